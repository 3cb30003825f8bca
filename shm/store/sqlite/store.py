"""The local store. Every result is committed here first, together with what must be sent on."""

import math
import sqlite3
from collections.abc import Callable, Hashable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Unpack

from shm.assessment.spectra import RecordSpectra
from shm.motion.record import Record
from shm.store.encoding import decode_waveform, encode_entry, encode_waveform, from_json, to_json
from shm.store.entries import Entry, Event, Page, SensorHealth, StoredAssessment, Summary, is_listed
from shm.store.notes import N, Note
from shm.store.paging import (
    from_microseconds,
    page,
    position,
    read_cursor,
    require_limit,
    require_step,
    to_microseconds,
)
from shm.store.protocol import EventFilter, Span, T, bounds
from shm.store.sqlite import retention
from shm.store.sqlite.database import Database
from shm.store.sqlite.deliveries import Deliveries, Parcel
from shm.store.sqlite.mirrored import Mirrored
from shm.store.sqlite.newest import Newest
from shm.store.sqlite.outbox import Outbox, Outgoing

INFLUXDB_CHANNEL, MQTT_CHANNEL = "influxdb", "mqtt"


# Steps through the index from one building to the next, so the cost does not grow with the events.
_LATEST_EVENTS = """
    WITH RECURSIVE buildings (name) AS (
        SELECT min(building) FROM events
        UNION ALL
        SELECT (SELECT min(building) FROM events WHERE building > name) FROM buildings WHERE name IS NOT NULL
    )
    SELECT name, assessment FROM buildings JOIN events ON events.rowid = (
        SELECT rowid FROM events WHERE building = name AND drill = ? AND status != 'unlisted'
        ORDER BY start DESC, id DESC LIMIT 1
    )
"""
_SUMMARIES = """
    SELECT sensor, time, seconds, peak, rms FROM summaries
    WHERE building = ?1 AND time >= ?2 AND time < ?3 ORDER BY time, sensor LIMIT ?4
"""
_MERGED_SUMMARIES = """
    SELECT sensor, time - (time % ?5 + ?5) % ?5 AS begins, ?5 / 1000000, max(peak), avg(rms * rms)
    FROM summaries WHERE building = ?1 AND time >= ?2 AND time < ?3
    GROUP BY begins, sensor ORDER BY begins, sensor LIMIT ?4
"""


class SqliteStore:
    """Safe to share between threads. With "influxdb" in ``channels``, every entry is also queued for it."""

    def __init__(self, path: Path, channels: Sequence[str] = (), *, read_only: bool = False) -> None:
        self._database = Database(path, read_only=read_only)
        self._mirroring = INFLUXDB_CHANNEL in channels
        self._newest = Newest(self._database)
        self.outbox = Outbox(self._database)
        self.deliveries = Deliveries(self._database)
        self.mirrored = Mirrored(self._database)

    def write(
        self,
        entries: Sequence[Entry],
        outgoing: Sequence[Outgoing] = (),
        alerts: Callable[[], Sequence[Parcel]] = tuple,
    ) -> None:
        """Commit the entries, their outbox rows and their alerts in one transaction.

        ``alerts`` is called inside it, and sees the store as it was just before: no other process can
        come between the decision and the commit.
        """
        queued = list(outgoing)
        if self._mirroring:
            queued += [
                Outgoing(INFLUXDB_CHANNEL, encode_entry(entry), isinstance(entry, Summary | SensorHealth))
                for entry in entries
            ]
        with self._database.transaction() as connection:
            parcels = alerts()
            self.deliveries.add(connection, parcels)
            for entry in entries:
                if isinstance(entry, Event):
                    _write_event(connection, entry)
                elif isinstance(entry, Summary):
                    _write_summary(connection, entry)
                elif isinstance(entry, Note):
                    row = (entry.KIND, entry.building, to_microseconds(entry.time), to_json(entry))
                    connection.execute("REPLACE INTO notes VALUES (?, ?, ?, ?)", row)
                else:
                    _write_health(connection, entry)
            self.outbox.add(connection, queued)
            if entries and not self._mirroring:  # if InfluxDB is configured again, it will lack these
                connection.execute("DELETE FROM mirrored")
        self.deliveries.announce({parcel.delivery.recipient for parcel in parcels})
        self.outbox.announce({row.channel for row in queued})

    def event(self, event_id: str) -> StoredAssessment | None:
        return next(iter(self._assessments("SELECT assessment FROM events WHERE id = ?", event_id)), None)

    def events(
        self, *, limit: int = 50, cursor: str | None = None, **filters: Unpack[EventFilter]
    ) -> Page[StoredAssessment]:
        require_limit(limit)
        tests: dict[str, tuple[object, ...]] = {"status != 'unlisted'": ()}
        if (building := filters.get("building")) is not None:
            tests["building = ?"] = (building,)
        if (drill := filters.get("drill")) is not None:
            tests["drill = ?"] = (drill,)
        if since := filters.get("since"):
            tests["start >= ?"] = (to_microseconds(since),)
        if until := filters.get("until"):
            tests["start < ?"] = (to_microseconds(until),)
        if cursor is not None:
            tests["(start, id) < (?, ?)"] = read_cursor(cursor)
        where = " AND ".join(tests)
        query = f"SELECT assessment FROM events WHERE {where} ORDER BY start DESC, id DESC LIMIT ?"
        values = [value for group in tests.values() for value in group]
        return page(self._assessments(query, *values, limit + 1), limit, position)

    def latest_events(self, *, drill: bool) -> dict[str, StoredAssessment]:
        rows = self._database.rows(_LATEST_EVENTS, drill)
        return {building: from_json(text, StoredAssessment) for building, text in rows}

    def event_ids(self, building: str) -> list[str]:
        """Of all its events, drills and unlisted ones too, newest first."""
        query = "SELECT id FROM events WHERE building = ? ORDER BY start DESC"
        return [event_id for (event_id,) in self._database.rows(query, building)]

    def provisional_events(self) -> list[StoredAssessment]:
        """Events that have not been closed, oldest first."""
        query = "SELECT assessment FROM events WHERE status = 'provisional' ORDER BY start, id"
        return self._assessments(query)

    def revisions(self, event_id: str) -> list[StoredAssessment]:
        query = "SELECT assessment FROM revisions WHERE event = ? ORDER BY revision"
        return self._assessments(query, event_id)

    def spectra(self, event_id: str) -> RecordSpectra | None:
        rows = self._database.rows("SELECT body FROM spectra WHERE event = ?", event_id)
        return from_json(rows[0][0], RecordSpectra) if rows else None

    def waveform(self, event_id: str) -> Record | None:
        rows = self._database.rows("SELECT body FROM waveforms WHERE event = ?", event_id)
        return decode_waveform(rows[0][0]) if rows else None

    def summaries(
        self, building: str, *, since: datetime, until: datetime, limit: int = 5000, step: int | None = None
    ) -> list[Summary]:
        require_limit(limit)
        require_step(step)
        values = (building, to_microseconds(since), to_microseconds(until), limit)
        if step is None:
            rows = self._database.rows(_SUMMARIES, *values)
        else:  # not every build of SQLite has sqrt
            merged = self._database.rows(_MERGED_SUMMARIES, *values, step * 1_000_000)
            rows = [(*row, square and math.sqrt(square)) for *row, square in merged]
        return [  # SQLite keeps NaN as NULL
            Summary(
                building,
                sensor,
                from_microseconds(time),
                seconds,
                *(math.nan if v is None else v for v in levels),
            )
            for sensor, time, seconds, *levels in rows
        ]

    def sensor_health(self) -> list[SensorHealth]:
        return self._newest.health()

    def notes(
        self, kind: type[N], building: str | None, *, limit: int = 1000, **span: Unpack[Span]
    ) -> list[N]:
        require_limit(limit)
        own = "?2 IS NULL" if building is None else "building = ?2"
        where = f"kind = ?1 AND {own} AND time >= ?3 AND time < ?4"
        query = f"SELECT body FROM notes WHERE {where} ORDER BY time DESC LIMIT ?5"
        rows = self._database.rows(query, kind.KIND, building, *bounds(span), limit)
        return [from_json(body, kind) for (body,) in rows]

    def latest_notes(self, kind: type[N]) -> dict[str, N]:
        return self._newest.notes(kind)

    def lately(self, key: Hashable, read: Callable[[], T]) -> T:
        return read()

    def kept(self, key: Hashable) -> None:
        return None

    def prune(self, before: datetime) -> None:
        retention.prune(self._database, before)

    def close(self) -> None:
        self._database.close()

    def _assessments(self, query: str, *values: object) -> list[StoredAssessment]:
        return [from_json(text, StoredAssessment) for (text,) in self._database.rows(query, *values)]


def _write_event(connection: sqlite3.Connection, event: Event) -> None:
    assessment = event.assessment
    start, event_id = position(assessment)
    text, status = to_json(assessment), assessment.status if is_listed(assessment) else "unlisted"
    connection.execute(
        "REPLACE INTO events (id, building, start, drill, status, assessment) VALUES (?, ?, ?, ?, ?, ?)",
        (event_id, assessment.building, start, assessment.drill, status, text),
    )
    if assessment.status == "final":
        connection.execute("REPLACE INTO revisions VALUES (?, ?, ?)", (event_id, assessment.revision, text))
    if event.spectra is not None:
        connection.execute("REPLACE INTO spectra VALUES (?, ?)", (event_id, to_json(event.spectra)))
    if event.waveform is not None:
        connection.execute(
            "REPLACE INTO waveforms VALUES (?, ?)", (event_id, encode_waveform(event.waveform))
        )


def _write_summary(connection: sqlite3.Connection, summary: Summary) -> None:
    key = (summary.building, to_microseconds(summary.time), summary.sensor)
    values = (int(summary.seconds), float(summary.peak), float(summary.rms))
    connection.execute("REPLACE INTO summaries VALUES (?, ?, ?, ?, ?, ?)", key + values)


def _write_health(connection: sqlite3.Connection, health: SensorHealth) -> None:
    row = (to_microseconds(health.time), health.building, health.sensor, to_json(health))
    connection.execute(
        "INSERT INTO health VALUES (?, ?, ?, ?) ON CONFLICT (building, sensor) "
        "DO UPDATE SET time = excluded.time, body = excluded.body WHERE excluded.time >= time",
        row,
    )
