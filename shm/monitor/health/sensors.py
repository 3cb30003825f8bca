"""The health of each configured sensor."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from shm.config.settings import Settings
from shm.history.inspections import agreed_clock_error
from shm.monitor.health.clocks import SensorClock
from shm.monitor.health.diagnosis import Diagnosis
from shm.monitor.streams.chunk import Chunk
from shm.runtime import clock
from shm.store.entries import SensorHealth, SensorState

LATE_SECONDS = 30.0
DEAD_SECONDS = 300.0
REPORT_SECONDS = 300.0  # between reports on a sensor that has not changed
_SHORTEST_OUTAGE = 10.0  # s
_MOST_OUTAGES = 10
_FLAGGED_SECONDS = {"flat": 3.0, "dropouts": 600.0, "moved": 3600.0, "retained": 3600.0}
_SENSORS_PER_SECOND = 2000  # are checked at most, which spaces out the reports of a large portfolio
_DIAGNOSES_PER_CALL = 60  # so that many sensors take turns, and never hold up ingest


@dataclass(slots=True)
class _Sensor:
    triggered: bool
    heard: float | None = None
    """On the monotonic clock, as are ``diagnosed`` and ``reported``."""
    last_message: datetime | None = None
    sampled: float | None = None
    duration: float = 0.0
    diagnosis: Diagnosis = field(default_factory=Diagnosis)
    diagnosed: float = -math.inf
    state: SensorState | None = None
    faults: tuple[str, ...] = ()
    reported: float = -math.inf
    dated: datetime | None = None
    """The time on its last report. The stores keep the newest, so this never goes back."""
    error: float | None = None
    """Its clock's, as last reported."""
    clock: SensorClock = field(default_factory=SensorClock)
    flags: dict[str, float] = field(default_factory=dict)
    """Faults that were noticed elsewhere, and until when each is shown."""
    head: float = 0.0
    outages: list[tuple[float, float]] = field(default_factory=list)


class SensorWatch:
    _looked = -math.inf

    def __init__(self, settings: Settings, known: Iterable[SensorHealth]) -> None:
        self._sensors = {(b.id, s.id): _Sensor(s.triggered) for b in settings.sensed for s in b.sensors}
        known = list(known)
        self._consensus = self._remembered = agreed_clock_error(known)
        for health in known:
            if sensor := self._sensors.get((health.building, health.sensor)):
                sensor.dated, sensor.last_message = health.time, health.last_message
                if health.clock_error is not None:
                    sensor.clock.remembered = health.clock_error - self._consensus
                    sensor.clock.follow(self._consensus)
            if sensor and health.last_message:
                age = clock.wall() - health.last_message.timestamp()  # negative if our clock has gone back
                sensor.heard = sensor.diagnosed = clock.monotonic() - (age if age >= 0 else 2 * LATE_SECONDS)
                sensor.sampled = health.last_sample.timestamp() if health.last_sample else None
                sensor.diagnosis = Diagnosis(health.rate, health.noise)
                sensor.head = sensor.sampled or 0.0
                sensor.outages = [(start.timestamp(), end.timestamp()) for start, end in health.outages]

    def reconfigure(self, settings: Settings) -> None:
        """Keep what is known of the sensors that remain, and report on all of them afresh."""
        before, self._sensors = self._sensors, {}
        for building in settings.sensed:
            for configured in building.sensors:
                key = building.id, configured.id
                sensor = self._sensors[key] = before.get(key) or _Sensor(configured.triggered)
                sensor.triggered, sensor.reported = configured.triggered, -math.inf

    def heard(self, chunk: Chunk, now: float) -> None:
        sensor = self._sensors[chunk.building, chunk.sensor]
        sensor.heard, sensor.sampled, sensor.duration = now, chunk.end, chunk.duration
        sensor.last_message = None  # worked out for the next report
        sensor.clock.heard(chunk.end, chunk.duration, now)
        if sensor.head and abs(chunk.t - sensor.head) >= _SHORTEST_OUTAGE and not sensor.triggered:
            _note_outage(sensor, chunk)
        sensor.head = max(sensor.head, chunk.end)

    def resumed(self, chunk: Chunk) -> None:
        """Note a chunk from the journal, so the time since the stored report is not seen as an outage."""
        sensor = self._sensors[chunk.building, chunk.sensor]
        sensor.head = max(sensor.head, chunk.end)

    def flag(self, building: str, name: str, fault: str) -> None:
        """Show a fault for a while. Any thread may call it."""
        if sensor := self._sensors.get((building, name)):
            sensor.flags = sensor.flags | {
                fault: clock.monotonic() + _FLAGGED_SECONDS[fault] + sensor.duration
            }

    def head(self, building: str, name: str) -> float:
        """The latest sample time that a sensor has reached, or 0."""
        return sensor.head if (sensor := self._sensors.get((building, name))) else 0.0

    def clock_errors(self, building: str, name: str) -> tuple[float, float]:
        """Seconds by which a sensor is known to be ahead of our clock, and of most sensors' clocks."""
        sensor = self._sensors.get((building, name))
        error = sensor.clock.error if sensor else None
        if error is None:
            return 0.0, 0.0
        own = error - self._consensus
        return error, round(own) if abs(own) > clock.ASTRAY else 0.0

    def reports(self, diagnose: Callable[[str, str], Diagnosis]) -> list[SensorHealth]:
        """A report on each sensor that has changed, or whose last report is old."""
        now = clock.monotonic()
        if now - self._looked < len(self._sensors) / _SENSORS_PER_SECOND:
            return []
        self._looked = now
        self._compare_clocks()
        stale = [(s.diagnosed, key) for key, s in self._sensors.items() if s.heard and s.heard > s.diagnosed]
        for _, key in sorted(stale)[:_DIAGNOSES_PER_CALL]:
            self._sensors[key].diagnosis, self._sensors[key].diagnosed = diagnose(*key), now
        reports = []
        for (building, name), sensor in self._sensors.items():
            state, faults = _state(sensor, now), _faults(sensor, now)
            error = sensor.clock.error
            stepped = error is not None and (sensor.error is None or abs(error - sensor.error) > clock.ASTRAY)
            if (
                (state, faults) != (sensor.state, sensor.faults)
                or stepped
                or now - sensor.reported >= REPORT_SECONDS
            ):
                sensor.error = None if error is None else round(error, 1)
                sensor.state, sensor.faults, sensor.reported = state, faults, now
                sensor.dated = clock.after(sensor.dated)
                if sensor.heard is not None and sensor.last_message is None:
                    sensor.last_message = _time(clock.wall() - (now - sensor.heard))
                reports.append(
                    SensorHealth(
                        building,
                        name,
                        sensor.dated,
                        state,
                        last_message=sensor.last_message,
                        last_sample=_time(sensor.sampled),
                        rate=sensor.diagnosis.rate,
                        noise=sensor.diagnosis.noise,
                        faults=faults,
                        clock_error=sensor.error,
                        outages=tuple(
                            (datetime.fromtimestamp(a, UTC), datetime.fromtimestamp(b, UTC))
                            for a, b in sensor.outages
                        ),
                    )
                )
        return reports

    def _compare_clocks(self) -> None:
        """Each building has one vote, and what was agreed before a restart has one until two have voted."""
        votes = {
            building: error
            for (building, _), sensor in self._sensors.items()
            if sensor.clock.remembered is None and (error := sensor.clock.error) is not None
        }
        if votes:
            self._consensus = clock.consensus([*votes.values(), *[self._remembered] * (len(votes) < 2)])
        for sensor in self._sensors.values():
            sensor.clock.follow(self._consensus)

    def arrivals(self) -> list[tuple[tuple[str, str], float, float]]:
        """Each sensor that has been heard, when that last was, and the time of that message's last sample."""
        return [(key, s.heard, s.sampled) for key, s in self._sensors.items() if s.heard and s.sampled]

    def counts(self) -> Counter[SensorState | None]:
        return Counter(sensor.state for sensor in self._sensors.values())


def _note_outage(sensor: _Sensor, chunk: Chunk) -> None:
    """A leap forwards opens an outage, and a backlog shortens it."""
    before = len(sensor.outages)
    if chunk.t > sensor.head:
        spans = [*sensor.outages, (sensor.head, chunk.t)]
    else:
        spans = [part for a, b in sensor.outages for part in ((a, min(b, chunk.t)), (max(a, chunk.end), b))]
    sensor.outages = [(a, b) for a, b in spans if b - a >= _SHORTEST_OUTAGE][-_MOST_OUTAGES:]
    if len(sensor.outages) != before or chunk.t > sensor.head:
        sensor.reported = -math.inf


def _state(sensor: _Sensor, now: float) -> SensorState:
    if sensor.heard is None:
        return "waiting"
    overdue = now - sensor.heard - sensor.duration
    if overdue <= LATE_SECONDS:
        return "noisy" if sensor.diagnosis.noisy else "online"
    return "waiting" if sensor.triggered else "dead" if overdue > DEAD_SECONDS else "late"


def _faults(sensor: _Sensor, now: float) -> tuple[str, ...]:
    flagged = (fault for fault, until in sensor.flags.items() if now < until)
    return tuple(
        dict.fromkeys((*sensor.diagnosis.faults, *flagged, *["clock"] * sensor.clock.faulty(sensor.duration)))
    )


def _time(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
