"""Assessing an event from its waveform: at first, or again after the building's data is corrected."""

from collections.abc import Callable
from dataclasses import replace
from operator import call

from shm.assessment.event import Computed, compute
from shm.config.settings import Settings
from shm.errors import InputError
from shm.history.commit import Outcome, Recorder
from shm.history.identity import Identity
from shm.history.standing import degradation_before
from shm.motion.record import Record
from shm.store.entries import StoredAssessment
from shm.store.protocol import Store, all_events


def evaluate(
    store: Store, identity: Identity, record: Record, run: Callable[..., Computed] = call
) -> Outcome:
    """A real event starts from the degradation that earlier ones left, and a drill from none."""
    building = identity.building
    past = {} if identity.drill else degradation_before(store, building.id, identity.start)
    case = record, building.model, building.scale, building.spread, past
    assessment, spectra, left = run(compute, *case)
    return Outcome(assessment, spectra, record, left)


def reassess(settings: Settings, store: Store, recorder: Recorder, event_id: str) -> list[StoredAssessment]:
    """New revisions of an event and, as they start from its damage, of the building's later real events."""
    event = store.event(event_id)
    if event is None:
        raise InputError(f"there is no event {event_id!r}")
    building = settings.building(event.building)
    if event.status != "final" or store.waveform(event_id) is None:
        raise InputError(f"the event {event_id!r} has no waveform to assess, or is not final yet")
    floors = {sensor.id: sensor.floor for sensor in building.sensors}
    revised = []
    later = all_events(store, building=building.id, drill=False, since=event.start)
    for old in [event] if event.drill else reversed(list(later)):
        if old.status == "final" and (stored := store.waveform(old.id)):
            moved = (replace(c, floor=floors.get(c.sensor or "", c.floor)) for c in stored.components)
            kept = tuple(c for c in moved if c.floor <= building.model.storeys)
            identity = Identity(old.id, building, old.drill, old.start)
            outcome = evaluate(store, identity, replace(stored, components=kept))
            revised.append(recorder.final(identity, replace(outcome, waveform=None), old.end))
    return revised
