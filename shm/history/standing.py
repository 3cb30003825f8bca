"""A building's standing level: the worst of its last inspection and the events that it did not cover."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import reduce

from shm.assessment import ranges
from shm.history.inspections import clearance_of, uncovered
from shm.results.damage import LEVELS, URGENCY, at_least
from shm.runtime import clock
from shm.store.entries import StoredAssessment
from shm.store.notes import Clearance, Standing
from shm.store.protocol import Store, latest_note


def standing_of(store: Store, building: str) -> Standing | None:
    standing = latest_note(store, Standing, building)
    return None if standing is None or standing.vacant else standing


def all_standings(store: Store) -> dict[str, Standing]:
    return {name: own for name, own in store.latest_notes(Standing).items() if not own.vacant}


def is_unseen(standing: Standing) -> bool:
    """Whether it missed an earthquake, and is not known to be worse than that leaves it."""
    return standing.missed and standing.damage == "unknown"


def standing_after(
    store: Store, event: StoredAssessment, before: StoredAssessment | None, news: bool
) -> list[Standing]:
    """The new standing, if storing a real event changes it.

    ``before`` is its stored assessment. ``news`` means that it has just arrived, so no inspection covers it.
    """
    old = latest_note(store, Standing, event.building)
    complete = (
        old and not old.vacant and (old.finding or not old.inspected)
    )  # the first release kept no finding
    if old and complete and news and not _retracts(event, before):
        own = from_event(event, old.inspected)
        return _replacing(old, _worse(own, old) if old.event == event.id else _worse(old, own))
    clearance = clearance_of(store, event.building)
    events = {own.id: own for own in uncovered(store, event.building, clearance)}
    if news or event.id in events:
        events[event.id] = event
    return restated(old, event.building, clearance, events.values())


def restated(
    old: Standing | None, building: str, clearance: Clearance | None, events: Iterable[StoredAssessment]
) -> list[Standing]:
    """The standing to store, if these events and this inspection give another than ``old``."""
    inspected = clearance.inspected if clearance else None
    counted = sorted((e for e in events if not e.withdrawn), key=lambda event: (event.start, event.id))
    candidates = [from_event(event, inspected) for event in counted]
    if clearance:
        priority = ranges.priority(clearance.damage, None)
        found = Standing(building, clearance.time, clearance.damage, priority, inspected=inspected)
        candidates.insert(
            0,
            replace(found, finding=clearance.damage, placard=clearance.placard, disputed=clearance.disputed),
        )
    if not candidates:
        return _replacing(old, Standing(building, old.time, "unknown", 0.0, vacant=True)) if old else []
    return _replacing(old, reduce(_worse, candidates))


def from_event(event: StoredAssessment, inspected: datetime | None = None) -> Standing:
    return Standing(
        event.building,
        event.start,
        event.damage,
        event.priority,
        event=event.id,
        provisional=event.status == "provisional" and not event.missed,
        lower_bound=event.lower_bound,
        probabilities=event.probabilities,
        inspected=inspected,
        started=event.start,
        jma_class=event.ground.jma_class,
        missed=event.missed,
        estimated=event.basis == "estimated",
        later=event.damage if inspected else None,
    )


def _worse(first: Standing, second: Standing) -> Standing:
    """The worse one, or else the first, with no chance and no priority lower than in the other."""
    worse = max(first, second, key=lambda own: (URGENCY.index(own.damage), own.priority))
    missed, probabilities = first.missed or second.missed, worse.probabilities
    if first.probabilities and second.probabilities:
        probabilities = ranges.worst_of([first.probabilities, second.probabilities])
    inspected = first if first.finding else second
    return replace(
        worse,
        finding=inspected.finding,
        placard=inspected.placard,
        disputed=inspected.disputed,
        later=max(filter(None, (first.later, second.later)), key=URGENCY.index, default=None),
        priority=max(first.priority, second.priority),
        probabilities=probabilities,
        lower_bound=first.lower_bound or second.lower_bound,
        missed=missed,
    )


def _retracts(event: StoredAssessment, before: StoredAssessment | None) -> bool:
    """Whether a new assessment takes back anything that the standing may have from the one before."""
    if event.withdrawn or before is None:
        return event.withdrawn
    new, old = event.probabilities, before.probabilities
    return (
        URGENCY.index(event.damage) < URGENCY.index(before.damage)
        or event.priority < before.priority
        or event.lower_bound < before.lower_bound
        or bool(old and (not new or any(at_least(new, level) < at_least(old, level) for level in LEVELS[1:])))
    )


def _replacing(old: Standing | None, new: Standing) -> list[Standing]:
    if old and replace(new, time=old.time) == old:
        return []
    return [replace(new, time=clock.after(old.time if old else None))]
