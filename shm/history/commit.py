"""Commits assessments with their outgoing messages. Committing the same event again is harmless."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple, TypeVar, cast

from shm.assessment.spectra import RecordSpectra
from shm.assessment.verdict import Excursions
from shm.caveats import caveat
from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.history.degradation import degradation_note
from shm.history.fieldwork import Previous, add_inspection
from shm.history.identity import Identity
from shm.history.inspections import clearance_of, next_mark, uncovered
from shm.history.learning import lesson_note
from shm.history.outcomes import no_lower, unassessed, without_verdict
from shm.history.period_trend import event_points, with_trend
from shm.history.readings import peaks_of, reading_of
from shm.history.retained import retained_after
from shm.history.sightings import sighting_of
from shm.history.standing import standing_after, standing_of
from shm.motion.record import Array, Record
from shm.results.assessment import Assessment
from shm.results.damage import URGENCY
from shm.store.entries import Entry, Event, StoredAssessment, is_listed
from shm.store.notes import Arrival, Inspection, Note, Period, Reading, Sighting, Standing
from shm.store.protocol import Store
from shm.store.sqlite.deliveries import Parcel
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import SqliteStore

_BATCH = 100  # events in one transaction
_CLEAR_RISE = 0.2  # of a priority

AlertRule = Callable[[Settings, SqliteStore, StoredAssessment, Standing | None], Sequence[Parcel]]


@dataclass(frozen=True)
class Outcome:
    """A final assessment and what is stored with it."""

    assessment: Assessment
    spectra: RecordSpectra | None = None
    waveform: Record | None = None
    excursions: Excursions | None = None
    reassessed: bool = False
    """It comes from stored samples, so it is no news of the earthquake itself."""
    clock_errors: tuple[float, float] = (0.0, 0.0)
    """Seconds by which the sensor's clock is ahead of ours, and of the other sensors'."""


class Report(NamedTuple):
    """The assessment of an open event."""

    identity: Identity
    assessment: Assessment
    until: float
    """A final event reopens only if this Unix time is beyond its end."""
    peaks: Sequence[Array] = ()
    """The horizontals' measures so far, from a clock that is ``ahead`` [s] of the others."""
    ahead: float = 0.0


_Stored = TypeVar("_Stored", Report, tuple[Identity, Assessment])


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
        self.on_arrival: Callable[[Arrival], None] = lambda _: None
        self.on_ground: Callable[[datetime, bool], None] = lambda *_: None
        """Is told the time of an earthquake, and whether it is a drill, when more is known of its motion."""

    def reconfigure(self, settings: Settings) -> None:
        with self._lock:
            self._settings = settings

    def provisionals(self, reports: Sequence[Report]) -> None:
        """Only a full verdict lowers a level, and only if neither is a lower bound."""
        for batch in _batches(reports):
            with self._lock:
                self._write(list(filter(None, map(self._provisional, batch))))

    def final(self, identity: Identity, outcome: Outcome, end: datetime | None) -> StoredAssessment:
        with self._lock:
            stored = self._store.event(identity.id)
            final = replace(_named(outcome.assessment, identity, stored), status="final", end=end)
            notes: list[Note] = [*degradation_note(final, outcome.excursions or {})]
            notes += with_trend(self._store, event_points(self._store, final))
            ours, others = outcome.clock_errors
            if not outcome.reassessed:
                notes.append(
                    reading_of(self._store, final, identity.building, peaks_of(outcome.spectra), others)
                )
            if not (outcome.reassessed or final.drill):
                sighting = sighting_of(final, identity.building, outcome.waveform, others)
                notes += [sighting, self._arrival(final, sighting.time, ours)]
            self._commit(
                Event(final, outcome.spectra, outcome.waveform), stored, notes, not outcome.reassessed
            )
            return final

    def missed(
        self, building: BuildingSettings, sighting: Sighting, *, final: bool, alert: bool = True
    ) -> bool:
        """Store that a building missed an earthquake. Returns whether that is final, and so has alerted."""
        with self._lock:
            identity = Identity.of_missed(building, sighting.time)
            stored = self._store.event(identity.id)
            news = stored is None or stored.withdrawn
            if stored and not news and (stored.status == "final" or not final):
                return stored.status == "final"
            named = _named(unassessed(building, caveat("missed")), identity, stored)
            end = max(identity.start, sighting.until or identity.start)
            event = replace(named, missed=True, status="final" if final else "provisional", end=end)
            notes = [replace(sighting, event=event.id), self._arrival(event, sighting.time)] if news else []
            self._commit(Event(event), stored, notes, news, alert)
            return final

    def not_missed(self, building: BuildingSettings, sighting: Sighting) -> None:
        """Withdraw the miss that ``sighting`` replaces."""
        with self._lock:
            identity = Identity.of_missed(building, sighting.time)
            stored = self._store.event(identity.id)
            if stored and not stored.withdrawn:
                named = _named(unassessed(building, caveat("not_missed")), identity, stored)
                self._commit(
                    Event(replace(named, missed=True, end=stored.end)), stored, [sighting], news=False
                )
            else:
                self._store.write([sighting])

    def estimates(self, found: Sequence[tuple[Identity, Assessment]], *, dated: bool) -> None:
        """Store what is new in these. Their times are sure if they are ``dated``."""
        for batch in _batches(found):
            with self._lock:
                self._write(list(filter(None, (self._estimate(*each, dated) for each in batch))))

    def inspection(
        self, inspection: Inspection, *, dated: bool = True, previous: Previous = None
    ) -> Inspection:
        """Unless it is ``dated``, it was made just now, and covers every event that has ended."""
        building = self._settings.buildings_by_id.get(inspection.building)
        base = {sensor.id for sensor in building.sensors if sensor.floor == 0} if building else set()
        with self._lock:
            return add_inspection(self._store, inspection, dated, base, previous)

    @contextmanager
    def alone(self) -> Iterator[Store]:
        """The store, which nothing else in this process changes meanwhile."""
        with self._lock:
            yield self._store

    def note(self, *notes: Note) -> None:
        with self._lock:
            self._store.write(notes)

    def periods(self, points: Sequence[Period]) -> None:
        with self._lock:
            self._store.write(with_trend(self._store, points))

    def _provisional(self, report: Report) -> "_Change | None":
        identity, assessment = report.identity, report.assessment
        stored = self._store.event(identity.id)
        if stored and stored.end and report.until <= stored.end.timestamp():
            return None
        sure = not (assessment.lower_bound or (stored and stored.lower_bound))
        full = sure and assessment.basis in ("time_history", "measured")
        kept = assessment if full else no_lower(assessment, stored)
        event = replace(_named(kept, identity, stored), status="provisional", end=None)
        if event == stored:
            return None
        opens = stored is None or stored.status == "final"
        notes: list[Note] = [self._arrival(event, event.start)] if opens and not event.drill else []
        notes.append(reading_of(self._store, event, identity.building, report.peaks, report.ahead))
        return self._change(Event(event), stored, notes, news=True, alert=True)

    def _estimate(self, identity: Identity, assessment: Assessment, dated: bool) -> "_Change | None":
        stored = self._store.event(identity.id)
        provisional = assessment.status == "provisional"
        kept = (
            replace(no_lower(assessment, stored), status="provisional", end=None)
            if provisional
            else assessment
        )
        new = _named(kept, identity, stored)
        if stored and not _differs(new, stored):
            return None
        # A revision is no news of the earthquake, so an inspection that covered it still does.
        first = stored is None or stored.withdrawn
        clearance = None if new.drill else clearance_of(self._store, new.building)
        if first:
            covered = bool(clearance and dated and new.end and clearance.inspected > new.end)
        else:
            covered = bool(clearance) and all(
                e.id != new.id for e in uncovered(self._store, new.building, clearance)
            )
        arrival = replace(self._arrival(new, new.start), unsensed=not identity.building.sensors)
        # Of a building with sensors, its own event or its miss has already said that much.
        levels = {own.damage for own in (new, stored) if own}
        told = identity.building.sensors and levels == {"unknown"} and not new.drill
        return self._change(
            Event(new),
            stored,
            [arrival] * (first and not covered),
            not covered,
            not (covered or told),
        )

    def _arrival(self, event: StoredAssessment, sighted: datetime, ahead: float = 0.0) -> Arrival:
        ended = event.end and event.end + timedelta(seconds=max(0.0, -ahead))
        return Arrival(event.building, next_mark(self._store, event.building), event.id, sighted, ended)

    def _commit(
        self,
        event: Event,
        stored: StoredAssessment | None,
        notes: Sequence[Note],
        news: bool,
        alert: bool = True,
    ) -> None:
        self._write([self._change(event, stored, notes, news, alert)])

    def _change(
        self, event: Event, stored: StoredAssessment | None, notes: Sequence[Note], news: bool, alert: bool
    ) -> "_Change":
        store, new = self._store, event.assessment
        if new.drill:
            notes = [note for note in notes if isinstance(note, Reading)]
        elif not new.free_field:
            lessons = [] if new.basis == "estimated" else lesson_note(new, stored)
            notes = [*notes, *lessons, *standing_after(store, new, stored, news)]
        return _Change(event, notes, [] if new.free_field else retained_after(store, new, stored), alert)

    def _write(self, changes: Sequence["_Change"]) -> None:
        store = self._store

        def alerts() -> Sequence[Parcel]:
            parcels: list[Parcel] = []
            for change in (change for change in changes if change.alert):
                new = change.event.assessment
                changed = next((note for note in change.notes if isinstance(note, Standing)), None)
                standing = changed or standing_of(store, new.building)
                parcels += self._alerts(
                    self._settings, store, new, None if standing and standing.vacant else standing
                )
            return parcels

        entries: list[Entry] = [change.event for change in changes]
        entries += [note for change in changes for note in change.notes]
        if entries:
            store.write(entries, [message for change in changes for message in change.retained], alerts)
        for change in changes:
            self._announce(change.event.assessment, change.notes)

    def _announce(self, new: StoredAssessment, notes: Sequence[Note]) -> None:
        for note in notes:
            if isinstance(note, Arrival) and note.ended and not (new.missed or new.basis == "estimated"):
                self.on_arrival(note)
            if isinstance(note, Reading | Sighting):
                self.on_ground(note.time, new.drill)
        if self._on_recorded and is_listed(new):
            self._on_recorded(new)


@dataclass(frozen=True)
class _Change:
    event: Event
    notes: Sequence[Note]
    retained: Sequence[Outgoing]
    alert: bool


def _batches(events: Sequence[_Stored]) -> Iterator[list[_Stored]]:
    """None holds a building twice, as its next event builds on its last."""
    waiting = deque(events)
    while waiting:
        batch: dict[str, _Stored] = {}
        while waiting and len(batch) < _BATCH and (name := waiting[0][0].building.id) not in batch:
            batch[name] = waiting.popleft()
        yield list(batch.values())


def _differs(new: StoredAssessment, stored: StoredAssessment) -> bool:
    """Whether an estimate is worth storing. While it is provisional, only a clear rise is."""
    if new.status == "provisional" and not stored.withdrawn:
        risen = stored.status == "provisional" and new.priority >= stored.priority + _CLEAR_RISE
        return risen or URGENCY.index(new.damage) > URGENCY.index(stored.damage)
    return replace(new, revision=stored.revision, software=stored.software).to_json() != stored.to_json()


def _named(assessment: Assessment, identity: Identity, stored: StoredAssessment | None) -> StoredAssessment:
    named = replace(
        assessment,
        id=identity.id,
        building=identity.building.id,
        start=identity.start,
        drill=identity.drill,
        revision=stored.revision + (stored.status == "final") if stored else 1,
    )
    return cast(StoredAssessment, without_verdict(named) if identity.building.free_field else named)
