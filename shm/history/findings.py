"""What inspectors found after an earthquake, beside what was predicted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from shm.results.assessment import Basis, Probabilities
from shm.results.damage import URGENCY, Damage
from shm.store.entries import StoredAssessment
from shm.store.notes import Inspection, Placard
from shm.store.protocol import Store


@dataclass(frozen=True)
class Outturn:
    """A building's worst event in one earthquake, and its first inspection after that."""

    building: str
    event: str
    predicted: Damage
    basis: Basis | None
    probabilities: Probabilities | None
    found: Damage
    placard: Placard | None
    inspected: datetime
    comparable: bool
    """False if another earthquake had set its level by then, so that the damage may be that one's."""


def outturns(store: Store, events: Sequence[StoredAssessment]) -> list[Outturn]:
    """Those that were worse than predicted come first."""
    worst = {e.building: e for e in sorted(events, key=lambda e: (URGENCY.index(e.damage), e.priority))}
    since, ids, first = (
        min(event.start for event in events),
        {event.id for event in events},
        dict[str, Inspection](),
    )
    for own in store.notes(Inspection, None, since=since, limit=10**7):  # newest first
        if own.building in worst and own.time >= worst[own.building].start:
            first[own.building] = own
    found = [
        Outturn(
            name,
            e.id,
            e.damage,
            e.basis,
            e.probabilities,
            own.damage,
            own.placard,
            own.time,
            own.event is None or own.event in ids,
        )
        for name, own in first.items()
        for e in [worst[name]]
    ]
    return sorted(
        found, key=lambda own: (URGENCY.index(own.predicted) - URGENCY.index(own.found), own.building)
    )
