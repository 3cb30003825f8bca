"""Neither memory nor the disk grows with time."""

import gc
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import FunctionType, ModuleType

import numpy as np

from shm.monitor.streams.chunk import Chunk
from shm.store.encoding import decode_entry
from shm.store.entries import Event, SensorHealth, Summary
from shm.store.notes import Inspection, PeriodTrend
from shm.store.sqlite import database, retention
from shm.store.sqlite.deliveries import Delivery, Parcel
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import INFLUXDB_CHANNEL, SqliteStore
from tests.support.streams import T0, WITH_ROOF, Rig, calm, messages, quake, sensed

HOUR, RATE, STEP = 3600, 10, 60  # a slow sensor with long messages, to keep the test short


def weight(root):
    """The bytes of all that an object holds on to."""
    seen, waiting, total = set(), [root], 0
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType):
            seen.add(id(item))
            total += sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return total


def test_memory_and_the_needed_journal_stay_flat_over_a_week():
    """Each day has four earthquakes, stray timestamps, a base that dies in mid-shaking and one whose clock
    is a year slow, and a roof that is dead for hours."""
    rig, rng = Rig(WITH_ROOF), np.random.default_rng(0)
    still = sensed(calm(HOUR, RATE)).astype(np.float32)
    shaken = sensed(calm(110, RATE), quake(rate=RATE), calm(HOUR - 130, RATE)).astype(np.float32)
    weights, counts, reach = [], [], 0
    for _ in range(7):
        heaviest = 0
        for hour in range(24):
            for second in range(0, HOUR, STEP):
                rows = (still if hour % 6 else shaken)[:, second * RATE :][:, : STEP * RATE]
                times = {"base": rig.now - 3e7 * (17 <= hour < 23), "roof": rig.now}
                if hour == 6 and second >= 120:
                    del times["base"]
                if 9 <= hour < 14:
                    del times["roof"]
                sent = list(times.items())
                if second % 600 == 300 and hour % 2:
                    sent.append(("base", rig.now + rng.uniform(-1e8, -1e4)))
                for sensor, t in sent:
                    chunk = Chunk("annex", sensor, False, T0 + t, RATE, "xyz", rows.copy(), int(rig.now))
                    rig.detector.add(chunk, rig.now)
                rig.now += STEP
                rig.detector.tick(rig.now)
                reach = max(reach, rig.now - rig.detector.position)
            counts += {gathered.identity.id for gathered in rig.gathered}
            for handed_on in (rig.live, rig.gathered, rig.outlets.summaries):
                handed_on.clear()
            heaviest = max(heaviest, weight(rig.detector))
        weights.append(heaviest)
    print(f"heaviest by day {weights} bytes, {len(set(counts))} events, a restart reads back {reach} s")
    assert len(set(counts)) >= 7 * 4
    assert max(weights[2:]) < 1.05 * max(weights[:2])
    assert reach < 2.2 * HOUR


def test_retention_bounds_the_file_while_influxdb_is_away_and_spares_events(tmp_path, monkeypatch):
    rig = Rig().send(messages(sensed(calm(40), quake(), calm(40))))
    (assessment,), (record,) = rig.events, rig.records.values()
    start = datetime.now(UTC)
    event = Event(replace(assessment, building="annex", start=start), None, record)
    path, sizes = tmp_path / "shm.sqlite", []
    monkeypatch.setattr(retention, "MOST_REJECTED", 3)
    with closing(SqliteStore(path, [INFLUXDB_CHANNEL])) as store:
        alert = Delivery("alert", "duty", "assessment", start, event=assessment.id, state="delivered")
        unsent = Delivery("unsent", "duty", "sensors", start)
        store.write(
            [event, Inspection("annex", start, "Ito", "none")],
            [],
            lambda: [Parcel(alert, "{}"), Parcel(unsent, "{}")],
        )
        for day in range(12):
            now = datetime.now(UTC)
            times = [now + timedelta(microseconds=n) for n in range(400)]
            notices = [Delivery(f"{day}-{t}", "duty", "sensors", t, state="delivered") for t in times[:50]]
            store.write(
                [
                    *(Summary("annex", "base", time, 10, 0.1, 0.01) for time in times),
                    *(SensorHealth("annex", "base", time, "online") for time in times),
                    *(PeriodTrend("annex", time) for time in times[:1]),
                ],
                [Outgoing("picky", bytes(5000))],
                lambda notices=notices: [Parcel(notice, "{}") for notice in notices],
            )
            store.outbox.set_aside(store.outbox.oldest("picky", 1)[0], "refused")
            store.prune(now)
            with closing(sqlite3.connect(path)) as connection:
                sizes.append(connection.execute("PRAGMA page_count").fetchone()[0])
        assert max(sizes[6:]) < 1.05 * max(sizes[:6])
        assert len(store.summaries("annex", since=start, until=datetime.now(UTC))) == 400

        store.prune(datetime.now(UTC))
        queued = [type(decode_entry(row.payload)) for row in store.outbox.oldest(INFLUXDB_CHANNEL, 100)]
        assert queued == [Event, Inspection, *[PeriodTrend] * 12]
        assert store.event(assessment.id) == event.assessment and store.waveform(assessment.id)
        assert len(store.notes(Inspection, "annex")) == len(store.notes(PeriodTrend, "annex")) == 1
        assert [row.id for row in store.deliveries.log().items] == [notices[-1].id, "unsent", "alert"]
        assert len(store.sensor_health()) == 1


def test_the_write_ahead_log_shrinks_again_after_a_long_reader(tmp_path):
    path, log = tmp_path / "shm.sqlite", tmp_path / "shm.sqlite-wal"
    with closing(SqliteStore(path)) as store:
        with closing(sqlite3.connect(path)) as reader:
            reader.execute("BEGIN")
            reader.execute("SELECT * FROM outbox").fetchall()
            store.write([], [Outgoing("big", bytes(database.WAL_BYTES))] * 2)
        assert log.stat().st_size > 2 * database.WAL_BYTES
        for _ in range(2):
            store.write([], [Outgoing("small", b"")])
        assert log.stat().st_size <= database.WAL_BYTES
