"""A monitoring process's heartbeats."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

from shm.config.buildings import BuildingSettings
from shm.config.partition import Partition
from shm.config.settings import Settings
from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.store.courier import Courier
from shm.store.encoding import encode_entry
from shm.store.influx.mirror import Mirror
from shm.store.notes import Heartbeat
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import INFLUXDB_CHANNEL, SqliteStore

HEARTBEAT_SECONDS = 2.0
_MOST_PROBLEMS = 20


class Heartbeats:
    """Each queues behind the results, so whoever sees it has also seen all that was stored before it."""

    def __init__(
        self, store: SqliteStore, courier: Courier, mirror: Mirror, share: Partition, url: str
    ) -> None:
        self._store, self._courier, self._numbers = store, courier, count(1)
        now = clock.now()
        self._beat = Heartbeat(
            mirror.session, now, share.number, share.count, now, url, False, run=mirror.run
        )

    def take_up(self, own: Settings) -> None:
        """Call it before the process reports on the sensors of this configuration."""
        monitored = {(building.id, sensor.id) for building in own.sensed for sensor in building.sensors}
        former = (r.time for r in self._store.sensor_health() if (r.building, r.sensor) not in monitored)
        self._beat = replace(self._beat, since=clock.after(*former), sensors=sensors_digest(own.sensed))

    def send(self, listening: bool, problems: Sequence[str]) -> None:
        self._queue(replace(self._beat, listening=listening, problems=tuple(problems[:_MOST_PROBLEMS])))

    def send_last(self) -> None:
        self._queue(replace(self._beat, stopping=True))

    def _queue(self, beat: Heartbeat) -> None:
        if not self._courier.last_error:  # while InfluxDB is down, heartbeats would only pile up
            payload = encode_entry(replace(beat, time=clock.now(), number=next(self._numbers)))
            with suppress(StoreUnavailable):  # a process that can store nothing is rightly taken for stopped
                self._store.write([], [Outgoing(INFLUXDB_CHANNEL, payload)])


def sensors_digest(buildings: Iterable[BuildingSettings]) -> str:
    names = sorted(f"{building.id}/{sensor.id}" for building in buildings for sensor in building.sensors)
    return hashlib.sha256("\n".join(names).encode()).hexdigest()[:16]
