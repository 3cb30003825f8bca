"""Runs assessments off the ingest thread. A building's full ones share a thread, and so keep their order."""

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
from shm.history.outcomes import no_lower, unassessed, with_measured
from shm.history.reassessment import evaluate, reassess_later
from shm.monitor.assessing.live import Live
from shm.monitor.assessing.origin import doubts
from shm.monitor.assessing.pool import Pool
from shm.monitor.assessing.repeats import adds_samples, repeats_another
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.detection.to_record import to_record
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
        self._open = Live(store, recorder, sensors, witnesses, self._live)
        metrics.backlog.set_function(lambda: sum(worker.backlog for worker in (self._live, *self._finals)))

    def shaking(self, identity: Identity, chunks: list[Chunk]) -> None:
        self._open.shaking(identity, chunks)

    def decayed(self, samples: EventSamples) -> None:
        """Give an open event its full verdict, without waiting for the calm that closes it."""
        if not samples.identity.building.free_field:
            self._open.decayed(samples, self._so_far, self._worker(samples.identity))

    def finished(self, samples: EventSamples) -> None:
        self._open.finished(samples.identity)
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

    def _so_far(self, samples: EventSamples) -> Assessment | None:
        """None leaves the formula's verdict standing until the event is final."""
        record = to_record(samples)
        if doubts(samples, record, self._witnesses) != []:
            return None
        full = evaluate(self._store, samples.identity, record, self._pool.run).assessment
        return None if full.damage == "unknown" else full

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
            kept = with_measured(outcome.assessment, self._store.event(identity.id))
            outcome = replace(outcome, assessment=kept)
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
