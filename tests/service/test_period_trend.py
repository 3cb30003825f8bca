"""Periods from sensors' messages to the API."""

from datetime import datetime

import numpy as np
import pytest

from shm.config.settings import InfluxSettings
from shm.history.period_trend import BASELINE, RECENT
from shm.service import Service
from shm.store.influx.store import InfluxStore
from shm.store.notes import PeriodTrend
from tests.service.test_building_state import inspect, post
from tests.support import wait_for
from tests.support.service import events, get, publish, settings
from tests.support.streams import ANNEX, T0, WITH_ROOF, calm, messages, quake, sensed
from tests.support.vibration import ambient, roof


def points(service, **params):
    return get(service, "/api/v1/buildings/annex/periods", **params).json()["items"]


def warned(service):
    (listed,) = get(service, "/api/v1/buildings").json()["items"]
    assert listed["warnings"] == get(service, "/api/v1/buildings/annex").json()["warnings"]
    return [(caveat["code"], caveat["values"]["direction"]) for caveat in listed["caveats"]]


def test_ambient_lengthening_warns_until_an_inspection(tmp_path, mosquitto, influxdb):
    changes = {"ambient": {"interval": 1, "duration": 300}, "influxdb": {"url": influxdb.url}}
    rng, sent = np.random.default_rng(0), []

    def send(x, **extra):
        rows = np.array([ambient(period, rng, rms=2e-3, seconds=300, rate=50) for period in (x, 0.4)])
        sent.append(T0 + 21600 * len(sent))
        stream = messages(rows, size=500, rate=50, start=sent[-1], axes="xy", **extra)
        publish(service.mqtt_url, stream, sensor="roof")

    def measure(x, count):
        wait_for(lambda: len(points(service)) >= count or send(x), 60)

    with Service(settings(tmp_path, mosquitto, buildings=[ANNEX | WITH_ROOF], **changes)) as service:
        send(0.9, drill=True)
        measure(0.5, BASELINE + 1)
        assert not warned(service)
        measure(0.55, BASELINE + 1 + RECENT)
        assert warned(service) == [("ambient_lengthened", "x")]
        found = points(service)
        assert [found[-1]["x"], found[0]["x"], found[0]["y"]] == pytest.approx([0.5, 0.55, 0.4], rel=0.02)
        assert points(service, since=found[1]["time"], limit=1) == found[:1]
        assert get(service, "/api/v1/buildings/nowhere/periods").status_code == 404
        influx = InfluxStore(InfluxSettings(url=influxdb.url))
        wait_for(lambda: len(influx.latest_notes(PeriodTrend)["annex"].directions["x"].recent) == RECENT)
        influx.close()
        inspect(service, datetime.fromisoformat(found[3]["time"]).timestamp() - T0)
        assert not warned(service)


def test_an_events_points_are_replaced_on_reassessment_and_drills_have_none(tmp_path, mosquitto):
    start, rest = (
        np.concatenate(parts, axis=1)
        for parts in (
            (calm(35), quake(0.1, 12, 2), calm(5)),
            (quake(3.0, 15)[:, 600:], quake(0.2, 25, 3), calm(60)),
        )
    )
    base = sensed(start, rest)
    top = sensed(*([roof(row, 0.01, T) for row in part] for part, T in ((start, 0.5), (rest, 0.95))), seed=1)
    with Service(settings(tmp_path, mosquitto, buildings=[ANNEX | WITH_ROOF])) as service:
        for drill in (True, False):
            for first in range(0, base.shape[1], 1000):
                for sensor, rows in (("roof", top), ("base", base)):
                    stream = messages(rows[:, first : first + 1000], start=T0 + first / 100, drill=drill)
                    publish(service.mqtt_url, stream, sensor=sensor)
            wait_for(lambda d=drill: [e for e in events(service, drill=d) if e["status"] == "final"], 60)
            assert bool(points(service)) != drill
        (event,) = events(service, drill=False)
        assert {p["source"]: p["x"] for p in points(service)} == pytest.approx(
            {"before": 0.5, "during": 0.95, "after": 0.95}, rel=0.03
        )
        assert warned(service) == [("period_lengthened", "x"), ("period_lengthened", "y")]
        assert any("lengthened" in warning for warning in event["warnings"])
        post(service, f"events/{event['id']}/reassess")
        assert [p["event"] for p in points(service)] == [event["id"]] * 3
    corrected = ANNEX | {"sensors": [{"id": "base", "floor": 0}, {"id": "roof", "floor": 0}]}
    with Service(settings(tmp_path, mosquitto, buildings=[corrected])) as service:
        post(service, f"events/{event['id']}/reassess")
        assert [p["x"] for p in points(service)] == [None] * 3
        assert not warned(service)
