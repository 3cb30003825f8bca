"""Follows open events on a thread of its own, so that alerts never queue behind final assessments."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from shm.errors import StoreUnavailable
from shm.history.commit import Recorder, Report
from shm.history.identity import Identity
from shm.history.outcomes import no_lower
from shm.monitor.assessing.provisional import RunningAssessment
from shm.monitor.assessing.repeats import repeats_another
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.detection.trigger import CLOSING_MARGIN
from shm.monitor.detection.witnesses import Witnesses
from shm.monitor.health.sensors import SensorWatch
from shm.monitor.streams.chunk import Chunk
from shm.results.assessment import Assessment
from shm.runtime.worker import Worker
from shm.store.protocol import Store

_MOST_JOINED = 30.0  # s of one event's samples that are taken as one, when the thread is behind
_BATCH = 20  # reports in one transaction

Evaluate = Callable[[EventSamples], Assessment | None]


class Live:
    def __init__(
        self, store: Store, recorder: Recorder, sensors: SensorWatch, witnesses: Witnesses, worker: Worker
    ) -> None:
        self._store, self._recorder, self._sensors, self._witnesses = store, recorder, sensors, witnesses
        self._worker = worker
        self._running: dict[str, RunningAssessment | None] = {}  # None for a repeat of a stored event
        self._waiting: dict[str, list[Chunk]] = {}
        """Each event's last queued chunks, while more may join them."""
        self._lock = threading.Lock()
        self._unstored: list[Report] = []

    def shaking(self, identity: Identity, chunks: list[Chunk]) -> None:
        if not chunks:
            return
        with self._lock:
            waiting = self._waiting.get(identity.id)
            if waiting and chunks[-1].end - waiting[0].t <= _MOST_JOINED:
                waiting += chunks
                return
            waiting = self._waiting[identity.id] = list(chunks)
        self._worker.submit(partial(self._follow, identity, waiting), identity.building.id)

    def decayed(self, samples: EventSamples, evaluate: Evaluate, elsewhere: Worker) -> None:
        """Store the full verdict, if ``evaluate`` gives one before the event grows or closes."""
        identity, key = samples.identity, samples.identity.building.id

        def ask() -> None:
            if (running := self._running.get(identity.id)) and (mark := running.mark()):
                elsewhere.submit(partial(assess, running, mark), key)

        def assess(running: RunningAssessment, mark: list[float]) -> None:
            if self._running.get(identity.id) is running and (full := evaluate(samples)):
                self._worker.submit(partial(keep, running, mark, full), key)

        def keep(running: RunningAssessment, mark: list[float], full: Assessment) -> None:
            if self._running.get(identity.id) is running and running.hold(mark):
                running.full = no_lower(full, running.full)  # more shaking undoes no damage
                self._report(identity, running, running.full, samples.lead, samples.end)

        self._after_chunks(identity, ask)

    def finished(self, identity: Identity) -> None:
        def close() -> None:
            self._running.pop(identity.id, None)
            with suppress(StoreUnavailable):
                self._store_reports()

        self._after_chunks(identity, close)

    def _after_chunks(self, identity: Identity, job: Callable[[], object]) -> None:
        """Run it after the chunks that have come, and before any that follow."""
        with self._lock:
            self._waiting.pop(identity.id, None)
        self._worker.submit(job, identity.building.id)

    def _follow(self, identity: Identity, chunks: list[Chunk]) -> None:
        with self._lock:
            if self._waiting.get(identity.id) is chunks:
                del self._waiting[identity.id]
        if identity.id not in self._running:
            repeat = repeats_another(self._store, identity, chunks, chunks[-1].end)
            ask = partial(self._witnesses.still, identity, chunks[0].sensor, so_far=True)
            self._running[identity.id] = (
                None if repeat else RunningAssessment(identity.building, chunks[0], ask)
            )
        running = self._running[identity.id]
        if running and (assessment := running.feed(chunks)):
            self._report(identity, running, assessment, chunks[0].sensor, chunks[-1].end)

    def _report(
        self, identity: Identity, running: RunningAssessment, assessment: Assessment, sensor: str, end: float
    ) -> None:
        """It is stored once the work that is already queued is done, or has filled a batch."""
        _, ahead = self._sensors.clock_errors(identity.building.id, sensor)
        self._unstored.append(Report(identity, assessment, end - CLOSING_MARGIN - 1, running.peaks, ahead))
        if len(self._unstored) == 1:
            self._worker.submit(self._store_reports)
        elif len(self._unstored) == _BATCH:
            with suppress(StoreUnavailable):  # the queued job tries until it works
                self._store_reports()

    def _store_reports(self) -> None:
        """Storing one again is harmless."""
        reports = self._unstored
        try:
            self._recorder.provisionals(reports)
        except StoreUnavailable:
            raise
        except Exception:  # one event's fault must not cost the others their alerts
            for own in reports:
                self._worker.submit(partial(self._recorder.provisionals, [own]), own.identity.building.id)
        self._unstored = []
