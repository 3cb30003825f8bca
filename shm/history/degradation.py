"""The degradation that earlier earthquakes left in a building's models, which the next one starts from."""

from datetime import datetime

import numpy as np

from shm.assessment.verdict import Excursions
from shm.store.entries import StoredAssessment
from shm.store.notes import Degradation, Inspection
from shm.store.protocol import Store

_RECENT_EVENTS = 20  # the degradation of so many is merged, as a backlog can deliver them out of order
CLEARING = ("none", "slight")  # findings that show the models' damage to be absent or repaired


def degradation_before(store: Store, building: str, start: datetime) -> Excursions:
    inspections = store.notes(Inspection, building, until=start)
    cleared = next((inspection.time for inspection in inspections if inspection.damage in CLEARING), None)
    merged: dict[str, np.ndarray] = {}
    for note in store.notes(Degradation, building, since=cleared, until=start, limit=_RECENT_EVENTS):
        for name, listed in note.excursions.items():
            excursions = np.array(listed)
            if merged.setdefault(name, excursions).shape == excursions.shape:
                merged[name] = np.maximum(merged[name], excursions)
    return merged


def degradation_note(assessment: StoredAssessment, excursions: Excursions) -> list[Degradation]:
    """The degradation to store for an event: none for a drill, or for a record too wrong to assess."""
    if not excursions or assessment.drill or assessment.probabilities is None:
        return []
    listed = {name: values.round(4 if "/" in name else 7).tolist() for name, values in excursions.items()}
    return [Degradation(assessment.building, assessment.start, listed)]
