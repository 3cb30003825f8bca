"""Runs assessments off the ingest thread. Provisional ones have a thread of their own, so alerts never queue
behind final ones; a building's final ones all go to one thread, and so keep their order."""

import logging
import zlib
from datetime import UTC, datetime
from functools import partial

from shm.assessment.conclusion import conclude
from shm.caveats import Caveat, caveat
from shm.errors import StoreUnavailable
from shm.history.commit import Outcome, Recorder
from shm.history.identity import Identity
from shm.history.reassessment import evaluate
from shm.monitor.assessing.pool import Pool
from shm.monitor.assessing.provisional import RunningAssessment
from shm.monitor.assessing.repeats import adds_samples, repeats_another
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.detection.to_record import to_record
from shm.monitor.detection.trigger import CLOSING_MARGIN
from shm.monitor.streams.chunk import Chunk
from shm.motion.record import Record
from shm.results.assessment import Assessment, Ground
from shm.runtime.health import FAILURE_SECONDS, Problems
from shm.runtime.metrics import Metrics
from shm.runtime.worker import Worker
from shm.store.protocol import Store

log = logging.getLogger(__name__)


class Assessor:
    def __init__(
        self, store: Store, recorder: Recorder, problems: Problems, metrics: Metrics, pool: Pool
    ) -> None:
        self._pool = pool
        self._store, self._recorder, self._problems, self._metrics = store, recorder, problems, metrics
        self._live = Worker("provisional", problems, metrics)
        threads = pool.threads
        self._finals = [Worker(f"final-{index}", problems, metrics) for index in range(threads)]
        self._running: dict[str, RunningAssessment | None] = {}  # None for a repeat of a stored event
        metrics.backlog.set_function(lambda: sum(worker.backlog for worker in (self._live, *self._finals)))

    def shaking(self, identity: Identity, chunks: list[Chunk]) -> None:
        self._live.submit(partial(self._follow, identity, chunks))

    def finished(self, samples: EventSamples) -> None:
        self._live.submit(partial(self._running.pop, samples.identity.id, None))
        self._worker(samples.identity).submit(partial(self._finalise, samples))

    def abandoned(self, identity: Identity) -> None:
        """Close a provisional event whose samples are gone, unless a queued job is about to."""
        self._worker(identity).submit(partial(self._close_abandoned, identity))

    def stop(self) -> None:
        for worker in (self._live, *self._finals):
            worker.stop()
        self._pool.stop()

    def _worker(self, identity: Identity) -> Worker:
        return self._finals[zlib.crc32(identity.building.id.encode()) % len(self._finals)]

    def _follow(self, identity: Identity, chunks: list[Chunk]) -> None:
        if not chunks:
            return
        if identity.id not in self._running:
            repeat = repeats_another(self._store, identity, chunks, chunks[-1].end)
            self._running[identity.id] = None if repeat else RunningAssessment(identity.building, chunks[0])
        running = self._running[identity.id]
        if running and (assessment := running.feed(chunks)):
            try:
                self._recorder.provisional(identity, assessment, chunks[-1].end - CLOSING_MARGIN - 1)
            except StoreUnavailable:
                running.report_again()
                raise

    def _finalise(self, samples: EventSamples) -> None:
        identity = samples.identity
        name = f"assessment of {identity.building.id}"
        record: Record | None = None
        try:
            record = to_record(samples)
            if repeats_another(self._store, identity, samples.chunks, samples.end) or (
                not adds_samples(self._store, identity, record)
            ):
                samples.stored.set()
                return
            with self._metrics.assessment_seconds.time():
                outcome = evaluate(self._store, identity, record, self._pool.run)
            self._problems.clear(name)
        except StoreUnavailable:
            raise
        except Exception as error:
            log.exception("The assessment of %s failed", identity.id)
            self._metrics.failures.labels("assessment").inc()
            self._problems.report(
                name, f"event {identity.id} failed with {type(error).__name__}", FAILURE_SECONDS
            )
            reason = caveat("failed", reason=type(error).__name__)
            outcome = Outcome(self._as_it_stood(identity, reason), waveform=record)
        self._recorder.final(identity, outcome, datetime.fromtimestamp(samples.end, UTC))
        samples.stored.set()

    def _close_abandoned(self, identity: Identity) -> None:
        stored = self._store.event(identity.id)
        if stored and stored.status == "provisional":
            reason = caveat("failed", reason="its samples were lost in a restart")
            self._recorder.final(identity, Outcome(self._as_it_stood(identity, reason)), identity.start)

    def _as_it_stood(self, identity: Identity, reason: Caveat) -> Assessment:
        stored, scale = self._store.event(identity.id), identity.building.scale
        if stored is None:
            return conclude((), Ground(), [reason], scale)
        return conclude(stored.directions, stored.ground, [*stored.caveats, reason], scale)
