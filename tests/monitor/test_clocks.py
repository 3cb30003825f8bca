"""Rates that are not as declared, and clocks that step, stutter or round."""

import math

import numpy as np
import pytest

from shm.monitor.assessing.provisional import RunningAssessment
from tests.support.streams import T0, WITH_ROOF, Rig, calm, codes, messages, quake, sensed

ROWS = sensed(calm(100), quake(), calm(50))
STREAM = messages(ROWS)


@pytest.fixture(scope="module")
def truth():
    return Rig().send(STREAM).events[0].directions[0].ave_sv


def only(stream):
    (event,) = Rig().send(stream).wait().events
    return event


def stepped(at, by):
    return STREAM[:at] + [message | {"t": message["t"] + by} for message in STREAM[at:]]


@pytest.mark.parametrize("true_rate", [30.05, 31.31])
def test_a_stream_is_continuous_at_its_true_rate(true_rate):
    rows = sensed(calm(40, true_rate), quake(rate=true_rate), calm(45, true_rate))
    rig = Rig().send(message | {"rate": 31.25} for message in messages(rows, size=32, rate=true_rate))
    (record,) = rig.wait().records.values()
    assert 1 / record.components[0].dt == pytest.approx(true_rate, rel=1e-4)
    assert rig.diagnosis().rate == pytest.approx(true_rate, rel=1e-3)
    assert rig.events[0].warnings == ()


@pytest.mark.parametrize(
    ("by", "code"), [(-0.7, None), (-5, "clock_step"), (-3600, "clock_step"), (86400, "clock_leap")]
)
def test_a_clock_step_in_mid_shaking_leaves_one_whole_event(by, code, truth):
    event = only(stepped(110, by))
    assert codes(event) == {code} - {None}
    assert event.directions[0].ave_sv == pytest.approx(truth, rel=1e-3)


def test_a_small_step_forwards_cannot_be_told_from_a_gap():
    event = only(stepped(110, 4))
    assert (codes(event), event.lower_bound) == ({"gap"}, True)


@pytest.mark.parametrize("by", [-3600, -5, 3, 3600])
def test_after_a_step_in_calm_events_follow_the_new_clock(by, truth):
    event = only(stepped(20, by))
    assert (event.warnings, event.directions[0].ave_sv) == ((), pytest.approx(truth, rel=1e-3))
    assert event.start.timestamp() == pytest.approx(T0 + 70 + by, abs=3)


def test_repeats_after_a_step_are_still_repeats(truth):
    stream = stepped(105, -5)
    assert only(stream[:112] + stream[108:]).directions[0].ave_sv == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize(("size", "jitter"), [(10, 0.02), (10, 0.05), (25, 0.1), (100, 0.2)])
def test_jittery_timestamps_lose_no_samples(size, jitter, truth):
    rng = np.random.default_rng(size)
    event = only(m | {"t": m["t"] + rng.uniform(-jitter, jitter)} for m in messages(ROWS, size=size))
    assert (event.warnings, event.directions[0].ave_sv) == ((), pytest.approx(truth, rel=0.01))


@pytest.mark.parametrize("size", [10, 25, 32])
def test_timestamps_in_whole_seconds_lose_no_samples(size, truth):
    event = only(m | {"t": math.floor(m["t"])} for m in messages(ROWS, size=size))
    assert (event.warnings, event.directions[0].ave_sv) == ((), pytest.approx(truth, rel=0.01))


def test_a_rate_that_is_far_off_is_reported():
    assert "wrong_rate" in codes(only(message | {"rate": 50} for message in STREAM))


def test_a_message_lost_in_calm_is_reported_but_leaves_the_verdict():
    stream = messages(sensed(calm(40), quake(0.3), calm(45)))
    rig = Rig().send(stream[:25] + stream[26:])
    assert (rig.events[0].damage, codes(rig.events[0])) == ("none", {"calm_gap"})
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    assert {report.damage for _, chunks in rig.live if (report := running.feed(chunks))} == {"none"}


@pytest.mark.parametrize("size", [1, 2, 5, 10])
def test_tiny_messages_with_whole_second_stamps_give_the_same_event(size):
    rows = sensed(calm(15), quake(5.0, 10), calm(36))
    (whole,) = Rig().send(messages(rows)).wait().events
    (event,) = (
        Rig().send([m | {"t": float(int(m["t"] + 1e-3))} for m in messages(rows, size=size)]).wait().events
    )
    assert (event.damage, event.lower_bound) == (whole.damage, False)
    assert event.directions[0].formula.drift == pytest.approx(whole.directions[0].formula.drift, rel=0.01)


@pytest.mark.parametrize("gain", [0.5, 0.3, 0.25, 0.125, 0.1, 1 / 16])
def test_any_wrong_gain_that_gravity_shows_is_a_lower_bound(gain):
    rig = Rig().send(messages(gain * sensed(calm(40), quake(5.0), calm(40))))
    assert "wrong_unit" in codes(rig.wait().events[0]) and "wrong_unit" in rig.diagnosis().faults


def test_a_roof_on_local_time_is_no_second_event():
    rig = Rig(WITH_ROOF)
    base, roof = (sensed(calm(40), quake(peak), calm(40)) for peak in (0.3, 0.9))
    for below, above in zip(messages(base), messages(roof, start=T0 - 8 * 3600), strict=True):
        rig.send([below]).send([above], "roof").wait(1)
    assert [event.damage for event in rig.wait().events] == ["none"]
