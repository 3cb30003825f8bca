import numpy as np
import pytest

from shm.monitor.health.diagnosis import Diagnosis
from shm.monitor.health.sensors import SensorWatch
from shm.monitor.streams.chunk import Chunk
from shm.runtime import clock
from tests.support.streams import T0, Rig, calm, messages, sensed


@pytest.fixture(autouse=True)
def _clocks(monkeypatch):
    monkeypatch.setattr(clock, "wall", lambda: clock.monotonic())
    monkeypatch.setattr(clock, "monotonic", lambda: T0)


def at(now):
    clock.monotonic = lambda: now


def watched(rows=None, triggered=False, stream=None):
    rig = Rig({"sensors": [{"id": "base", "triggered": triggered}]})
    rig.send(stream or messages(sensed(calm(30)) if rows is None else rows))
    watch = SensorWatch(rig.settings, [])

    def report(now):
        at(now)
        return watch.reports(lambda _, sensor: rig.diagnosis(sensor))

    assert report(T0)[0].state == "waiting"
    watch.heard(rig.detector.latest_timelines("base")[0].buffer.chunks[-1], T0 + 30)
    return report


def test_a_silent_sensor_is_late_then_dead_and_is_reported_once_each():
    report = watched()
    (online,) = report(T0 + 31)
    assert (online.state, online.faults, online.rate) == ("online", (), pytest.approx(100))
    assert online.noise == pytest.approx(0.001, rel=0.2)
    assert [[health.state for health in report(T0 + t)] for t in (32, 70, 71, 340)] == [
        [],
        ["late"],
        [],
        ["dead"],
    ]


def test_a_sensor_that_sends_only_when_triggered_is_never_dead():
    assert watched(triggered=True)(T0 + 9999)[0].state == "waiting"


def test_a_noisy_sensor():
    assert watched(sensed(calm(30), noise=0.05))(T0 + 31)[0].state == "noisy"


def test_faults_are_named():
    stream = messages(sensed(calm(30)))
    flat = sensed(calm(30)) * np.array([[0], [1], [1]])
    assert watched(flat)(T0 + 31)[0].faults == ("flat",)
    assert watched(stream=stream[:5] + stream[10:])(T0 + 31)[0].faults == ("gaps",)
    assert watched(stream=[m | {"t": m["t"] + 60} for m in stream])(T0 + 31)[0].faults == ("clock",)


def test_an_outage_is_remembered_until_a_backlog_fills_it():
    rig = Rig()
    watch = SensorWatch(rig.settings, [])

    def outages_after(seconds):
        for second in seconds:
            watch.heard(Chunk("annex", "base", False, T0 + second, 100, "xyz", np.zeros((3, 100))), T0 + 200)
        at(T0 + 200 + len(seconds) / 100)
        (report,) = watch.reports(lambda *_: Diagnosis())
        return [(start.timestamp() - T0, end.timestamp() - T0) for start, end in report.outages]

    assert outages_after([*range(20), *range(100, 120)]) == [(20, 100)]
    assert outages_after(range(20, 100)) == []
