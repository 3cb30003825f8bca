import json
from contextlib import closing
from pathlib import Path

import pytest

from shm.config.loader import load_settings
from shm.service import Service
from shm.store.entries import Event
from shm.store.sqlite.store import SqliteStore
from tests.store.samples import assessment, waveform
from tests.support.service import finals, get, publish
from tests.support.streams import calm, messages, quake, sensed

SETTINGS = """
mqtt.port = 0
http.port = 0
[[buildings]]
id = "annex"
storeys = 7
yield_coefficient = 0.4
"""


@pytest.fixture(autouse=True)
def config(tmp_path):
    (tmp_path / "shm.toml").write_text(SETTINGS)


@pytest.mark.parametrize("form", ["csv", "mseed"])
def test_an_export_from_a_running_service_repeats_its_verdict(shm, form):
    with Service(load_settings("shm.toml")) as service:
        publish(service.mqtt_url, messages(sensed(calm(15), quake(6.0), calm(45))))
        (event,) = finals(service)
        assert shm(f"export {event['id']} --output event.{form}").status == 0
        route = f"/api/v1/events/{event['id']}/waveform"
        answer = get(service, route, format=form)
        assert get(service, route, format=form, sensor="roof").status_code == 422
        assert len(get(service, route, sensor="base").json()["components"]) == 3
    assert answer.content == Path(f"event.{form}").read_bytes()
    assert answer.headers["content-disposition"] == f'attachment; filename="{event["id"]}.{form}"'
    again = json.loads(shm(f"assess event.{form} --config shm.toml --json").out)
    assert again["damage"] == event["damage"] != "none"
    assert again["ground"].pop("jma_class") == event["ground"].pop("jma_class")
    assert again["ground"] == pytest.approx(event["ground"], rel=1e-6)
    for ours, theirs in zip(again["directions"], event["directions"], strict=True):
        assert ours["time_history"]["drift"] == pytest.approx(theirs["time_history"]["drift"], rel=1e-5)


def test_mistakes_exit_2_and_change_nothing(shm):
    assert "a service that has run" in shm("export e1 --output a.csv").err
    assert not Path("data").exists()
    with closing(SqliteStore(Path("data/shm.sqlite"))) as store:
        store.write([Event(assessment(), None, waveform()), Event(assessment("e2", status="provisional"))])
    before = Path("quake.csv").read_bytes()
    for arguments, message in {
        "e1 --output quake.csv": "File exists",
        "e1 --output a.txt": "end it in .csv or .mseed",
        "e1 --output nowhere/a.csv": "No such file",
        "e1 --output a.csv --sensor attic": "its sensors: roof",
        "e2 --output a.csv": "until it is final",
        "e3 --output a.csv": "no event 'e3'",
    }.items():
        result = shm(f"export {arguments}")
        assert (result.status, message in result.err) == (2, True), result.err
    assert (Path("quake.csv").read_bytes(), Path("a.csv").exists()) == (before, False)
    assert "samples missing" in shm("export e1 --output a.csv").err
