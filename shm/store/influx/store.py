"""The store in InfluxDB, for Grafana and for processes that share no disk with the monitor."""

import math
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Unpack, cast

from shm.assessment.spectra import RecordSpectra
from shm.config.settings import InfluxSettings
from shm.errors import Rejected
from shm.motion.record import Record
from shm.runtime import clock
from shm.store.encoding import decode_entry, decode_waveform, from_json
from shm.store.entries import Entry, Event, Page, SensorHealth, StoredAssessment, Summary
from shm.store.influx.api import InfluxApi, Row
from shm.store.influx.board import Board
from shm.store.influx.latest import HEALTH, Latest
from shm.store.influx.points import drill_tag, event_lines, health_line, join_parts, note_line, summary_line
from shm.store.influx.snapshots import Snapshots
from shm.store.influx.times import DAY, SPAN, clamp, nanoseconds, neighbours, place
from shm.store.influx.versions import Format
from shm.store.notes import N, Note
from shm.store.paging import from_microseconds, page, position, read_cursor, require_limit, require_step
from shm.store.protocol import EventFilter, Span, T, bounds

_CURRENT = '"current" = true'
# The mean square follows from these without a subquery, which not every version of InfluxDB has.
_MERGED = "count(seconds), max(peak) AS peak, count(rms) AS n, mean(rms), stddev(rms)"


class InfluxStore:
    """Only one process may write a given building's events."""

    def __init__(self, settings: InfluxSettings) -> None:
        self._api = InfluxApi(settings)
        self._latest, self._format = Latest(self._api), Format(self._api)
        self.board = Board(self._api, self._format)
        self._snapshots = Snapshots()
        self._writing = threading.Lock()

    def forget(self) -> None:
        """Drop what is cached about the bucket, because it has been wiped or replaced."""
        self._latest.forget()
        self._format.forget()

    def write(self, entries: Sequence[Entry]) -> None:
        """Raises Rejected if the server will never take one of the entries."""
        with self._writing:
            self._format.bring_up_to_date()
            self._api.write(self._lines(entries))

    def deliver(self, payloads: list[bytes]) -> None:
        """Write what SqliteStore queued for InfluxDB."""
        try:
            entries = [decode_entry(payload) for payload in payloads]
        except ValueError as error:
            raise Rejected(f"the entry cannot be read: {error}") from error
        self.write(entries)

    def event(self, event_id: str) -> StoredAssessment | None:
        row = self._find(event_id)
        return from_json(row["json"], StoredAssessment) if row else None

    def events(
        self, *, limit: int = 50, cursor: str | None = None, **filters: Unpack[EventFilter]
    ) -> Page[StoredAssessment]:
        require_limit(limit)
        drill = filters.get("drill")
        given = {"building": filters.get("building"), "drill": None if drill is None else drill_tag(drill)}
        tags = {name: value for name, value in given.items() if value is not None}
        first, end = (clamp(time * 1000) for time in bounds(filters))
        # InfluxDB cannot order by id, so events that share a start at either edge are fetched whole.
        found = []
        if cursor is not None:
            after = read_cursor(cursor)
            edge = clamp(after.start * 1000)
            if first <= edge < end:
                found = [a for a in self._newest(tags, edge, edge + 1000) if position(a) < after]
            end = min(end, edge)
        older = self._newest_by_stages(tags, first, end, limit + 1)
        if len(older) > limit:
            edge = position(older[-1]).start * 1000
            older += self._newest(tags, edge, edge + 1000)
        distinct = {assessment.id: assessment for assessment in found + older}
        return page(sorted(distinct.values(), key=position, reverse=True), limit, position)

    def latest_events(self, *, drill: bool) -> dict[str, StoredAssessment]:
        rows = self._select(
            f'SELECT "json" FROM assessment WHERE drill = $drill AND {_CURRENT} '
            "GROUP BY building ORDER BY time DESC LIMIT 1",
            {"drill": drill_tag(drill)},
        )
        latest = {row["building"]: from_json(row["json"], StoredAssessment) for row in rows}
        for building in (row["building"] for row in rows if row["time"] % 1000):  # it shares its start
            (latest[building],) = self.events(building=building, drill=drill, limit=1).items
        return latest

    def revisions(self, event_id: str) -> list[StoredAssessment]:
        revisions = [from_json(row["json"], StoredAssessment) for row in self._attached("revision", event_id)]
        return sorted(revisions, key=lambda assessment: assessment.revision)

    def spectra(self, event_id: str) -> RecordSpectra | None:
        data = join_parts(self._attached("spectrum", event_id))
        return from_json(data, RecordSpectra) if data else None

    def waveform(self, event_id: str) -> Record | None:
        data = join_parts(self._attached("waveform", event_id))
        return decode_waveform(data) if data else None

    def summaries(
        self, building: str, *, since: datetime, until: datetime, limit: int = 5000, step: int | None = None
    ) -> list[Summary]:
        require_limit(limit)
        require_step(step)
        columns, steps = (_MERGED, f", time({step:d}s) fill(none)") if step else ("seconds, peak, rms", "")
        rows = self._select(
            f"SELECT {columns} FROM summary WHERE building = $building AND {SPAN} "
            f"GROUP BY sensor{steps} LIMIT {limit:d}",
            {"building": building, "since": nanoseconds(since), "until": nanoseconds(until)},
        )
        rows.sort(key=lambda row: (row["time"], row["sensor"]))
        return [_summary(building, _merged(row, step) if step else row) for row in rows[:limit]]

    def sensor_health(self) -> list[SensorHealth]:
        reports = [from_json(row["json"], SensorHealth) for row in self._latest_rows(HEALTH)]
        return sorted(reports, key=lambda health: (health.building, health.sensor))

    def notes(
        self, kind: type[N], building: str | None, *, limit: int = 1000, **span: Unpack[Span]
    ) -> list[N]:
        require_limit(limit)
        since, until = (clamp(time * 1000) for time in bounds(span))
        where = SPAN if building is None else f"building = $building AND {SPAN}"
        query = f'SELECT "json" FROM {kind.KIND} WHERE {where} ORDER BY time DESC LIMIT {limit:d}'
        rows = self._select(query, {"building": building or "", "since": since, "until": until})
        return [from_json(row["json"], kind) for row in rows]

    def latest_notes(self, kind: type[N]) -> dict[str, N]:
        notes = (from_json(row["json"], kind) for row in self._latest_rows(kind.KIND))
        return {note.building: note for note in notes}

    def lately(self, key: Hashable, read: Callable[[], T]) -> T:
        return cast(T, self._snapshots.get(key, read))

    def kept(self, key: Hashable) -> Any:
        return self._snapshots.peek(key)

    def close(self) -> None:
        self._api.close()

    def _select(self, query: str, values: Mapping[str, object]) -> list[Row]:
        self._format.require_readable()
        return self._api.select(query, values)

    def _latest_rows(self, kind: str) -> list[Row]:
        self._format.require_readable()
        return self._latest.rows(kind)

    def _lines(self, entries: Sequence[Entry]) -> Iterator[str]:
        known = neighbours(self._api, [entry.assessment for entry in entries if isinstance(entry, Event)])
        yield from self._latest.lines(entries)
        for entry in entries:
            if isinstance(entry, Event):
                yield from event_lines(entry, place(entry.assessment, known))
            elif isinstance(entry, Note):
                yield note_line(entry)
            else:
                yield summary_line(entry) if isinstance(entry, Summary) else health_line(entry)

    def _newest(
        self, tags: Mapping[str, str], since: int, until: int, limit: int = 0
    ) -> list[StoredAssessment]:
        """The assessments in a span [ns], newest first. To InfluxDB a limit of 0 is no limit."""
        where = " AND ".join([_CURRENT, SPAN, *(f"{name} = ${name}" for name in tags)])
        query = f'SELECT "json" FROM assessment WHERE {where} ORDER BY time DESC LIMIT {limit:d}'
        rows = self._select(query, {**tags, "since": since, "until": until})
        return [from_json(row["json"], StoredAssessment) for row in rows]

    def _newest_by_stages(
        self, tags: Mapping[str, str], since: int, until: int, limit: int
    ) -> list[StoredAssessment]:
        """As ``_newest``, in growing spans: whatever the limit, InfluxDB opens every shard of a span."""
        if "building" in tags:
            return self._newest(tags, since, until, limit)
        found: list[StoredAssessment] = []
        begin, reach = min(until, nanoseconds(clock.now())), DAY
        while until > since and len(found) < limit:
            begin = max(since, begin - reach)
            found += self._newest(tags, begin, until, limit - len(found))
            until, reach = begin, reach * 4
        return found

    def _find(self, event_id: str) -> Row | None:
        where = f"id = $id AND ({_CURRENT} OR unlisted = true)"
        query = f'SELECT "json", home, building, drill FROM assessment WHERE {where}'
        hint = _hint(event_id)  # a field has no index, so look where the id points before reading them all
        rows = hint and self._select(f"{query} AND building = $building AND {SPAN}", hint)
        return next(iter(rows or self._select(query, {"id": event_id})), None)

    def _attached(self, measurement: str, event_id: str) -> list[Row]:
        row = self._find(event_id)
        if row is None:
            return []
        query = f"SELECT * FROM {measurement} WHERE building = $building AND drill = $drill AND time = $home"
        return self._select(query, {name: row[name] for name in ("building", "drill", "home")})


def _hint(event_id: str) -> Row | None:
    """Where to look for an event first: at the building and the time that its id is made of."""
    building, _, stamp = event_id.removesuffix("-drill").removesuffix("-missed").rpartition("-")
    try:
        start = nanoseconds(datetime.fromisoformat(stamp))
    except ValueError:
        return None
    return {"id": event_id, "building": building, "since": start - DAY, "until": start + DAY}


def _merged(row: Row, step: int) -> Row:
    n, spread = row["n"], row["stddev"] or 0.0
    rms = math.hypot(row["mean"], spread * math.sqrt(1 - 1 / n)) if n else None
    return row | {"seconds": step, "rms": rms}


def _summary(building: str, row: Row) -> Summary:
    peak, rms = (math.nan if row[name] is None else float(row[name]) for name in ("peak", "rms"))
    return Summary(building, row["sensor"], from_microseconds(row["time"] // 1000), row["seconds"], peak, rms)
