"""One short use of every dependency, through the installed commands.

`make test-lowest` runs it with each dependency at the lowest version that pyproject.toml allows, and with
only pytest, httpx and aiosmtpd beside them.
"""

import json
import os
import subprocess
import sys

import httpx
import numpy as np
import pytest

import shm
from shm.assessment.reduction import DUCTILITIES, PERIODS
from shm.config.settings import InfluxSettings
from shm.store.influx.store import InfluxStore
from tests.support import wait_for
from tests.support.processes import Served
from tests.support.receivers import mailbox, receiving
from tests.support.service import finals, get, metric, publish
from tests.support.streams import calm, messages, quake, sensed

CONFIG = """
mqtt.port = 0
http.port = 0
influxdb.url = "{influxdb}"
[[alerts]]
webhook = "{webhook}"
[[alerts]]
notify = "{mail}"
[[buildings]]
id = "annex"
storeys = 7
yield_coefficient = 0.4
"""


def run(*arguments, module="shm"):
    command = [sys.executable, "-c", f"from {module}.cli.main import main; main()", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"COLUMNS": "120"})


def test_an_earthquake_reaches_every_outlet(tmp_path, influxdb):
    config = tmp_path / "shm.toml"
    with receiving() as hook, mailbox() as smtp:
        config.write_text(CONFIG.format(influxdb=influxdb.url, webhook=hook.url, mail=smtp.url))
        with Served(config) as service:
            service.ready()
            publish(service.mqtt_url, messages(sensed(calm(40), quake(5.0), calm(40))))
            (event,) = finals(service, timeout=120)
            assert event["damage"] == "severe"
            check_the_web(service, event)
            check_the_waveform(service, event, tmp_path)

            assert event["id"].encode() in wait_for(lambda: hook.taken)[0].body
            assert "annex" in wait_for(lambda: smtp.mails)[0].text
            influx = InfluxStore(InfluxSettings(url=influxdb.url))
            wait_for(lambda: [json.loads(stored.to_json()) for stored in influx.events().items] == [event])

            assert "Reloaded" in service.reload()
            service.process.terminate()
            assert service.process.wait(60) == 0
            assert "Traceback" not in service.log


def check_the_web(service, event):
    own = f"/events/{event['id']}"
    pages = ["/", "/earthquakes", "/assess", "/buildings/annex", own, f"{own}/report", "/static/style.css"]
    api = ["/portfolio", "/portfolio.csv", "/buildings/annex", f"{own}/spectrum", f"{own}/response"]
    paths = [*pages, *(f"/api/v1{path}" for path in api), "/healthz", "/openapi.json"]
    assert {path: get(service, path).status_code for path in paths} == dict.fromkeys(paths, 200)
    assert get(service, "/api/v1/events", limit="many").status_code == 422
    assert get(service, "/api/v1/events", cursor="junk").status_code == 422
    assert get(service, "/api/v1/buildings/nowhere").status_code == 404
    assert metric(service, "shm_messages_received_total") == 100


def check_the_waveform(service, event, directory):
    """It comes out as miniSEED, and gives the same level as an upload and on the command line."""
    file, plot = directory / "event.mseed", directory / "event.png"
    file.write_bytes(get(service, f"/api/v1/events/{event['id']}/waveform", format="mseed").content)
    for building in ({"building": "annex"}, {"storeys": 7, "yield_coefficient": 0.4, "yield_period": ""}):
        uploaded = httpx.post(
            f"{service.http_url}/api/v1/assess",
            files=[("files", (file.name, file.read_bytes()))],
            data={"unit": "m/s2", **building},
            trust_env=False,
            timeout=60,
        )
        assert uploaded.status_code == 200, uploaded.text
        assert uploaded.json()["assessment"]["damage"] == event["damage"]

    done = run("assess", file, "--unit", "m/s2", "--storeys", 7, "--yield-coefficient", 0.4, "--plot", plot)
    assert done.returncode == 0, done.stderr
    assert event["damage"] in done.stdout.lower()
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("module", "command"), [("shm", "assess"), ("simulators", "replay")])
def test_the_commands_give_help_and_refuse_mistakes(module, command):
    helped = run(command, "--help", module=module)
    assert (helped.returncode, "--unit" in helped.stdout) == (0, True), helped.stderr
    for mistake in (["--no-such-option"], []):
        refused = run(command, *mistake, module=module)
        assert (refused.returncode, "Traceback" in refused.stderr) == (2, False), refused.stderr


def test_a_model_is_fitted():
    model = shm.ReductionModel((2.0,), a=(0.5,), b=(2.0,))
    means = [[model.reduction(period, ductility) for period in PERIODS] for ductility in DUCTILITIES]
    fitted = shm.ReductionModel.fit_means(np.array(means))
    assert (*fitted.a, *fitted.b) == pytest.approx([0.5] * 4 + [2.0] * 4, rel=1e-3)
