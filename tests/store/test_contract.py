"""What both stores promise."""

import math
from dataclasses import fields, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from shm.errors import InputError
from shm.motion.record import Component
from shm.results.assessment import Answer, Direction
from shm.store.entries import Event, Page, SensorHealth, Summary
from shm.store.notes import Acknowledgement, Inspection, Sighting, Standing
from tests.store.samples import assessment, at, spectra, waveform
from tests.support.apps import AWKWARD_NAMES

WEEK = 7 * 86400  # InfluxDB begins a new shard this often


@pytest.fixture(params=["sqlite_store", "influx_store"])
def store(request):
    return request.getfixturevalue(request.param)


def ids(store, **filters):
    found, cursor = [], None
    while True:
        page = store.events(cursor=cursor, **filters)
        assert page.items or cursor is None
        found += [a.id for a in page.items]
        if (cursor := page.next) is None:
            return found


def assert_same_waveform(read, written):
    assert read.caveats == written.caveats
    for a, b in zip(read.components, written.components, strict=True):
        np.testing.assert_array_equal(a.acceleration, b.acceleration.astype(np.float32))
        names = [field.name for field in fields(Component) if field.name != "acceleration"]
        assert [getattr(a, name) for name in names] == [getattr(b, name) for name in names]


def test_an_empty_store(store):
    store.write([])
    assert store.events() == Page([], None)
    assert store.latest_events(drill=False) == {}
    assert store.event("e1") is store.spectra("e1") is store.waveform("e1") is None
    assert store.sensor_health() == store.summaries("annex", since=at(0), until=at(9)) == []


def test_an_event_comes_back_whole_and_once(store):
    event = Event(assessment(), spectra(2000), waveform(60_000))
    store.write([event, event])
    store.write([event])
    assert store.events().items == [store.event("e1")] == [event.assessment]
    assert store.spectra("e1") == event.spectra
    assert_same_waveform(store.waveform("e1"), event.waveform)


def test_attachments_stay_until_replaced(store):
    store.write([Event(assessment(), spectra(), waveform(60_000))])
    store.write([Event(assessment(seconds=-4, revision=2))])
    assert store.spectra("e1") == spectra()
    assert_same_waveform(store.waveform("e1"), waveform(60_000))
    store.write([Event(assessment(seconds=3, revision=3), waveform=waveform(50))])
    assert_same_waveform(store.waveform("e1"), waveform(50))


@pytest.mark.parametrize("together", [True, False])
def test_an_event_whose_start_moves_is_listed_once(store, together):
    final = assessment(seconds=-5)
    writes = [Event(assessment(seconds=s, status="provisional")) for s in (0, -5, 2)] + [Event(final)]
    for _ in range(2):  # and again, as a redelivery
        for batch in [writes] if together else [[write] for write in writes]:
            store.write(batch)
        assert store.events().items == [store.event("e1")] == [final]
        assert store.latest_events(drill=False) == {"annex": final}
        assert ids(store, since=at(-1)) == []


def test_every_final_revision_is_kept(store):
    first, second = assessment(), assessment(seconds=1, revision=2, damage="severe")
    for written in (assessment(status="provisional"), first, second):
        store.write([Event(written)])
    store.write([Event(assessment(status="provisional", revision=3))])
    assert store.revisions("e1") == [first, second]
    assert store.event("e1").revision == 3


@pytest.mark.parametrize("limit", [1, 4, 7, 50])
def test_pages_hold_each_event_once_though_starts_are_shared(store, limit):
    events = [
        assessment(f"e{n * 7 % 30:02}", n % 5 * WEEK, building=f"b{n % 2}", drill=n % 7 == 0)
        for n in range(30)
    ]
    store.write([Event(a) for a in events[:20]])
    store.write([Event(a) for a in events[15:]])
    ordered = sorted(events, key=lambda a: (a.start, a.id), reverse=True)
    assert ids(store, limit=limit) == [a.id for a in ordered]
    chosen = [
        a.id for a in ordered if a.building == "b1" and not a.drill and at(WEEK) <= a.start < at(4 * WEEK)
    ]
    assert ids(store, limit=limit, building="b1", drill=False, since=at(WEEK), until=at(4 * WEEK)) == chosen
    for drill in (False, True):
        assert store.latest_events(drill=drill) == {a.building: a for a in ordered[::-1] if a.drill == drill}


def test_events_with_one_start_keep_their_own_waveforms(store):
    store.write([Event(assessment("b"), waveform=waveform(10))])
    store.write([Event(assessment("a"), waveform=waveform(20))])
    assert [store.waveform(name).components[0].acceleration.size for name in "ba"] == [10, 20]
    assert store.latest_events(drill=False)["annex"].id == "b"


def test_times_far_from_now(store):
    starts = {"future": datetime(2090, 1, 1, tzinfo=UTC), "past": datetime(1940, 5, 19, tzinfo=UTC)}
    store.write([Event(assessment(name, start=start), spectra()) for name, start in starts.items()])
    widest = {"since": datetime(1, 1, 1, tzinfo=UTC), "until": datetime(9999, 1, 1, tzinfo=UTC)}
    assert ids(store, limit=1, **widest) == ["future", "past"]
    assert store.latest_events(drill=False)["annex"].id == "future"
    assert store.spectra("past") == spectra()
    assert ids(store, since=at(1), until=at(0)) == []


@pytest.mark.parametrize("cursor", ["", "nonsense", "é", "WzFlOTksImEiXQ"])
def test_a_bad_cursor(store, cursor):
    with pytest.raises(InputError, match="cursor"):
        store.events(cursor=cursor)


def test_text_stays_text(store):
    text = 'a\' OR 1=1; "b"\nx=1,y \\ 南 \\'
    written = assessment(text, warnings=(text,))
    store.write([Event(written), Event(assessment())])
    assert store.event(text) == written
    assert ids(store, building=text) == []


def test_a_number_that_is_nan_costs_nothing_else(store):
    dead = Direction("y", 1.0, math.nan, Answer(math.nan, math.inf, None, "unknown"))
    written = assessment(directions=(*assessment().directions, dead))
    store.write([Event(written), Summary("annex", "base", at(0), 10, math.nan, 0.5)])
    x, y = store.event("e1").directions
    assert x == written.directions[0]
    assert math.isnan(y.formula.displacement) and y.formula.drift == math.inf
    (summary,) = store.summaries("annex", since=at(0), until=at(1))
    assert math.isnan(summary.peak) and summary.rms == 0.5


def test_summaries(store):
    written = [Summary("annex", name, at(10 * n), 10, n, 0.1) for n in range(5) for name in ("base", "roof")]
    store.write([*written[::-1], *written, replace(written[3], building="other")])
    assert store.summaries("annex", since=at(10), until=at(40)) == written[2:8]
    assert store.summaries("annex", since=at(0), until=at(99), limit=3) == written[:3]


@pytest.mark.parametrize("origin", [0, -60 * 365 * 86400])
def test_summaries_merge_into_steps_on_the_clock(store, origin):
    def summary(sensor, second, *values):
        return Summary("annex", sensor, minute + timedelta(seconds=second), *values)

    minute = at(origin).replace(second=0, microsecond=0)
    levels = {0: (9, 9), 10: (2, 1), 50: (0.5, 7), 60: (math.nan, math.nan), 200: (3, 0), 210: (9, 9)}
    written = [summary("base", second, 10, *values) for second, values in levels.items()]
    store.write([*written, summary("roof", 20, 10, 4, 2), replace(written[1], building="other", peak=99)])
    span = {"since": minute + timedelta(seconds=5), "until": minute + timedelta(seconds=210)}
    base, roof, dead, last = store.summaries("annex", **span, step=60)
    assert base == summary("base", 0, 60, 2, pytest.approx(5))
    assert (roof, last) == (summary("roof", 0, 60, 4, 2), summary("base", 180, 60, 3, 0))
    assert math.isnan(dead.peak) and math.isnan(dead.rms)
    assert store.summaries("annex", **span, step=60, limit=2) == [base, roof]
    ever = {"since": datetime.min.replace(tzinfo=UTC), "until": datetime.max.replace(tzinfo=UTC)}
    assert len(store.summaries("annex", **ever, step=1)) == 7
    with pytest.raises(InputError, match="step is 0"):
        store.summaries("annex", **span, step=0)


@pytest.mark.parametrize("text", [*AWKWARD_NAMES, 'x" 1\nstanding,building=hall damage="none'])
def test_what_people_write_stays_text(store, text):
    inspection = Inspection("annex", at(0), text, "slight", text)
    seen = Acknowledgement("annex", at(0), text, "e1", "slight")
    event = assessment(warnings=(text,), parameters={"name": text})
    store.write([inspection, seen, Event(event)])
    assert store.notes(Inspection, "annex") == [inspection] and store.event("e1") == event
    assert store.latest_notes(Acknowledgement) == {"annex": seen} and store.latest_notes(Standing) == {}
    assert store.event(text) is None and store.notes(Inspection, text) == []


def test_the_newest_health_wins_in_whatever_order_it_comes(store):
    dead = SensorHealth("annex", "base", at(WEEK), "dead", at(1), at(0), 100, np.float64(0.002), ("flat",))
    roof = SensorHealth("annex", "roof", at(0), "waiting")
    store.write([roof, dead])
    store.write([replace(dead, time=at(0), state="online")])
    assert store.sensor_health() == [dead, roof]


def test_missed_and_withdrawn_events_are_found_by_id_but_not_listed(store):
    shaken, slip = assessment(event_id="a", start=at(0)), assessment(event_id="b", start=at(60))
    missed = assessment(event_id="annex-20231114T221320Z-missed", start=at(120), missed=True)
    store.write([Event(shaken), Event(slip), Event(missed)])
    store.write([Event(withdrawn := replace(slip, withdrawn=True, revision=2))])
    assert store.events().items == list(store.latest_events(drill=False).values()) == [shaken]
    assert [store.event(missed.id), store.event("b")] == [missed, withdrawn]
    assert store.revisions("b") == [slip, withdrawn]


def test_notes_can_be_read_across_buildings(store):
    notes = [Sighting(name, at(second), "sound") for second, name in enumerate("bacb")]
    store.write(notes)
    assert store.notes(Sighting, None, since=at(1)) == notes[:0:-1]


def test_the_newest_notes_follow_every_write(store):
    def standing(building, seconds, damage):
        return Standing(building, at(seconds), damage, 0.0)

    expected = {}
    for note, newest in [
        (standing("a", 10, "none"), "none"),
        (standing("a", 10, "severe"), "severe"),  # it replaces the last row
        (standing("b", 10, "slight"), "slight"),
        (standing("a", 5, "none"), "severe"),
        (standing("b", 20, "collapse"), "collapse"),
    ]:
        store.write([note])
        expected[note.building] = newest
        assert {name: own.damage for name, own in store.latest_notes(Standing).items()} == expected
        store.latest_notes(Standing).clear()


def test_an_answer_may_have_over_ten_thousand_rows(store):
    store.write([Standing("a", at(n), "none", 0.0) for n in range(10_050)])
    assert len(store.notes(Standing, "a", limit=20_000)) == 10_050
    assert store.latest_notes(Standing)["a"].time == at(10_049)
