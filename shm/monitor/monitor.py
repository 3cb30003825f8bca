"""The live path as one part that can be started and stopped, with its periodic work."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from functools import partial
from typing import Protocol, get_args

from shm.config.settings import Settings
from shm.history.commit import Recorder
from shm.history.identity import Identity
from shm.history.migration import add_sightings
from shm.monitor.assessing.ambient import AmbientWatch, Capture, analyse
from shm.monitor.assessing.assessor import Assessor
from shm.monitor.assessing.pool import Pool
from shm.monitor.detection.detector import Detector, Outlets
from shm.monitor.detection.witnesses import Witnesses
from shm.monitor.estimating.estimator import Estimator
from shm.monitor.health.lag import Lag
from shm.monitor.health.roll_call import RollCall
from shm.monitor.health.sensors import SensorWatch
from shm.monitor.ingest.ingest import Ingest
from shm.monitor.ingest.journal import Checkpoint, Journal
from shm.runtime import clock
from shm.runtime.health import BEHIND_SECONDS, Problems
from shm.runtime.metrics import Metrics
from shm.runtime.worker import Worker
from shm.store.entries import SensorState
from shm.store.protocol import Store
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

CHECKPOINT_SECONDS = 15.0
_ROLL_CALL_SHARE = 0.05  # of the time, while assessments are running
_MOST_UNWRITTEN = 1200  # ticks (ten minutes) of summaries that may wait in memory for the store


class Source(Protocol):
    """Whatever delivers the chunks."""

    stalled: bool

    @property
    def listening(self) -> bool: ...


class Monitor:
    def __init__(
        self,
        settings: Settings,
        store: SqliteStore,
        recorder: Recorder,
        problems: Problems,
        metrics: Metrics,
        shared: Store | None = None,
    ) -> None:
        """``shared`` is the store in which other partitions report their earthquakes."""
        self._settings, self._store, self._problems, self._metrics = settings, store, problems, metrics
        self._journal = Journal(settings.data_dir / "journal")
        self.sensors = SensorWatch(settings, store.sensor_health())
        detectors: dict[tuple[str, bool], Detector] = {}
        self._witnesses, pool = Witnesses(settings, detectors), Pool([site.model for site in settings.sensed])
        self._assessor = Assessor(store, recorder, problems, metrics, pool, self.sensors, self._witnesses)
        add_sightings(settings, store, recorder)
        busy = self._assessor.busy
        self._roll_call = RollCall(settings, store, shared, recorder, self.sensors, self._witnesses, busy)
        self._estimator = Estimator(settings, store, shared, recorder, pool, self._roll_call.was_still, busy)
        self._roll_call.on_news = self._estimator.hear
        self._writer = Worker("summaries", problems, metrics)
        assessor = self._assessor
        outlets = Outlets(assessor.shaking, assessor.finished, self.sensors.flag, assessor.decayed)
        self._recorder, self._analyst = recorder, Worker("ambient", problems, metrics)
        ambient = AmbientWatch(
            settings, lambda capture: self._analyst.submit(partial(self._measure, capture))
        )
        self.ingest = Ingest(settings, self._journal, self.sensors, detectors, outlets, ambient, metrics)
        self._source: Source | None = None
        self._lag, self._next_roll_call = Lag(), 0.0
        self._parts = ExitStack()
        for stop in (self._journal.close, self._writer.stop, self._analyst.stop, self._assessor.stop):
            self._parts.callback(stop)

    def start(self, source: Source) -> None:
        """Pick up where the last process stopped. Call it before ``source`` delivers anything."""
        resumed = self.ingest.recover()
        self._metrics.failures.labels("journal").inc(len(self._journal.damaged))
        for event in self._store.provisional_events():
            building = self._settings.buildings_by_id.get(event.building)
            if building and event.id not in resumed and event.basis != "estimated":
                self._assessor.abandoned(Identity(event.id, building, event.drill, event.start))
        self.capture_ambient()
        self._source = source
        self._parts.callback(self.checkpoint)
        self._problems.watch("ingest", self.ingest.problem)

    def configure(self, settings: Settings) -> None:
        """Call it between batches."""
        self._settings = self._roll_call.settings = self._estimator.settings = settings
        self._witnesses.reconfigure(settings)
        self.ingest.reconfigure(settings)
        self._recorder.reconfigure(settings)

    def stop(self) -> None:
        """Open events are left open: the journal carries them to the next start."""
        self._parts.close()

    def jobs(self) -> list[tuple[Callable[[], None], float]]:
        """The periodic work, each with its interval in seconds."""
        return [
            (self.tick, 0.5),
            (self.call_roll, 1.0),
            (self._roll_call.listen_to_partitions, 3.0),
            (self._estimator.listen, 2.0),
            (self._estimator.estimate, 1.0),
            (self.capture_ambient, 1.0),
            (self.measure_lag, 2.0),
            (self.checkpoint, CHECKPOINT_SECONDS),
            (self.prune, 600.0),
        ]

    def tick(self) -> None:
        entries = self.ingest.tick(self._source is not None and self._source.listening)
        if entries:
            if not (self._writer.blocked and self._writer.backlog > _MOST_UNWRITTEN):
                self._writer.submit(partial(self._store.write, entries))
            counts = self.sensors.counts()
            for state in get_args(SensorState):
                self._metrics.sensors.labels(state).set(counts[state])

    def call_roll(self) -> None:
        """In a large city it takes long, and must not take that time from the assessments."""
        began = clock.monotonic()
        if began >= self._next_roll_call or not self._assessor.busy():
            self._roll_call.call(self.ingest.listened)
            self._next_roll_call = began + (clock.monotonic() - began) / _ROLL_CALL_SHARE

    def capture_ambient(self) -> None:
        if not self._analyst.backlog:  # captures that wait to be analysed take memory too
            self.ingest.schedule_captures()

    def measure_lag(self) -> None:
        self._lag.update(self.sensors.arrivals(), clock.monotonic())
        self._metrics.lag.set(self._lag.seconds)
        if self._lag.seconds > BEHIND_SECONDS:
            self._problems.report("lag", f"most sensors' samples are read over {BEHIND_SECONDS:g} s late")
        else:
            self._problems.clear("lag")

    def checkpoint(self) -> None:
        if self._writer.blocked or (self._source and self._source.stalled):
            self._journal.prune(0, self._settings.retention.journal_megabytes << 20)  # the disk may be full
        if self._writer.blocked:
            return
        checkpoint = self.ingest.checkpoint()
        self.tick()  # store the summaries first, because a restart from the checkpoint will not redo them
        self._writer.submit(partial(self._save, checkpoint))

    def prune(self) -> None:
        before = clock.now() - timedelta(days=self._settings.retention.summary_days)
        self._writer.submit(partial(self._store.prune, before))

    def _measure(self, capture: Capture) -> None:
        if points := analyse(capture):
            self._recorder.periods(points)

    def _save(self, checkpoint: Checkpoint) -> None:
        retention = self._settings.retention
        keep = retention.journal_hours * 3600
        try:
            self._journal.save(checkpoint)
        except OSError as error:
            log.warning("The journal's checkpoint could not be saved (%s); making room", error.strerror)
            keep = 0
        self._journal.prune(keep, retention.journal_megabytes << 20)
