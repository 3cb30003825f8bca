"""Assessing an event from its waveform: at first, or again after the building's data is corrected."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from operator import call

from shm.assessment.event import Computed, compute
from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.errors import InputError
from shm.history.commit import Outcome, Recorder
from shm.history.degradation import degradation_before
from shm.history.identity import Identity
from shm.history.learning import learnt_before
from shm.motion.record import Record
from shm.runtime import clock
from shm.store.entries import StoredAssessment, is_listed
from shm.store.protocol import Store, all_events


def evaluate(
    store: Store, identity: Identity, record: Record, run: Callable[..., Computed] = call
) -> Outcome:
    """A real event starts from what earlier ones left and taught. A drill starts as configured."""
    building = identity.building
    past = {} if identity.drill else degradation_before(store, building.id, identity.start)
    learnt = {} if identity.drill else learnt_before(store, building, identity.start)
    case = record, building.model, building.scale, building.spread, past, learnt
    assessment, spectra, left = run(compute, *case)
    return Outcome(assessment, spectra, record, left)


def reassess(settings: Settings, store: Store, recorder: Recorder, event_id: str) -> list[StoredAssessment]:
    """New revisions of an event and, as they start from its damage, of the building's later real events."""
    event = store.event(event_id)
    if event is None:
        raise InputError(f"there is no event {event_id!r}")
    building = settings.building(event.building)
    if not is_listed(event):
        raise InputError(f"the event {event_id!r} was missed or withdrawn, so it has nothing to assess")
    if event.basis == "estimated":
        raise InputError(f"the event {event_id!r} is an estimate; the service revises it when it is reloaded")
    if event.status != "final" or store.waveform(event_id) is None:
        raise InputError(f"the event {event_id!r} has no waveform to assess, or is not final yet")
    later = (
        [event] if event.drill else all_events(store, building=building.id, drill=False, since=event.start)
    )
    return [recorder.final(*again, old.end) for old, again in _again(store, building, later)]


def reassess_later(
    store: Store, recorder: Recorder, identity: Identity, run: Callable[..., Computed]
) -> None:
    """After an event has come out of order, revise the later ones that its damage or its lesson changes."""
    building, since = identity.building, identity.start + clock.TICK
    later = all_events(store, building=building.id, drill=False, since=since)
    for old, (own, outcome) in _again(store, building, later, run):
        new = outcome.assessment
        if (new.damage, new.probabilities, new.directions) != (old.damage, old.probabilities, old.directions):
            recorder.final(own, outcome, old.end)


def _again(
    store: Store,
    building: BuildingSettings,
    events: Iterable[StoredAssessment],
    run: Callable[..., Computed] = call,
) -> Iterator[tuple[StoredAssessment, tuple[Identity, Outcome]]]:
    """Oldest first. Store each outcome before taking the next, which starts from its degradation."""
    floors = {sensor.id: sensor.floor for sensor in building.sensors}
    for old in reversed(list(events)):
        if old.status == "final" and (stored := store.waveform(old.id)):
            moved = (replace(c, floor=floors.get(c.sensor or "", c.floor)) for c in stored.components)
            kept = tuple(c for c in moved if c.floor <= building.model.storeys)
            identity = Identity(old.id, building, old.drill, old.start)
            outcome = evaluate(store, identity, replace(stored, components=kept), run)
            yield old, (identity, replace(outcome, waveform=None, reassessed=True))
