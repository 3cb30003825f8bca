"""Commits assessments with their outgoing messages. Committing the same event again is harmless."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import cast

from shm.assessment.spectra import RecordSpectra
from shm.assessment.verdict import Excursions
from shm.caveats import caveat
from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.history.degradation import degradation_note
from shm.history.identity import Identity
from shm.history.inspections import cleared_by, next_mark
from shm.history.learning import lesson_note
from shm.history.outcomes import no_lower, unassessed
from shm.history.period_trend import event_points, trend_after_inspection, with_trend
from shm.history.retained import retained_after
from shm.history.sightings import sighting_of
from shm.history.standing import restated, standing_after, standing_of
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.store.entries import Event, StoredAssessment, is_listed
from shm.store.notes import Arrival, Inspection, Note, Period, Sighting, Standing
from shm.store.protocol import latest_note
from shm.store.sqlite.deliveries import Parcel
from shm.store.sqlite.store import SqliteStore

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

    def reconfigure(self, settings: Settings) -> None:
        with self._lock:
            self._settings = settings

    def provisional(self, identity: Identity, assessment: Assessment, until: float) -> None:
        """A final event reopens only if ``until``, a Unix time, is beyond its end."""
        with self._lock:
            stored = self._store.event(identity.id)
            if stored and stored.end and until <= stored.end.timestamp():
                return
            event = replace(
                _named(no_lower(assessment, stored), identity, stored), status="provisional", end=None
            )
            opens = stored is None or stored.status == "final"
            if event != stored:
                self._commit(
                    Event(event), stored, [self._arrival(event, event.start)] if opens else [], news=True
                )

    def final(self, identity: Identity, outcome: Outcome, end: datetime | None) -> StoredAssessment:
        with self._lock:
            stored = self._store.event(identity.id)
            final = replace(_named(outcome.assessment, identity, stored), status="final", end=end)
            notes: list[Note] = [*degradation_note(final, outcome.excursions or {})]
            notes += with_trend(self._store, event_points(self._store, final))
            if not (outcome.reassessed or final.drill):
                ours, others = outcome.clock_errors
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

    def inspection(self, inspection: Inspection, *, dated: bool = True) -> None:
        """Unless it is ``dated``, it was made just now, and covers every event that has ended."""
        with self._lock:
            store, name = self._store, inspection.building
            building = self._settings.buildings_by_id.get(name)
            base = {sensor.id for sensor in building.sensors if sensor.floor == 0} if building else set()
            notes: list[Note] = [inspection, *trend_after_inspection(store, inspection)]
            if cleared := cleared_by(store, inspection, dated, base):
                notes += [cleared[0], *restated(latest_note(store, Standing, name), name, *cleared)]
            store.write(notes)

    def note(self, *notes: Note) -> None:
        with self._lock:
            self._store.write(notes)

    def periods(self, points: Sequence[Period]) -> None:
        with self._lock:
            self._store.write(with_trend(self._store, points))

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
        store, new = self._store, event.assessment
        notes = (
            []
            if new.drill
            else [*notes, *lesson_note(new, stored), *standing_after(store, new, stored, news)]
        )
        changed = next((note for note in notes if isinstance(note, Standing)), None)

        def alerts() -> Sequence[Parcel]:
            standing = changed or standing_of(store, new.building)
            return self._alerts(
                self._settings, store, new, None if standing and standing.vacant else standing
            )

        store.write([event, *notes], retained_after(store, new, stored), alerts if alert else tuple)
        for arrival in (
            note for note in notes if isinstance(note, Arrival) and note.ended and not new.missed
        ):
            self.on_arrival(arrival)
        if self._on_recorded and is_listed(new):
            self._on_recorded(new)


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
