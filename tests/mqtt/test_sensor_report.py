"""What the sensor test makes of each kind of payload, and of each mistake."""

import json

import msgspec
import numpy as np
import pytest

from shm.mqtt.overhearing import Heard
from shm.mqtt.sensor_report import examine
from tests.support import openeew
from tests.support.seedlink import record
from tests.support.streams import T0, Rig, calm, messages, quake, sensed

TOPIC = "shm/annex/base/accel"
REST = sensed(calm(20))


@pytest.fixture(autouse=True)
def _clocks(monkeypatch):
    monkeypatch.setattr("shm.runtime.clock.wall", lambda: T0 + 20)
    monkeypatch.setattr("shm.runtime.clock.monotonic", lambda: 20.0)


def report(stream, topic=TOPIC, seconds=20, retained=False, **sensor):
    """The messages arrive evenly over the first ``seconds`` of a test of 20 s."""
    payloads = [own if isinstance(own, bytes) else json.dumps(own).encode() for own in stream]
    heard = [Heard(topic, own, retained, seconds * i / len(payloads)) for i, own in enumerate(payloads, 1)]
    rig = Rig({"sensors": [{"id": "base", **sensor}, {"id": "roof", "floor": 7}]})
    return examine(rig.settings, rig.building, rig.building.sensors[0], heard, 20.0)


def problems(found):
    assert found.sound == (not found.problems)
    return [problem.code for problem in found.problems]


def seed(letters, kind="HN"):
    counts = np.round(REST * 1e5).reshape(3, 20, 100)
    return [
        b"".join(record(f"XX.A..{kind}{c}", t, counts[row, t], 100) for row, c in enumerate(letters))
        for t in range(20)
    ]


@pytest.mark.parametrize(
    ("stream", "sensor", "kind"),
    [
        (messages(REST), {}, ("JSON", "m/s2")),
        ([msgspec.msgpack.encode(m) for m in messages(100 * REST, unit="gal")], {}, ("MessagePack", "gal")),
        (seed("32Z"), {"gain": 1e5}, ("miniSEED", "counts")),
    ],
    ids=["json", "messagepack", "miniseed"],
)
def test_a_sound_sensor(stream, sensor, kind):
    found = report(stream, **sensor)
    assert (problems(found), (found.payload, found.unit), found.axes, found.messages) == ([], kind, "xyz", 20)
    figures = found.stated_rate, found.measured_rate, found.gravity, found.clock_error
    assert (figures, found.noise) == (pytest.approx((100, 100, 9.81, 0), abs=0.01), pytest.approx(0.001, 0.1))


@pytest.mark.parametrize("firmware", openeew.TOPICS)
def test_an_openeew_device_among_others(firmware):
    stream = list(openeew.payloads(firmware, sensed(calm(20, openeew.RATE))))
    found = report(stream, openeew.TOPICS[firmware], device_id=openeew.DEVICE)
    assert (problems(found), found.payload, found.measured_rate) == (
        [],
        "OpenEEW",
        pytest.approx(31.25, 0.05),
    )
    other = report(stream, openeew.TOPICS[firmware], device_id="mistyped")
    assert (other.sound, other.messages, openeew.DEVICE in other.strangers[0]) == (False, 0, True)
    broken = report([own[:-1] for own in stream], openeew.TOPICS[firmware], device_id=openeew.DEVICE)
    assert [(own.reason, own.count) for own in broken.rejected] == [("syntax", len(stream))]


MISTAKES = {
    "wrong_unit": messages(REST / 9.81),
    "not_level": messages(REST[::-1]),
    "noisy": messages(sensed(calm(20), noise=0.05)),
    "missing_axis": messages(REST, axes="xz"),
    "flat": messages(REST.round(1) * [[0], [0], [1]]),
    "clock": messages(REST, start=T0 - 100),
    "gaps": messages(REST)[:2] + messages(REST)[5:],
    "rate": [own | {"rate": 200} for own in messages(REST)],
    "shaking": messages(sensed(quake())),
    "too_short": messages(REST)[-2:],
    "no_samples": messages(REST, drill=True),
    "rejected": [*messages(REST), b"junk"],
}


@pytest.mark.parametrize("code", MISTAKES)
def test_a_mistake_is_found(code):
    assert code in problems(report(MISTAKES[code]))


def test_a_fast_clock_and_a_sensor_that_stops():
    fast = report(messages(REST, start=T0 + 60))
    assert (problems(fast), fast.clock_error) == (["clock"], pytest.approx(60))
    assert problems(report(messages(REST)[:10], seconds=10)) == ["stopped"]


def test_miniseed_that_cannot_be_used():
    assert "set the sensor's gain" in report(seed("ENZ")).rejected[0].example
    assert problems(report(seed("ENZ", "HH"), gain=1e5)) == ["no_samples"]
    for letters in ("UVW", "32"):
        assert "unknown_axes" in problems(report(seed(letters), gain=1e5))


def test_only_its_own_live_messages_count():
    assert report(messages(REST), "shm/annex/roof/accel").messages == 0
    assert report(messages(REST), "shm/annex/bsae/accel").strangers[0].startswith("shm/annex/bsae/accel")
    assert [own.reason for own in report(messages(REST)[:1], retained=True).rejected] == ["retained"]
