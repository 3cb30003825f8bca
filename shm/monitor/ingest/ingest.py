"""Takes in chunks: first to the journal, then to each building's detector."""

import logging
import threading
from collections.abc import Sequence

from shm.config.settings import Settings
from shm.formats.wire.payload import Malformed
from shm.monitor.assessing.ambient import AmbientWatch
from shm.monitor.detection.detector import Detector, Outlets
from shm.monitor.health.diagnosis import Diagnosis, diagnose
from shm.monitor.health.sensors import SensorWatch
from shm.monitor.ingest.journal import Checkpoint, Journal
from shm.monitor.ingest.rate_limit import RateLimit
from shm.monitor.streams.chunk import Chunk
from shm.runtime import clock
from shm.runtime.health import BEHIND_SECONDS, FAILURE_SECONDS, SparingLog
from shm.runtime.metrics import Metrics
from shm.store.entries import Entry

log = logging.getLogger(__name__)

# While the service cannot listen, silence says nothing of the sensors. It waits this long [s] before
# it assesses open events as they stand.
_DEAF_PATIENCE = 60.0
_DAY = 86_400.0  # s


class Ingest:
    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        sensors: SensorWatch,
        detectors: dict[tuple[str, bool], Detector],
        outlets: Outlets,
        ambient: AmbientWatch,
        metrics: Metrics,
    ) -> None:
        self._settings, self._journal, self._sensors = settings, journal, sensors
        self._outlets, self._ambient, self._metrics = outlets, ambient, metrics
        self._detectors = detectors
        self._ahead: dict[tuple[str, str], float] = {}
        self._outdated: list[Detector] = []
        self._rate_limit = RateLimit()
        self._unkept = False
        """The journal refused the last batch. When it comes again, the rate limit must not count it twice."""
        self._lock = threading.Lock()
        self._complaints = SparingLog(log)
        self._clock = self._deaf = 0.0
        """Seconds spent listening, and seconds since the service last could."""
        self._ticked = clock.monotonic()
        self._failure: tuple[str, float] | None = None

    def recover(self) -> set[str]:
        """Rebuild what was in memory from the journal. Returns the ids of the events that it holds."""
        known = {(b.id, sensor.id) for b in self._settings.sensed for sensor in b.sensors}
        self._outlets.resuming = True
        for chunk in self._journal.replay():
            if (chunk.building, chunk.sensor) in known:
                if not chunk.drill:
                    self._sensors.resumed(chunk)
                self._add(chunk)
        self._outlets.resuming = False
        return {window.identity.id for detector in self._detectors.values() for window in detector.windows}

    def reconfigure(self, settings: Settings) -> None:
        """Not to be called during ``keep``. The samples in memory stay."""
        with self._lock:
            self._settings = settings
            self._sensors.reconfigure(settings)
            self._ambient.reconfigure(settings)
            self._outdated = [s for s in self._detectors.values() if s.building.id in settings.sites_by_id]
            self._update_detectors()

    def keep(self, chunks: Sequence[Chunk]) -> list[tuple[Chunk, Malformed]]:
        """Put a batch on disk and use it. Returns the chunks that are refused, and why.

        After an OSError nothing of the batch has been used.
        """
        admitted, refused, now, horizon = [], [], clock.monotonic(), clock.wall() + _DAY
        for chunk in chunks:
            if chunk.t > horizon and self._is_stray(chunk):
                refused.append(
                    (chunk, Malformed("time", "it is days ahead of our clock and of the sensor's"))
                )
            elif self._unkept or self._rate_limit.admits(chunk, now):
                admitted.append(chunk)
            else:
                refused.append(
                    (chunk, Malformed("flood", "too many repeats, tiny messages or stray timestamps"))
                )
        with self._lock:
            if admitted:
                self._unkept = True
                self._journal.append(admitted)
                self._unkept = False
            for chunk in admitted:
                if not chunk.drill:
                    self._sensors.heard(chunk, now)
                self._add(chunk)
        return refused

    def tick(self, listening: bool) -> list[Entry]:
        """Notice silence. Returns the summaries and health reports that are ready to be stored."""
        with self._lock:
            now = clock.monotonic()
            elapsed, self._ticked = min(now - self._ticked, 2.0), now  # a suspended process heard nothing
            self._deaf = 0.0 if listening else self._deaf + elapsed
            if listening or self._deaf > _DEAF_PATIENCE:
                self._clock += elapsed
            for detector in list(self._detectors.values()):
                try:
                    detector.tick(self._clock)
                except Exception:
                    self._failed(detector)
            self._update_detectors()
            entries: list[Entry] = [*self._outlets.summaries, *self._sensors.reports(self._diagnose)]
            self._outlets.summaries.clear()
            return entries

    @property
    def listened(self) -> float:
        """The seconds for which the service has been listening."""
        return self._clock

    def problem(self) -> str | None:
        """It takes no lock, so it answers even if ingest hangs."""
        now = clock.monotonic()
        if now - self._ticked > BEHIND_SECONDS:
            return f"it has stood still for over {BEHIND_SECONDS:g} s"
        if self._failure and now - self._failure[1] < FAILURE_SECONDS:
            return f"samples of {self._failure[0]} could not be processed"
        return None

    def schedule_captures(self) -> None:
        with self._lock:
            self._ambient.schedule(clock.monotonic())

    def checkpoint(self) -> Checkpoint:
        with self._lock:
            positions: dict[str, int] = {}
            for (building, _), detector in self._detectors.items():
                if (position := detector.position) is not None:
                    positions[building] = min(position, positions.get(building, position))
            return Checkpoint(self._journal.end, positions)

    def _is_stray(self, chunk: Chunk) -> bool:
        """The far future is believed if the sensor was already near it, as then our clock may be wrong."""
        key = chunk.building, chunk.sensor
        before = (self._sensors.head(*key), self._ahead.get(key, 0.0))
        self._ahead[key] = chunk.t
        return any(before) and all(abs(chunk.t - time) > _DAY for time in before)

    def _update_detectors(self) -> None:
        settings = self._settings
        self._outdated = [
            detector
            for detector in self._outdated
            if not detector.reconfigure(settings.sites_by_id[detector.building.id], settings, self._clock)
        ]

    def _diagnose(self, building: str, sensor: str) -> Diagnosis:
        detector = self._detectors.get((building, False))
        return diagnose(detector.latest_timelines(sensor) if detector else [])

    def _add(self, chunk: Chunk) -> None:
        key = chunk.building, chunk.drill
        detector = self._detectors.get(key)
        if detector is None:
            building = self._settings.sites_by_id[chunk.building]
            detector = self._detectors[key] = Detector(building, chunk.drill, self._settings, self._outlets)
        try:
            if not detector.add(chunk, self._clock):
                self._metrics.repeated.inc()
            elif not chunk.drill and (capture := self._ambient.captures.get(chunk.building)):
                self._ambient.add(capture, chunk, any(e.at_base and e.open for e in detector.windows))
        except Exception:
            self._failed(detector)

    def _failed(self, detector: Detector) -> None:
        self._metrics.failures.labels("ingest").inc()
        self._failure = detector.building.id, clock.monotonic()
        self._complaints.warning(
            "failure", f"Building {detector.building.id} failed in ingest", traceback=True
        )
