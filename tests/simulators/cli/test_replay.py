import json
import re
import time
from datetime import datetime

import numpy as np
import pytest

from shm.config.loader import load_settings
from shm.service import Service
from shm.structures.rc.building import RcBuilding
from simulators.api import Api
from simulators.demo import earthquake
from simulators.vibration import vibrate
from tests.support.service import get

SETTINGS = """
[mqtt]
url = "{}"
[http]
port = 0
[[buildings]]
id = "annex"
storeys = 7
yield_coefficient = 0.4
sensors = [{{ id = "roof", floor = 7 }}, {{ id = "cellar", floor = 0 }}]
"""


@pytest.fixture
def config(tmp_path, mosquitto):
    motion = np.transpose([component.acceleration for component in earthquake().components])
    foreshock_first = np.vstack([motion / 10, np.zeros((5000, 2)), motion])
    for name, samples in {"strong": motion, "twice": foreshock_first, "faint": motion * 1e-5}.items():
        np.savetxt(tmp_path / name, samples)
    (tmp_path / "shm.toml").write_text(SETTINGS.format(mosquitto.url))
    return tmp_path / "shm.toml"


@pytest.fixture
def service(config):
    with Service(load_settings(config)) as running:
        yield running


@pytest.fixture
def replay(shm_sim, service):
    def run(*arguments):
        flags = ["--unit=m/s2", "--dt=0.01", "--processed", "--speed=0", "--api", service.http_url]
        process = shm_sim("replay", *flags, *arguments)
        return (*process.communicate(), process.returncode)

    return run


def displacements(assessment):
    return [
        d[method]["displacement"] for d in assessment["directions"] for method in ("formula", "time_history")
    ]


def test_overlapping_drills_each_get_their_own_answer(replay, service):
    ids = set()
    for flags in ([], ["--speed=200", "--message-seconds=0.13", "--encoding=msgpack"]):
        output, errors, status = replay("strong", "--json", "--base-only", *flags)
        assert status == 0, errors
        served, direct = (json.loads(output)[source] for source in ("service", "file"))
        assert (served["drill"], served["status"], served["warnings"]) == (True, "final", [])
        assert displacements(served) == pytest.approx(displacements(direct), rel=0.02)
        assert datetime.fromisoformat(served["end"]).timestamp() < time.time()
        ids.add(served["id"])
    assert len(ids) == 2
    assert Api(service.http_url).events("annex", drill=False, since=0) == []


def test_a_real_replay_shows_the_main_shock_and_not_its_foreshock(replay, service):
    output, errors, status = replay("twice", "--real")
    assert status == 0, errors
    main_shock, foreshock = Api(service.http_url).events("annex", drill=False, since=0)
    assert foreshock.damage == "none" != main_shock.damage
    assert f"Damage to annex: {main_shock.damage}" in output
    assert main_shock.id in output


def test_faults_that_lose_nothing_leave_the_answer_alone(replay, service):
    faults = ["--noise=0.003", "--offset=0.5", "--duplication=0.3", "--reordering=0.3", "--clock-drift=0.002"]
    output, errors, status = replay("strong", "--json", "--base-only", *faults)
    assert status == 0, errors
    served, direct = (json.loads(output)[source] for source in ("service", "file"))
    assert served["warnings"] == []
    assert displacements(served) == pytest.approx(displacements(direct), rel=0.02)
    x = get(service, f"/api/v1/events/{served['id']}/waveform").json()["components"][0]
    calm = x["acceleration"][-1000:]
    assert x["dt"] == pytest.approx(0.01002, rel=1e-5)
    assert (np.mean(calm), np.std(calm)) == pytest.approx((0.53, 0.003), rel=0.1)


def test_lost_messages_give_a_lower_bound(replay):
    output, errors, status = replay("strong", "--json", "--loss=0.1", "--seed=2")
    assert status == 0, errors
    served = json.loads(output)["service"]
    assert served["lower_bound"]
    assert "gap" in {caveat["code"] for caveat in served["caveats"]}


def test_upper_floors_are_simulated_and_their_measurement_meets_the_truth(replay):
    output, errors, status = replay("strong", "--json")
    assert status == 0, errors
    served, truths = (json.loads(output)[source] for source in ("service", "simulated"))
    measured = [direction["measured"]["roof_displacement"] for direction in served["directions"]]
    assert measured == pytest.approx([truth["roof_displacement"] for truth in truths], rel=0.1)


def test_a_floors_own_file_is_sent_in_place_of_the_simulation(replay, config):
    roof = [vibrate(RcBuilding(7, yield_coefficient=0.8), c.name, c) for c in earthquake().components]
    np.savetxt(config.parent / "roof", np.transpose([each.acceleration[-1] for each in roof]))
    output, errors, status = replay("strong", "--floor=7=roof")
    assert status == 0, errors
    shown = [float(cm) / 100 for cm in re.findall(r"^[xy] +(?:service|file) +(\S+) cm", output, re.MULTILINE)]
    assert shown == pytest.approx(np.repeat([each.roof_displacement for each in roof], 2), rel=0.1)


def test_no_verdict_is_a_failure(replay):
    output, errors, status = replay("faint", "--json", "--timeout=0.5")
    assert (output, status) == ("", 1)
    assert "no final verdict" in errors


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sensor=roof"], "give --sensor cellar"),
        ([], "give its address with --api"),
        (["--dt=0.0004"], "rate 2500 is outside"),
        (["--floor=3=strong"], "no sensor on floor 3"),
        (["--floor=7=strong", "--base-only"], "leave out either"),
        (["--loss=5"], "5% is 0.05"),
    ],
)
def test_a_mistake_names_its_cure(shm_sim, config, flags, message):
    process = shm_sim("replay", "strong", "--unit=m/s2", "--dt=0.01", *flags)
    assert message in process.communicate()[1]
    assert process.returncode == 2
