"""What the stored events and ambient vibration have taught of a building."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from shm.assessment.learning import combined, leaves_healthy, lessons_in
from shm.assessment.verdict import describe
from shm.config.buildings import BuildingSettings
from shm.history.degradation import CLEARING
from shm.motion.record import DIRECTIONS
from shm.results.learning import Learnt
from shm.store.entries import StoredAssessment
from shm.store.notes import Inspection, Lesson, Period
from shm.store.protocol import Store
from shm.structures.registry import structure_of

_MOST_LESSONS, _MOST_POINTS = 1000, 60


@dataclass(frozen=True)
class Knowledge:
    """One direction's initial period [s] and base shear coefficient as configured, and what is learnt."""

    period: float
    strength: float | None
    """Null for a structure whose verdicts do not use what is learnt."""
    learnt: Learnt | None


def knowledge_of(store: Store, building: BuildingSettings) -> dict[str, Knowledge]:
    structure, learnt = structure_of(building.model), learnt_before(store, building)
    return {
        name: Knowledge(structure.initial_period(name), structure.strength(name), learnt.get(name))
        for name in DIRECTIONS
    }


def lesson_note(event: StoredAssessment, before: StoredAssessment | None) -> list[Lesson]:
    """Notes cannot be deleted, so a revision always writes one, even if it is empty."""
    lessons, healthy = lessons_in(event), leaves_healthy(event)
    revises = (before is not None and before.status == "final") or event.revision > 1
    if event.drill or event.status != "final" or (healthy and not lessons and not revises):
        return []
    return [Lesson(event.building, event.start, lessons, healthy, _digest(event.parameters or {}))]


def _digest(parameters: Mapping[str, object]) -> str:
    values = sorted(item for item in parameters.items() if item[0] not in ("uncertainty", "year", "country"))
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def learnt_before(
    store: Store, configured: BuildingSettings, until: datetime | None = None
) -> dict[str, Learnt]:
    """By direction. Possible damage stops the learning, and an inspection that clears it starts it afresh."""
    building, structure = configured.id, _digest(describe(configured.model, configured.spread))
    inspections = store.notes(Inspection, building, until=until)
    cleared = sorted(inspection.time for inspection in inspections if inspection.damage in CLEARING)
    notes = store.notes(Lesson, building, until=until, limit=_MOST_LESSONS)[::-1]
    harms = [note.time for note in notes if not note.healthy]
    harms += [inspection.time for inspection in inspections if inspection.damage not in CLEARING]
    since, stop = None, until
    for harm in sorted(harms):
        if since is None or harm > since:
            repaired = next((time for time in cleared if time > harm), None)
            if repaired is None:
                stop = harm
                break
            since = repaired
    # Other values may mean another building, or one that has lost its walls.
    others = [note.time for note in notes if note.directions and note.structure != structure]
    since = max(filter(None, [since, *others]), default=None)
    notes = [
        note for note in notes if (since is None or note.time > since) and (stop is None or note.time <= stop)
    ]
    points = store.notes(Period, building, since=since, until=stop, limit=_MOST_POINTS)[::-1]
    found = {
        name: combined(
            [note.directions[name] for note in notes if name in note.directions],
            [value for point in points if point.source == "ambient" and (value := getattr(point, name))],
        )
        for name in DIRECTIONS
    }
    return {name: own for name, own in found.items() if own}
