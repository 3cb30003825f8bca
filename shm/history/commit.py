"""Commits assessments with their outgoing messages. Committing the same event again is harmless."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import cast

from shm.assessment.spectra import RecordSpectra
from shm.assessment.verdict import Excursions
from shm.config.settings import Settings
from shm.history.identity import Identity
from shm.history.period_trend import event_points, trend_after_inspection, with_trend
from shm.history.retained import retained
from shm.history.standing import degradation_note, standing_after, standing_after_inspection
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.results.damage import URGENCY
from shm.store.entries import Entry, Event, StoredAssessment
from shm.store.notes import Inspection, Note, Period
from shm.store.sqlite.deliveries import Parcel
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import SqliteStore

AlertRule = Callable[[Settings, SqliteStore, StoredAssessment], Sequence[Parcel]]


@dataclass(frozen=True)
class Outcome:
    """A final assessment and what is stored with it."""

    assessment: Assessment
    spectra: RecordSpectra | None = None
    waveform: Record | None = None
    excursions: Excursions | None = None


class Recorder:
    def __init__(
        self,
        store: SqliteStore,
        on_recorded: Callable[[StoredAssessment], None] | None = None,
        *,
        settings: Settings | None = None,
        alerts: AlertRule = lambda *_: (),
    ) -> None:
        """``alerts`` decides which of the recipients in ``settings`` are told of an assessment."""
        self._store, self._on_recorded, self._alerts = store, on_recorded, alerts
        self._settings = settings or Settings()
        self._lock = threading.Lock()
        self._caught_up: set[str] = set()  # open events that this process has stored

    def reconfigure(self, settings: Settings) -> None:
        with self._lock:
            self._settings = settings

    def provisional(self, identity: Identity, assessment: Assessment, until: float) -> None:
        """A final event reopens only if ``until``, a Unix time, is beyond its end."""
        with self._lock:
            stored = self._store.event(identity.id)
            if stored and stored.end and until <= stored.end.timestamp():
                return
            resuming = stored and stored.status == "provisional" and identity.id not in self._caught_up
            if stored and resuming and URGENCY.index(assessment.damage) < URGENCY.index(stored.damage):
                return  # a restart goes over the weak beginning again, which must not lower the level
            self._caught_up.add(identity.id)
            self._commit(Event(replace(_named(assessment, identity, stored), status="provisional")))

    def final(self, identity: Identity, outcome: Outcome, end: datetime | None) -> StoredAssessment:
        with self._lock:
            stored = self._store.event(identity.id)
            self._caught_up.discard(identity.id)
            final = replace(_named(outcome.assessment, identity, stored), status="final", end=end)
            notes = degradation_note(final, outcome.excursions) if outcome.excursions else []
            periods = with_trend(self._store, event_points(self._store, final))
            self._commit(Event(final, outcome.spectra, outcome.waveform), [*notes, *periods])
            return final

    def inspection(self, inspection: Inspection) -> None:
        with self._lock:
            standing = standing_after_inspection(self._store, inspection)
            self._store.write([inspection, *standing, *trend_after_inspection(self._store, inspection)])

    def note(self, note: Note) -> None:
        with self._lock:
            self._store.write([note])

    def periods(self, points: Sequence[Period]) -> None:
        with self._lock:
            self._store.write(with_trend(self._store, points))

    def _commit(self, event: Event, notes: Sequence[Note] = ()) -> None:
        entries: list[Entry] = [event, *notes, *standing_after(self._store, event.assessment)]
        alerts = partial(self._alerts, self._settings, self._store, event.assessment)
        self._store.write(entries, self._messages(event.assessment), alerts)
        if self._on_recorded:
            self._on_recorded(event.assessment)

    def _messages(self, assessment: StoredAssessment) -> list[Outgoing]:
        """The retained topic holds the latest event, so an old one from a backlog must not replace it."""
        if not assessment.drill:
            for newest in self._store.events(building=assessment.building, drill=False, limit=1).items:
                if newest.id != assessment.id and newest.start > assessment.start:
                    return []
        return [retained(assessment)]


def _named(assessment: Assessment, identity: Identity, stored: StoredAssessment | None) -> StoredAssessment:
    named = replace(
        assessment,
        id=identity.id,
        building=identity.building.id,
        start=identity.start,
        drill=identity.drill,
        revision=stored.revision + (stored.status == "final") if stored else 1,
    )
    return cast(StoredAssessment, named)
