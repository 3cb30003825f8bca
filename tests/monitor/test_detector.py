import random

import numpy as np
import pytest

from shm import Component, Record, assess
from shm.results.damage import URGENCY
from tests.support.streams import T0, WITH_ROOF, Rig, calm, codes, messages, quake, sensed

ROWS = sensed(calm(40), quake(), calm(50))
STREAM = messages(ROWS)
WEAK = messages(sensed(calm(40), quake(0.3), calm(50)))


@pytest.fixture(scope="module")
def undisturbed():
    (event,) = Rig().send(STREAM).events
    return event


def test_an_event_matches_the_assessment_of_the_clean_motion(undisturbed):
    record = Record([Component(name, 0.01, row) for name, row in zip("xy", quake(), strict=True)])
    expected = assess(record, Rig().building.model)
    assert (undisturbed.damage, undisturbed.warnings) == (expected.damage, ())
    for ours, theirs in zip(undisturbed.directions, expected.directions, strict=True):
        assert ours.formula.displacement == pytest.approx(theirs.formula.displacement, rel=0.002)


def test_the_waveform_starts_before_the_shaking(undisturbed):
    assert 25 <= T0 + 40 - undisturbed.start.timestamp() <= 32


@pytest.mark.parametrize("size", [1, 7, 25, 333, 3000, 11000])
def test_message_size_changes_nothing(size, undisturbed):
    assert Rig().send(messages(ROWS, size=size)).wait().events == [undisturbed]


@pytest.mark.parametrize("seed", range(5))
def test_repeats_and_reordering_change_nothing(seed, undisturbed):
    rng = random.Random(seed)
    arrivals = [
        (i + rng.uniform(0, 8), m) for i, m in enumerate(STREAM) for _ in range(rng.choice([1, 1, 2]))
    ]
    stream = [message for _, message in sorted(arrivals, key=lambda pair: pair[0])]
    assert Rig().send(stream).wait().events == [undisturbed]


def test_a_resend_in_other_sizes_changes_nothing(undisturbed):
    rig = Rig().send(STREAM[:50]).send(messages(ROWS[:, 4130:], size=170, start=T0 + 41.3))
    assert rig.wait().events == [undisturbed]


def test_a_very_late_message_completes_the_event(undisturbed):
    rig = Rig().send(STREAM[:50] + STREAM[51:])
    assert "gap" in codes(rig.events[0])
    assert rig.send([STREAM[50]]).wait(3).events == [undisturbed]


def test_shaking_that_is_filled_in_behind_live_data_is_an_event(undisturbed):
    rig = Rig().send(STREAM[:38] + STREAM[62:80] + STREAM[38:62] + STREAM[80:])
    (event,) = rig.wait().events
    assert (event.damage, event.warnings) == (undisturbed.damage, ())
    assert event.directions[0].ave_sv == pytest.approx(undisturbed.directions[0].ave_sv, rel=1e-4)


def test_a_backlog_beside_live_data_is_an_event(undisturbed):
    live = messages(sensed(calm(110), seed=5), start=T0 + 3600)
    mixed = [message for pair in zip(live, STREAM, strict=True) for message in pair]
    assert Rig().send(mixed).events == [undisturbed]


def test_messages_from_the_future_stall_nothing(undisturbed):
    strays = [STREAM[0] | {"t": T0 + 200 * (i + 1)} for i in range(8)]
    assert Rig().send(STREAM[:50] + strays + STREAM[50:]).events == [undisturbed]


def test_axes_in_messages_of_their_own_make_one_event(undisturbed):
    lanes = [messages(ROWS, axes=axis, size=size) for axis, size in zip("xyz", (100, 240, 410), strict=True)]
    stream = sorted((m for lane in lanes for m in lane), key=lambda message: message["t"])
    (event,) = Rig().send(stream).wait().events
    assert event.warnings == ()
    for ours, theirs in zip(event.directions, undisturbed.directions, strict=True):
        assert ours.ave_sv == pytest.approx(theirs.ave_sv, rel=1e-3)


def test_a_gap_in_weak_shaking_is_unknown_not_none():
    assert Rig().send(WEAK).events[0].damage == "none"
    (event,) = Rig().send(WEAK[:49] + WEAK[51:]).events
    assert event.damage == "unknown"
    assert "base/x has 2.00 s of samples missing" in event.warnings[0]


def test_a_stream_that_ends_during_shaking_is_closed_by_silence_and_never_none():
    rig = Rig().send(WEAK[:50])
    assert rig.wait(9).events == []
    (event,) = rig.wait(3).events
    assert (event.damage, codes(event)) == ("unknown", {"cut_short"})


def test_a_stream_that_ends_after_the_shaking_has_no_warning():
    (event,) = Rig().send(WEAK[:80]).wait().events
    assert (event.damage, event.warnings) == ("none", ())


def test_a_stream_that_begins_during_shaking_is_never_none():
    (event,) = Rig().send(WEAK[52:]).events
    assert (event.damage, codes(event)) == ("unknown", {"late_start"})


def test_a_backlog_after_silence_completes_the_same_event(undisturbed):
    rig = Rig().send(STREAM[:47]).wait(900)
    assert "cut_short" in codes(rig.events[0])
    assert rig.send(STREAM[47:]).wait(3).events == [undisturbed]


def test_two_replays_over_the_same_times_stay_apart():
    second = messages(sensed(calm(40), quake(0.3, seed=2), calm(50), seed=3), start=T0 + 7.5)
    events = Rig().send(STREAM).send(second).wait().events
    assert [event.ground.pga for event in events] == pytest.approx([3.0, 0.3], rel=0.02)


@pytest.mark.parametrize("first", ["base", "roof"])
def test_every_sensor_is_in_the_waveform_whichever_backlog_comes_first(first):
    rig = Rig(WITH_ROOF)
    streams = {"base": STREAM, "roof": messages(sensed(calm(40), 2 * quake(), calm(200), seed=9))}
    for sensor in sorted(streams, key=lambda name: name != first):
        rig.send(streams[sensor], sensor)
    (record,) = rig.wait().records.values()
    assert [c.label for c in record.components] == [f"{s}/{a}" for s in ("base", "roof") for a in "xyz"]
    assert len({(c.start, c.acceleration.size) for c in record.components}) == 1


def test_shaking_upstairs_with_a_dead_base_is_unknown():
    (event,) = Rig(WITH_ROOF).send(STREAM, "roof").wait().events
    assert (event.damage, codes(event)) == ("unknown", {"no_base_motion", "missed_at_base"})


def test_the_late_backlog_of_that_base_completes_the_same_event():
    rig = Rig(WITH_ROOF).send(messages(ROWS, start=T0 + 1), "roof").wait()
    (event,) = rig.send(STREAM).wait().events
    assert (event.id, codes(event)) == (rig.gathered[0].identity.id, {"measured_copy"})


def test_sway_upstairs_over_a_calm_base_is_no_event():
    rig = Rig(WITH_ROOF).send(messages(sensed(calm(110)))).send(WEAK, "roof")
    assert rig.wait().events == []


def test_a_missing_axis_is_unknown_if_the_shaking_could_have_mattered():
    def damage(peak):
        (event,) = Rig().send(messages(sensed(calm(40), quake(peak), calm(40)), axes="xz")).events
        return event.damage, codes(event)

    assert damage(0.3) == ("none", {"direction_missing"})
    assert damage(2.5) == ("unknown", {"direction_at_risk"})


def test_summaries_follow_the_shaking():
    summaries = Rig().send(STREAM).wait().outlets.summaries
    assert [s.time.timestamp() - T0 for s in summaries] == list(range(0, 110, 10))
    assert summaries[1].rms == pytest.approx(0.001, rel=0.2)
    assert max(s.peak for s in summaries) == pytest.approx(np.abs(quake()).max(), rel=0.1)


def test_nothing_is_held_long_after_a_sensor_has_gone():
    site = Rig().send(STREAM[:50]).wait(3700).detector
    assert (site.timelines, site.windows, site.position) == ({}, [], None)


def worst(rig):
    return max((event.damage for event in rig.wait().events), key=URGENCY.index)


def together(rig, base, roof):
    for sensor, message in sorted(
        [("base", m) for m in base] + [("roof", m) for m in roof], key=lambda p: p[1]["t"]
    ):
        rig.send([message], sensor)
        rig.now = max(rig.now, message["t"] - T0 - 1)
        rig.wait(1)
    return rig


FORESHOCK = messages(sensed(calm(40), quake(0.1, 10), calm(15), quake(), calm(120)))


@pytest.mark.parametrize(
    ("base", "roof"),
    [
        (STREAM[:38], STREAM),
        (STREAM[:38] + STREAM[63:], STREAM),
        (messages(sensed(calm(110))), STREAM),
        (FORESHOCK[:64], FORESHOCK),
        (FORESHOCK[:64] + FORESHOCK[130:], FORESHOCK),
    ],
    ids=["dies first", "gap over it", "loose", "dies after a foreshock", "out after a foreshock"],
)
def test_a_base_that_misses_what_the_roof_feels_is_never_safe(base, roof):
    assert worst(together(Rig(WITH_ROOF), base, roof)) == "unknown"


def test_a_live_base_and_roof_make_one_event(undisturbed):
    (event,) = together(Rig(WITH_ROOF), STREAM, STREAM).wait().events
    assert (event.id, event.directions) == (undisturbed.id, undisturbed.directions)
    assert codes(event) == {"measured_copy"}


@pytest.mark.parametrize("absent", [slice(43, None), slice(None, 57)])
def test_an_axis_that_stops_or_starts_partway_is_never_safe(absent):
    stream = [dict(message) for message in WEAK]
    for message in stream[absent]:
        del message["x"]
    assert worst(Rig().send(stream)) == "unknown"


def test_a_channel_that_freezes_is_never_safe():
    rows = sensed(calm(40), quake(0.3), calm(50))
    rows[:, 4800:] = rows[:, 4799:4800]
    (event,) = Rig().send(messages(rows)).events
    assert (event.damage, codes(event) - {"tilt"}) == ("unknown", {"frozen"})


def test_a_second_base_sensor_stands_in_for_a_dead_one(undisturbed):
    rig = Rig({"sensors": [{"id": "base"}, {"id": "spare"}]}).send(STREAM[:20]).send(STREAM, "spare")
    (event,) = rig.wait().events
    assert (event.warnings, event.directions[0].component) == ((), "spare/x")
    assert event.directions[0].formula == undisturbed.directions[0].formula


def test_a_backlog_sent_newest_first_is_one_event(undisturbed):
    long = messages(sensed(calm(100), quake(), calm(280)))
    (event,) = Rig().send(long[:50] + long[200:300] + long[50:200][::-1] + long[300:]).wait().events
    assert event.directions[0].ave_sv == pytest.approx(undisturbed.directions[0].ave_sv, rel=1e-3)


def test_an_earthquake_at_the_time_limit_goes_on_in_a_second_event():
    rows = sensed(calm(20), calm(95), quake(1.0, 8), quake(5.0), calm(60))
    rows[:2, 2000:] += 0.02 * np.sin(np.arange(rows.shape[1] - 2000) / 10)
    first, second = Rig(trigger={"longest": 100}).send(messages(rows)).wait().events
    assert (first.damage, codes(first)) == ("unknown", {"continued"})
    assert second.ground.pga == pytest.approx(5.0, rel=0.02)


def test_a_sensor_knocked_out_at_the_onset_still_gives_an_event(undisturbed):
    rig = Rig().send(STREAM[:44])
    assert rig.live == []
    assert worst(rig) == "unknown"
    assert rig.send(STREAM[44:]).wait().events == [undisturbed]


def test_a_base_outage_over_the_main_shock_is_not_hidden_by_a_weak_aftershock():
    stream = messages(sensed(calm(100), quake(8, 30), calm(5), quake(0.2), calm(60)))
    assert worst(Rig().send(stream[:98] + stream[130:])) == "unknown"


def test_a_loose_base_sensor_gives_way_to_one_that_felt_the_shaking(undisturbed):
    rig = Rig({"sensors": [{"id": "base"}, {"id": "spare"}]})
    (event,) = rig.send(messages(sensed(calm(110), seed=3))).send(STREAM, "spare").wait().events
    assert event.directions[0].formula == undisturbed.directions[0].formula


@pytest.mark.parametrize(
    ("rows", "span"), [(0, slice(3900, None)), (0, slice(0, 7000)), (slice(3), slice(4150, None))]
)
def test_freezing_at_any_time_is_never_safe(rows, span):
    samples = sensed(calm(35), quake(0.15, 7), quake(1.0), calm(50))
    samples[rows, span] = samples[rows, 3900:3901]
    assert worst(Rig().send(messages(samples))) == "unknown"


def test_an_axis_that_feels_nothing_of_strong_shaking_is_never_safe():
    (event,) = Rig().send(messages(sensed(calm(40), quake(2.5) * [[1], [0]], calm(50)))).events
    assert (event.damage, codes(event)) == ("unknown", {"deaf"})


@pytest.mark.parametrize("step", [0.0096, 0.038])
def test_a_coarse_converter_is_not_taken_for_clipping(step):
    rows = np.round(sensed(calm(40, 200), quake(1.0, rate=200), calm(50, 200)) / step) * step
    assert "clipped" not in codes(Rig().send(messages(rows, rate=200)).events[0])


@pytest.mark.parametrize("delays", [{50: 0.3, 51: 0.15}, dict.fromkeys(range(50, 110), 0.02)])
def test_slightly_late_timestamps_leave_the_verdict(delays):
    stream = [message | {"t": message["t"] + delays.get(i, 0)} for i, message in enumerate(WEAK)]
    assert worst(Rig().send(stream)) == "none"


def test_a_message_lost_in_noisy_calm_leaves_the_verdict():
    stream = messages(sensed(calm(40), quake(0.5), calm(50), noise=0.012))
    assert worst(Rig().send(stream[:25] + stream[26:])) == "none"


@pytest.mark.parametrize("later", [1, 2, 3])
def test_a_replay_that_overlaps_the_last_one_keeps_its_own_samples(later):
    rig = Rig(WITH_ROOF)
    rig.send(messages(sensed(calm(30), quake(3.0), calm(50)))).wait(2)
    rig.send(messages(sensed(calm(30), quake(1.0), calm(50), seed=1), size=13, start=T0 + later)).wait()
    assert [event.ground.pga for event in rig.events] == pytest.approx([3.0, 1.0], rel=0.05)
