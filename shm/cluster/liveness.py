"""InfluxDB as the API-only process shows it. A report counts only while the process that made it is alive."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Unpack

from shm.cluster.heartbeats import HEARTBEAT_SECONDS, sensors_digest
from shm.cluster.pulses import Pulse, Pulses, owns
from shm.config.partition import Partition
from shm.config.settings import Settings
from shm.errors import StoreUnavailable
from shm.results.damage import URGENCY
from shm.runtime import clock
from shm.store.entries import NO_SENSOR, SensorHealth
from shm.store.influx.store import InfluxStore
from shm.store.notes import Heartbeat, N, Note, Standing
from shm.store.protocol import Span

_OLDEST_REPORT = 900.0  # s; a monitor reports on every sensor three times in this span
_NAMED = 5  # buildings in one problem
_LACKING = "InfluxDB has lost results, and the monitoring process has not yet sent them all again"


@dataclass(frozen=True)
class Survey:
    living: list[Pulse]
    reports: list[SensorHealth]


class Overview(InfluxStore):
    def __init__(self, settings: Settings) -> None:
        assert settings.influxdb
        super().__init__(settings.influxdb)
        self.pulses = Pulses(self.board)
        self._seen: dict[tuple[str, str], tuple[datetime, float]] = {}  # each report's date, and first sight
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self.settings = settings
        self._digests: dict[Partition, str] = {}

    def sensor_health(self) -> list[SensorHealth]:
        """As stored, but ``unmonitored`` for each sensor that no running process reports on."""
        return self._survey().reports

    def notes(
        self, kind: type[N], building: str | None, *, limit: int = 1000, **span: Unpack[Span]
    ) -> list[N]:
        """Refuses to call a building safe or unshaken while InfluxDB lacks some of its results."""
        notes = super().notes(kind, building, limit=limit, **span)
        reassuring = kind is Standing and not any(map(_warns, notes[:1]))
        if reassuring and building and _lacks(building, self._pulses_after_reading()):
            raise StoreUnavailable(_LACKING)
        return notes

    def latest_notes(self, kind: type[N]) -> dict[str, N]:
        """Without the safe standing levels of the buildings whose results InfluxDB lacks."""
        notes = super().latest_notes(kind)
        pulses = self._pulses_after_reading() if kind is Standing else []
        if any(pulse.lacking for pulse in pulses):
            return {name: note for name, note in notes.items() if _warns(note) or not _lacks(name, pulses)}
        return notes

    def monitor_of(self, building: str) -> Heartbeat | None:
        pulse = _monitor_of(building, [pulse for pulse in self.pulses.poll() if pulse.living])
        return pulse.beat if pulse else None

    def any_monitor(self) -> Heartbeat | None:
        return next((pulse.beat for pulse in self.pulses.poll() if pulse.living), None)

    def problems(self) -> list[str]:
        survey = self._survey()
        found = [f"partition {p.share}: {problem}" for p in survey.living for problem in p.beat.problems]
        found += [f"partition {p.share}: it is refilling InfluxDB" for p in survey.living if p.lacking]
        shares = {pulse.share for pulse in survey.living}
        if len(shares) < len(survey.living) or len({share.count for share in shares}) > 1:
            running = ", ".join(sorted(str(pulse.share) for pulse in survey.living))
            found.append(f"partitions: {running} overlap; run each i/n once, all with the same n")
        if names := sorted({r.building for r in survey.reports if r.state == "unmonitored"}):
            listed = ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
            found.append(f"unmonitored: no process is monitoring {len(names)} building(s): {listed}")
        return found

    def _pulses_after_reading(self) -> list[Pulse]:
        """Just after a loss, the caller may hold reports from before it, which would vouch for too much."""
        pulses = self.pulses.poll()
        if clock.monotonic() - self.pulses.lost < HEARTBEAT_SECONDS:
            raise StoreUnavailable(_LACKING)
        return pulses

    def _survey(self) -> Survey:
        stored = {(report.building, report.sensor): report for report in super().sensor_health()}
        living, now = [pulse for pulse in self.pulses.poll() if pulse.living], clock.now()
        reports = []
        for building in self.settings.sites:
            pulse = _monitor_of(building.id, living)
            if not (building.sensors or pulse):
                reports.append(SensorHealth(building.id, NO_SENSOR, now, "unmonitored"))
            for sensor in building.sensors:
                report = stored.get((building.id, sensor.id))
                if report is None:
                    report = SensorHealth(building.id, sensor.id, now, "unmonitored")
                elif not (self._fresh(report) and pulse and self._vouches(pulse, report)):
                    report = replace(report, state="unmonitored")
                reports.append(report)
        return Survey(living, sorted(reports, key=lambda report: (report.building, report.sensor)))

    def _fresh(self, report: SensorHealth) -> bool:
        key, now = (report.building, report.sensor), clock.monotonic()
        seen = self._seen.get(key)
        if seen is None or seen[0] != report.time:
            seen = self._seen[key] = report.time, now
        return now - seen[1] <= _OLDEST_REPORT

    def _vouches(self, pulse: Pulse, report: SensorHealth) -> bool:
        """A process with other sensors than ours has this one if it has reported on it since its reload."""
        share, digests = pulse.share, self._digests
        if share not in digests:
            digests[share] = sensors_digest(b for b in self.settings.sensed if owns(share, b.id))
        has_it = pulse.beat.sensors == digests[share] or report.time >= pulse.beat.since
        return pulse.beat.listening and pulse.current and has_it


def _monitor_of(building: str, living: list[Pulse]) -> Pulse | None:
    theirs = (pulse for pulse in living if owns(pulse.share, building))
    return max(theirs, key=lambda pulse: (pulse.beat.listening, pulse.beat.since), default=None)


def _lacks(building: str, pulses: list[Pulse]) -> bool:
    """It goes by the building's living process, or else by all that ever had it."""
    theirs = [pulse for pulse in pulses if owns(pulse.share, building)]
    theirs = [pulse for pulse in theirs if pulse.living] or theirs
    return bool(theirs) and all(pulse.lacking for pulse in theirs)


def _warns(note: Note) -> bool:
    return isinstance(note, Standing) and URGENCY.index(note.damage) >= URGENCY.index("unknown")
