"""A building's state across events: its standing level, and the degradation that the next starts from."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from shm.assessment import ranges
from shm.assessment.verdict import Excursions
from shm.results.damage import URGENCY
from shm.store.entries import StoredAssessment
from shm.store.notes import Degradation, Inspection, Standing
from shm.store.protocol import Store, all_events, latest_note

_TICK = timedelta(microseconds=1)
_RECENT_EVENTS = 20  # the degradation of so many is merged, as a backlog can deliver them out of order
_CLEARING = ("none", "slight")  # findings that show the models' damage to be absent or repaired


def standing_after(store: Store, assessment: StoredAssessment) -> list[Standing]:
    """The new standing, if storing this assessment changes it."""
    old = latest_note(store, Standing, assessment.building)
    inspected = old.inspected if old else None
    if assessment.drill:
        return []
    new = from_event(assessment, inspected)
    if old and (_was_seen(assessment, inspected) or _rank(new) < _rank(old)):
        if old.event != assessment.id:
            return []
        last = latest_note(store, Inspection, assessment.building)
        new = _worst(store, assessment.building, last, assessment)
    return _replacing(old, new)


def standing_after_inspection(store: Store, inspection: Inspection) -> list[Standing]:
    later = store.notes(Inspection, inspection.building, since=inspection.time + _TICK, limit=1)
    old = latest_note(store, Standing, inspection.building)
    return [] if later else _replacing(old, _worst(store, inspection.building, inspection, None))


def degradation_before(store: Store, building: str, start: datetime) -> Excursions:
    inspections = store.notes(Inspection, building, until=start)
    cleared = next((inspection.time for inspection in inspections if inspection.damage in _CLEARING), None)
    merged: dict[str, np.ndarray] = {}
    for note in store.notes(Degradation, building, since=cleared, until=start, limit=_RECENT_EVENTS):
        for name, listed in note.excursions.items():
            excursions = np.array(listed)
            if merged.setdefault(name, excursions).shape == excursions.shape:
                merged[name] = np.maximum(merged[name], excursions)
    return merged


def degradation_note(assessment: StoredAssessment, excursions: Excursions) -> list[Degradation]:
    """The degradation to store for an event: none for a drill, or for a record too wrong to assess."""
    if assessment.drill or assessment.probabilities is None:
        return []
    listed = {name: values.round(7).tolist() for name, values in excursions.items()}
    return [Degradation(assessment.building, assessment.start, listed)]


def _worst(
    store: Store, building: str, inspection: Inspection | None, fresh: StoredAssessment | None
) -> Standing:
    """The worst of the inspection and the events since. ``fresh`` replaces its event's stored assessment."""
    inspected = inspection.time if inspection else None
    since = inspected and inspected - timedelta(hours=1)  # no event lasts longer
    events = {event.id: event for event in all_events(store, building=building, drill=False, since=since)}
    events |= {fresh.id: fresh} if fresh else {}
    candidates = [
        from_event(event, inspected) for event in events.values() if not _was_seen(event, inspected)
    ]
    if inspection:
        priority = ranges.priority(inspection.damage, None)
        candidates.append(
            Standing(building, inspection.time, inspection.damage, priority, inspected=inspected)
        )
    return max(candidates, key=_rank)


def _was_seen(event: StoredAssessment, inspected: datetime | None) -> bool:
    """Whether the event ended before the inspection, so that the inspector saw its damage."""
    return bool(inspected and event.end and event.end <= inspected)


def from_event(event: StoredAssessment, inspected: datetime | None = None) -> Standing:
    return Standing(
        event.building,
        event.start,
        event.damage,
        event.priority,
        event=event.id,
        provisional=event.status == "provisional",
        lower_bound=event.lower_bound,
        probabilities=event.probabilities,
        inspected=inspected,
        started=event.start,
        jma_class=event.ground.jma_class,
    )


def _rank(standing: Standing) -> tuple[int, float]:
    return URGENCY.index(standing.damage), standing.priority


def _replacing(old: Standing | None, new: Standing) -> list[Standing]:
    """The standing to store, if it has changed. It is dated now, and always after the old one."""
    if old and replace(new, time=old.time) == old:
        return []
    now = datetime.now(UTC)
    return [replace(new, time=max(now, old.time + _TICK) if old else now)]
