"""Aftershocks, inspections and reassessment."""

import json
from datetime import UTC, datetime

import httpx
import pytest
from typer.testing import CliRunner

import shm
from shm.cli.main import app
from shm.config.settings import InfluxSettings
from shm.service import Service
from shm.store.influx.store import InfluxStore
from shm.store.notes import Inspection, Standing
from tests.support.service import events, finals, get, publish, settings
from tests.support.streams import T0, calm, messages, quake, sensed


def shake(service, peak, at, **extra):
    count = len(events(service)) + 1
    rows = sensed(calm(35), quake(peak, seed=round(peak)), calm(40), seed=at)
    publish(service.mqtt_url, messages(rows, start=T0 + at, size=500, **extra))
    start = datetime.fromtimestamp(T0 + at, UTC).isoformat()
    return [event for event in finals(service, count) if event["start"] > start][-1]


def post(service, path, **body):
    return httpx.post(f"{service.http_url}/api/v1/{path}", json=body or None, trust_env=False, timeout=60)


def inspect(service, at, damage="none", inspector="Duty engineer"):
    time = datetime.fromtimestamp(T0 + at, UTC).isoformat()
    return post(service, "buildings/annex/inspections", inspector=inspector, damage=damage, time=time)


def standing(service):
    return get(service, "/api/v1/buildings/annex").json()["standing"]


def drift(event):
    return event["directions"][0]["time_history"]["drift"]


def test_only_an_inspection_resets_the_level_and_the_degradation(tmp_path, mosquitto, influxdb):
    configured = settings(tmp_path, mosquitto, influxdb={"url": influxdb.url})
    with Service(configured) as service:
        fresh = shake(service, 0.4, 0, drill=True)
        assert standing(service) is None
        main = shake(service, 9.0, 1000)
        assert drift(shake(service, 0.4, 1500, drill=True)) == pytest.approx(drift(fresh), rel=0.01)
    with Service(configured) as service:
        after = shake(service, 0.4, 2000)
        assert drift(after) != pytest.approx(drift(fresh), rel=0.05)
        assert "earlier events" in after["warnings"][0]
        assert (after["damage"], main["damage"]) == ("none", "collapse")
        assert (standing(service)["damage"], standing(service)["event"]) == ("collapse", main["id"])

        assert inspect(service, 3000, "moderate").status_code == 201
        assert shake(service, 0.4, 4000)["warnings"]
        assert (standing(service)["damage"], standing(service)["event"]) == ("moderate", None)
        inspect(service, 5000, inspector='=1+1 "x"\\\nnext')
        assert drift(shake(service, 0.4, 6000)) == pytest.approx(drift(fresh), rel=0.01)
        shake(service, 9.0, 500)  # it comes after the inspection, so it may be a slow clock's
        assert get(service, "/api/v1/buildings").json()["items"][0]["damage"] == "collapse"
        inspect(service, 5000, inspector='=1+1 "x"\\\nnext')
        assert get(service, "/api/v1/buildings").json()["items"][0]["damage"] == "none"
        page = get(service, "/api/v1/buildings/annex/inspections", limit=1).json()
        rest = get(service, "/api/v1/buildings/annex/inspections", cursor=page["next"]).json()
        assert [item["damage"] for item in page["items"] + rest["items"]] == ["none", "moderate"]
    influx = InfluxStore(InfluxSettings(url=influxdb.url))
    assert influx.latest_notes(Standing)["annex"].damage == "none"
    assert influx.notes(Inspection, "annex")[0].inspector == '=1+1 "x"\\\nnext'


def test_a_backdated_inspection_leaves_later_events_standing(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto)) as service:
        main = shake(service, 9.0, 1000)
        inspect(service, 500)
        assert standing(service)["event"] == main["id"]
        assert inspect(service, 1e9).status_code == 422
        assert inspect(service, 2000, "unknown").status_code == 422


def test_reassessment_revises_the_event_and_its_aftershocks_and_keeps_the_old(tmp_path, mosquitto):
    with Service(settings(tmp_path / "data", mosquitto)) as service:
        main, after = shake(service, 9.0, 0), shake(service, 0.4, 1000)
        assert (main["parameters"]["yield_coefficient"], main["software"]) == (0.4, f"shm {shm.__version__}")
        config = tmp_path / "shm.toml"
        config.write_text('[[buildings]]\nid = "annex"\nstoreys = 7\nyield_coefficient = 3.0\n')
        run = CliRunner().invoke(app, ["reassess", main["id"], "--config", str(config), "--json"])
        first, second = json.loads(run.stdout)["items"]
        assert (first["revision"], first["parameters"]["yield_coefficient"], second["id"]) == (
            2,
            3.0,
            after["id"],
        )
        assert standing(service)["damage"] == first["damage"] != main["damage"]
        assert get(service, f"/api/v1/events/{main['id']}/revisions").json()["items"] == [main, first]

        again = post(service, f"events/{main['id']}/reassess").json()["items"]
        assert again == [main | {"revision": 3}, after | {"revision": 3}]
        assert standing(service)["damage"] == main["damage"]
        assert post(service, "events/nothing/reassess").status_code == 404
