"""The local history of some buildings, in slices to send to InfluxDB."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from shm.store.entries import Entry, Event
from shm.store.notes import Standing, kinds
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

_SLICE = 500  # notes
_EVENT = 50  # an event, with its waveform, counts as so many notes


@dataclass
class Slice:
    entries: list[Entry] = field(default_factory=list)
    completes: list[str] = field(default_factory=list)
    """The buildings whose history is all sent once this is."""

    @property
    def full(self) -> bool:
        return sum(_EVENT if isinstance(entry, Event) else 1 for entry in self.entries) >= _SLICE


def slices(store: SqliteStore, buildings: Sequence[str]) -> Iterator[Slice]:
    """Each is read when it is asked for, so it never overwrites what the outbox has delivered meanwhile.

    The standing levels go first, as they say which buildings are damaged. Summaries are left out.
    """
    wanted, part = set(buildings), Slice()
    part.entries += [note for name, note in store.latest_notes(Standing).items() if name in wanted]
    part.entries += [health for health in store.sensor_health() if health.building in wanted]
    for building in buildings:
        for entries in _history(store, building):
            part.entries += entries
            if part.full:
                yield part
                part = Slice()
        part.completes.append(building)
    yield part


def _history(store: SqliteStore, building: str) -> Iterator[Sequence[Entry]]:
    for kind in kinds().values():
        until: datetime | None = None
        while notes := store.notes(kind, building, until=until, limit=_SLICE):
            yield notes
            until = notes[-1].time
    for event_id in store.event_ids(building):
        try:
            entries = _event(store, event_id)
        except ValueError as error:  # it would otherwise hold up every new result for good
            log.error("The refill leaves out the event %s, which cannot be read: %s", event_id, error)
        else:
            yield entries


def _event(store: SqliteStore, event_id: str) -> list[Event]:
    event = store.event(event_id)
    assert event
    earlier = [Event(old) for old in store.revisions(event_id) if old != event]
    return [*earlier, Event(event, store.spectra(event_id), store.waveform(event_id))]
