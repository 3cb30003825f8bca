"""Runs assessments off the ingest thread. Provisional ones have a thread of their own, so alerts never queue
behind final ones; a building's final ones all go to one thread, and so keep their order."""

import logging
import zlib
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from shm.assessment.conclusion import conclude
from shm.caveats import Caveat, caveat
from shm.errors import StoreUnavailable
from shm.history.commit import Outcome, Recorder
from shm.history.identity import Identity
from shm.history.outcomes import no_lower, unassessed
from shm.history.reassessment import evaluate, reassess_later
from shm.monitor.assessing.origin import doubts
from shm.monitor.assessing.pool import Pool
from shm.monitor.assessing.provisional import RunningAssessment
from shm.monitor.assessing.repeats import adds_samples, repeats_another
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.detection.to_record import to_record
from shm.monitor.detection.trigger import CLOSING_MARGIN
from shm.monitor.detection.witnesses import Witnesses
from shm.monitor.health.sensors import SensorWatch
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
        self,
        store: Store,
        recorder: Recorder,
        problems: Problems,
        metrics: Metrics,
        pool: Pool,
        sensors: SensorWatch,
        witnesses: Witnesses,
    ) -> None:
        self._pool, self._sensors, self._witnesses = pool, sensors, witnesses
        self._store, self._recorder, self._problems, self._metrics = store, recorder, problems, metrics
        self._live = Worker("provisional", problems, metrics)
        threads = pool.threads
        self._finals = [Worker(f"final-{index}", problems, metrics) for index in range(threads)]
        self._running: dict[str, RunningAssessment | None] = {}  # None for a repeat of a stored event
        metrics.backlog.set_function(lambda: sum(worker.backlog for worker in (self._live, *self._finals)))

    def shaking(self, identity: Identity, chunks: list[Chunk]) -> None:
        self._live.submit(partial(self._follow, identity, chunks), identity.building.id)

    def decayed(self, samples: EventSamples) -> None:
        """Give an open event its full verdict, without waiting for the calm that closes it."""
        self._live.submit(partial(self._mark, samples), samples.identity.building.id)

    def finished(self, samples: EventSamples) -> None:
        self._live.submit(partial(self._running.pop, samples.identity.id, None), samples.identity.building.id)
        self._worker(samples.identity).submit(partial(self._finalise, samples), samples.identity.building.id)

    def abandoned(self, identity: Identity) -> None:
        """Close a provisional event whose samples are gone, unless a queued job is about to."""
        self._worker(identity).submit(partial(self._close_abandoned, identity), identity.building.id)

    def busy(self) -> bool:
        return any(worker.busy for worker in (self._live, *self._finals))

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
            ask = partial(self._witnesses.still, identity, chunks[0].sensor, so_far=True)
            self._running[identity.id] = (
                None if repeat else RunningAssessment(identity.building, chunks[0], ask)
            )
        running = self._running[identity.id]
        if running and (assessment := running.feed(chunks)):
            try:
                _, ahead = self._sensors.clock_errors(identity.building.id, chunks[0].sensor)
                until = chunks[-1].end - CLOSING_MARGIN - 1
                self._recorder.provisional(identity, assessment, until, running.peaks, ahead)
            except StoreUnavailable:
                running.report_again()
                raise

    def _mark(self, samples: EventSamples) -> None:
        running = self._running.get(samples.identity.id)
        if running and (mark := running.mark()) and not samples.identity.building.free_field:
            job = partial(self._assess_early, samples, running, mark)
            self._worker(samples.identity).submit(job, samples.identity.building.id)

    def _assess_early(self, samples: EventSamples, running: RunningAssessment, mark: list[float]) -> None:
        """Data in any doubt leaves the formula's verdict standing until the event is final."""
        identity = samples.identity
        if self._running.get(identity.id) is not running:  # it has closed meanwhile
            return
        record = to_record(samples)
        if doubts(samples, record, self._witnesses) == []:
            full = evaluate(self._store, identity, record, self._pool.run).assessment
            if not full.lower_bound:
                self._live.submit(partial(self._replace, samples, running, mark, full), identity.building.id)

    def _replace(
        self, samples: EventSamples, running: RunningAssessment, mark: list[float], full: Assessment
    ) -> None:
        identity = samples.identity
        if self._running.get(identity.id) is running and running.hold(mark):
            _, ahead = self._sensors.clock_errors(identity.building.id, samples.lead)
            until = samples.end - CLOSING_MARGIN - 1
            self._recorder.provisional(identity, full, until, running.peaks, ahead)

    def _finalise(self, samples: EventSamples) -> None:
        identity, end = samples.identity, datetime.fromtimestamp(samples.end, UTC)
        record: Record | None = None
        try:
            record = to_record(samples)
            repeat = repeats_another(self._store, identity, samples.chunks, samples.end)
            if not repeat and adds_samples(self._store, identity, record):
                self._recorder.final(identity, self._outcome(samples, record), end)
                self._problems.clear(f"assessment of {identity.building.id}")
        except StoreUnavailable:
            raise
        except Exception as error:
            self._failed(identity, error, record, end)
        if not identity.drill:  # also after a repeat, as a crash may have come between the two
            key = identity.building.id
            self._worker(identity).submit(
                partial(reassess_later, self._store, self._recorder, identity, self._pool.run), key
            )
        samples.stored.set()

    def _outcome(self, samples: EventSamples, record: Record) -> Outcome:
        identity, sensor = samples.identity, (samples.identity.building.id, samples.lead)
        found = doubts(samples, record, self._witnesses)
        if not identity.drill and (found is None or any(item.code != "unconfirmed" for item in found)):
            self._sensors.flag(*sensor, "moved")
        if found is None:
            outcome = Outcome(
                unassessed(identity.building, caveat("sensor_fault", channel=samples.lead)), waveform=record
            )
        else:
            with self._metrics.assessment_seconds.time():
                doubted = replace(record, caveats=(*record.caveats, *found))
                outcome = evaluate(self._store, identity, doubted, self._pool.run)
        return replace(outcome, clock_errors=self._sensors.clock_errors(*sensor))

    def _failed(self, identity: Identity, error: Exception, record: Record | None, end: datetime) -> None:
        """Close the event as a lower bound: with its waveform, or without if that cannot be stored."""
        log.exception("The assessment of %s failed", identity.id)
        self._metrics.failures.labels("assessment").inc()
        kind, name = type(error).__name__, f"assessment of {identity.building.id}"
        self._problems.report(name, f"event {identity.id} failed with {kind}", FAILURE_SECONDS)
        for waveform in (record, None):
            try:
                assessment = self._as_it_stood(identity, caveat("failed", reason=kind))
                self._recorder.final(identity, Outcome(assessment, waveform=waveform), end)
                return
            except StoreUnavailable:
                raise
            except Exception:
                log.exception("The event %s cannot be closed", identity.id)
        self._problems.report(name, f"event {identity.id} cannot be stored ({kind}); inspect the building")

    def _close_abandoned(self, identity: Identity) -> None:
        stored = self._store.event(identity.id)
        if stored and stored.status == "provisional":
            reason = caveat("failed", reason="its samples were lost in a restart")
            self._recorder.final(identity, Outcome(self._as_it_stood(identity, reason)), identity.start)

    def _as_it_stood(self, identity: Identity, reason: Caveat) -> Assessment:
        stored, scale = self._store.event(identity.id), identity.building.scale
        if stored is None or stored.withdrawn:
            return conclude((), Ground(), [reason], scale)
        return no_lower(conclude(stored.directions, stored.ground, [*stored.caveats, reason], scale), stored)
