"""A copy of the newest note of each kind and building, and of the newest report on each sensor.

To find a series' newest point, InfluxDB opens that series in every week's shard. The copies all have one
time, so each replaces the last and one shard holds them all. That time is too far ahead for any retention.
"""

from collections.abc import Iterator, Sequence

from shm.store.encoding import to_json
from shm.store.entries import Entry, SensorHealth
from shm.store.influx.api import InfluxApi, Row
from shm.store.influx.points import line
from shm.store.notes import Heartbeat, Note, kinds
from shm.store.paging import to_microseconds

HEALTH = "sensor_health"

TIMELESS = 7_258_118_400 * 10**9  # 1 January 2200
_COPIES = f"FROM latest WHERE time = {TIMELESS}"
_COMPLETE = "complete"  # marks a bucket that has had these copies from its beginning


class Latest:
    def __init__(self, api: InfluxApi) -> None:
        self._api = api
        self._complete: bool | None = None

    def forget(self) -> None:
        self._complete = None

    def rows(self, kind: str) -> list[Row]:
        """One for each series of a measurement, with its ``json``."""
        query = f'SELECT "json" {_COPIES} AND (kind = $kind OR kind = $complete)'
        rows = self._api.select(query, {"kind": kind, "complete": _COMPLETE})
        copies = [row for row in rows if row["json"] != _COMPLETE]
        if len(copies) < len(rows):
            return copies
        return self._api.select(f'SELECT "json" FROM {kind} GROUP BY * ORDER BY time DESC LIMIT 1', {})

    def lines(self, entries: Sequence[Entry]) -> Iterator[str]:
        """The copies' lines. Write them before the entries, so that no entry is stored without its copy."""
        copied = [entry for entry in entries if isinstance(entry, Note | SensorHealth)]
        if not copied:
            return
        if self._complete is None:
            present = {row["name"] for row in self._api.select("SHOW MEASUREMENTS", {})}
            marked = self._api.select(f'SELECT "json" {_COPIES} AND kind = $kind', {"kind": _COMPLETE})
            self._complete = bool(marked) or present.isdisjoint({HEALTH, *kinds()})
        if self._complete:  # with every write, in case the bucket has just been wiped
            yield line("latest", {"kind": _COMPLETE}, {"json": _COMPLETE}, TIMELESS)
        query = f"SELECT microseconds {_COPIES} AND ({{buildings}}) GROUP BY kind, building, sensor"
        rows = self._api.select_buildings(query, {entry.building for entry in copied}, {})
        stored = {(row["kind"], row["building"], row["sensor"]): row["microseconds"] for row in rows}
        newest = {_key(entry): entry for entry in sorted(copied, key=_order)}
        for key, entry in newest.items():
            time = to_microseconds(entry.time)
            if isinstance(entry, Heartbeat) or time >= stored.get(key, time):
                tags = dict(zip(("kind", "building", "sensor"), key, strict=True))
                yield line("latest", tags, {"json": to_json(entry), "microseconds": time}, TIMELESS)


def _order(entry: Note | SensorHealth) -> int:
    """Heartbeats stay in the order in which they came, whatever their process's clock said."""
    return 0 if isinstance(entry, Heartbeat) else to_microseconds(entry.time)


def _key(entry: Note | SensorHealth) -> tuple[str, str, str]:
    """An empty tag is left out when written, and is empty again when read."""
    if isinstance(entry, Note):
        return entry.KIND, entry.building, ""
    return HEALTH, entry.building, entry.sensor
