"""Each kind of building gives the same verdict in the service, on the command line and from an upload."""

import json

import httpx
import numpy as np
import pytest
from typer.testing import CliRunner

import shm
from shm.cli.main import app
from shm.service import Service
from shm.structures.registry import make_building
from tests.support.service import finals, get, publish, settings
from tests.support.streams import calm, messages, quake, sensed

BUILDINGS = {
    "house": {"structure": "wood", "wood_type": "B-2", "wall_strength": 0.7},
    "lowered": {"storeys": 6, "removed_storeys": 4, "yield_coefficient": 0.5},
}


def test_wood_and_removed_storeys_agree_everywhere(tmp_path, mosquitto):
    path = tmp_path / "motion.csv"
    np.savetxt(path, quake(5.0).T, delimiter=",", header="x,y", comments="")
    configured = [{"id": name, **values} for name, values in BUILDINGS.items()]
    with Service(settings(tmp_path, mosquitto, buildings=configured)) as service:
        for name, values in BUILDINGS.items():
            publish(mosquitto.url, messages(sensed(calm(40), quake(5.0), calm(40))), name)
            (event,) = finals(service, building=name)
            values = values | {"unit": "m/s2", "dt": 0.01}
            flags = [f"--{key.replace('_', '-')}={value}" for key, value in values.items()]
            plot = tmp_path / f"{name}.png"
            run = CliRunner().invoke(app, ["assess", str(path), *flags, "--json", f"--plot={plot}"])
            typed = json.loads(run.stdout)
            files = {"files": path.read_bytes()}
            url = f"{service.http_url}/api/v1/assess"
            uploaded = httpx.post(url, data=values, files=files, trust_env=False, timeout=60).json()
            assert uploaded["assessment"]["directions"][0]["formula"] == typed["directions"][0]["formula"]
            assert (event["damage"], event["thresholds"]) == (typed["damage"], typed["thresholds"])
            for live, direct in zip(event["directions"], typed["directions"], strict=True):
                for method in ("formula", "time_history"):
                    assert live[method]["drift"] == pytest.approx(direct[method]["drift"], rel=0.02)
            assert plot.stat().st_size > 20_000
        assert get(service, "/api/v1/buildings").status_code == 200


@pytest.mark.parametrize(
    ("structure", "values", "message"),
    [
        ("adobe", {}, "give one of rc, "),
        ("wood", {"wood_type": "B-2"}, "wall_strength is required"),
        ("wood", {"wood_type": "B-2", "wall_strength": 1, "storeys": 3}, "that wood_type has 2"),
        (
            "wood",
            {"wood_type": "B-2", "wall_strength": 1, "yield_coefficient": 1},
            "yield_coefficient is not",
        ),
        ("rc", {"wood_type": "B-2"}, "wood_type is not used"),
    ],
)
def test_values_of_the_wrong_structure_are_refused(structure, values, message):
    with pytest.raises(shm.InputError, match=message):
        make_building(structure, values)
