"""What inspectors found after an earthquake, beside what was predicted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from shm.history.standing import all_standings
from shm.results.assessment import Basis, Probabilities
from shm.results.damage import URGENCY, Damage
from shm.store.entries import StoredAssessment
from shm.store.notes import Inspection, Placard
from shm.store.protocol import Store


@dataclass(frozen=True)
class Outturn:
    """A building's worst event in one earthquake, and its last inspection before any other set its level."""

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
    since, ids, found_in = (
        min(event.start for event in events),
        {event.id for event in events},
        dict[str, Inspection](),
    )
    moved_on = set()
    for own in reversed(store.notes(Inspection, None, since=since, limit=10**7)):
        if own.building in worst and own.time >= worst[own.building].start and own.building not in moved_on:
            if own.event and own.event not in ids:
                moved_on.add(own.building)
            if own.building not in found_in or own.building not in moved_on:
                found_in[own.building] = own
    for name, standing in all_standings(store).items():  # of two that differ, the worse stands
        if name in found_in and standing.finding and standing.inspected == found_in[name].time:
            found_in[name] = replace(found_in[name], damage=standing.finding, placard=standing.placard)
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
        for name, own in found_in.items()
        for e in [worst[name]]
    ]
    return sorted(
        found, key=lambda own: (URGENCY.index(own.predicted) - URGENCY.index(own.found), own.building)
    )
