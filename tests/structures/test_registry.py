"""A new kind of structure needs one module and its line in the registry, and nothing else."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import numpy as np
import pytest

import shm
from shm.structures.parameters import Parameter
from shm.structures.registry import STRUCTURES, parameters
from tests.structures.toy import Elastic
from tests.support.processes import Served
from tests.support.service import finals, get, publish
from tests.support.streams import calm, messages, quake, sensed

ROOT = Path(shm.__file__).parents[1]
TOY = [sys.executable, "-m", "tests.structures.toy"]
CONFIG = """
mqtt.port = 0
http.port = 0
[[buildings]]
id = "annex"
structure = "mast"
storeys = 4
sway_period = 1.0
"""


def run(*arguments):
    return subprocess.run([*TOY, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True, check=False)


def test_a_toy_structure_gets_its_verdict_everywhere(tmp_path):
    motion, record, config = quake(2.0), tmp_path / "quake.txt", tmp_path / "shm.toml"
    np.savetxt(record, motion.T)
    config.write_text(CONFIG)
    reading = [record, "--unit", "m/s2", "--dt", "0.01", "--json"]
    typed = json.loads(
        run("assess", *reading, "--structure", "mast", "--storeys", 4, "--sway-period", 1).stdout
    )
    sway = shm.response_spectrum(shm.Component("x", 0.01, motion[0]), [1.0]).sd[0]
    assert typed["directions"][0]["time_history"]["drift"] == pytest.approx(sway / 20, rel=0.01)
    assert (typed["damage"], typed["thresholds"]["moderate"]) == ("moderate", 0.002)
    assert json.loads(run("assess", *reading, "--config", config).stdout) == typed | {"building": "annex"}
    assert "Ts 1.00" in run("check", "--config", config).stdout
    assert "--sway-period is not used" in run("assess", *reading, "--storeys", 4, "--sway-period", 1).stderr

    with Served(config, env=os.environ | {"PYTHONPATH": str(ROOT)}, command=TOY) as service:
        service.ready()
        values = {"unit": "m/s2", "dt": 0.01, "structure": "mast", "storeys": 4, "sway_period": 1}
        files = {"files": ("quake.txt", record.read_bytes())}
        uploaded = httpx.post(f"{service.http_url}/api/v1/assess", data=values, files=files, trust_env=False)
        assert uploaded.json()["assessment"] == typed
        assert 'name="sway_period"' in get(service, "/assess").text
        publish(service.mqtt_url, messages(sensed(calm(40), motion, calm(40))))
        (event,) = finals(service)
        assert (event["damage"], event["parameters"]) == ("moderate", typed["parameters"])
        assert "Sway period x 1.00 s" in get(service, "/buildings/annex").text
        assert get(service, f"/events/{event['id']}").status_code == 200


def test_nothing_outside_a_structures_package_asks_which_it_is():
    asking = re.compile(r"""isinstance\([^)]*(RcBuilding|WoodHouse)|[=!]= *["']:?(rc|wood)["']""")
    own = [ROOT / "shm/structures/rc", ROOT / "shm/structures/wood"]
    sources = (p for top in ("shm", "simulators") for p in (ROOT / top).rglob("*") if p.parent not in own)
    code = [path for path in sources if path.suffix in (".py", ".html", ".js")]
    assert len(code) > 300
    assert [path.name for path in code if asking.search(path.read_text("utf-8"))] == []


def test_a_new_structure_cannot_change_the_form_of_anothers_parameter(monkeypatch):
    monkeypatch.setitem(STRUCTURES, "mast", Elastic)
    monkeypatch.setattr(Elastic, "parameters", [Parameter("storey_height", "number")])
    with pytest.raises(TypeError, match="storey_height"):
        parameters()
