"""Heartbeats through InfluxDB. A report on a sensor counts only while the process that made it is alive."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cache

from shm.config.partition import Partition, owner
from shm.config.settings import Settings
from shm.errors import StoreUnavailable
from shm.store.courier import Courier
from shm.store.encoding import encode_entry
from shm.store.entries import SensorHealth
from shm.store.influx.store import InfluxStore
from shm.store.notes import Heartbeat
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import INFLUXDB_CHANNEL, SqliteStore

HEARTBEAT_SECONDS = 2.0
SILENCE = timedelta(seconds=10)
_OLDEST_REPORT = timedelta(minutes=15)  # a monitor reports on every sensor three times in this span
_NAMED = 5  # buildings in one problem

_owner = cache(owner)


@dataclass(frozen=True)
class Survey:
    living: list[Heartbeat]
    reports: list[SensorHealth]


class Overview(InfluxStore):
    def __init__(self, settings: Settings) -> None:
        assert settings.influxdb
        super().__init__(settings.influxdb)
        self.settings = settings

    def sensor_health(self) -> list[SensorHealth]:
        """As stored, but ``unmonitored`` for each sensor that no running process reports on."""
        return self._survey().reports

    def monitor_of(self, building: str) -> Heartbeat | None:
        return _monitor_of(building, self._living())

    def problems(self) -> list[str]:
        survey = self._survey()
        found = [
            f"partition {Partition(beat.partition, beat.partitions)}: {problem}"
            for beat in survey.living
            for problem in beat.problems
        ]
        shares = {(beat.partition, beat.partitions) for beat in survey.living}
        if len(shares) < len(survey.living) or len({count for _, count in shares}) > 1:
            running = ", ".join(sorted(str(Partition(b.partition, b.partitions)) for b in survey.living))
            found.append(f"partitions: {running} overlap; run each i/n once, all with the same n")
        if names := sorted({r.building for r in survey.reports if r.state == "unmonitored"}):
            listed = ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
            found.append(f"unmonitored: no process is monitoring {len(names)} building(s): {listed}")
        return found

    def _living(self) -> list[Heartbeat]:
        beats, now = self.latest_notes(Heartbeat).values(), datetime.now(UTC)
        return [beat for beat in beats if abs(now - beat.time) <= SILENCE]

    def _survey(self) -> Survey:
        living, now = self._living(), datetime.now(UTC)
        stored = {(report.building, report.sensor): report for report in super().sensor_health()}
        reports = []
        for building in self.settings.buildings:
            beat = _monitor_of(building.id, living)
            for sensor in building.sensors:
                report = stored.get((building.id, sensor.id))
                # A process reports on all its sensors when it takes up a configuration. Without such a
                # report, it runs on one that lacks this sensor.
                if (
                    report
                    and beat
                    and beat.listening
                    and report.time >= max(beat.since, now - _OLDEST_REPORT)
                ):
                    reports.append(report)
                elif report:
                    reports.append(replace(report, state="unmonitored"))
                else:
                    reports.append(SensorHealth(building.id, sensor.id, now, "unmonitored"))
        return Survey(living, sorted(reports, key=lambda report: (report.building, report.sensor)))


def _monitor_of(building: str, living: list[Heartbeat]) -> Heartbeat | None:
    theirs = (beat for beat in living if _owner(building, beat.partitions) == beat.partition)
    return max(theirs, key=lambda beat: beat.since, default=None)


def send_heartbeat(store: SqliteStore, courier: Courier, heartbeat: Heartbeat) -> None:
    """It queues behind the results, so whoever sees it has also seen all that was stored before it."""
    if not courier.last_error:  # while InfluxDB is down, heartbeats would only pile up
        with suppress(StoreUnavailable):  # a process that can store nothing is rightly taken for stopped
            store.write([], [Outgoing(INFLUXDB_CHANNEL, encode_entry(heartbeat))])
