"""Brings a building's history to the process that monitors it from now on."""

from collections.abc import Collection, Iterator

from shm.store.entries import Entry, Event
from shm.store.notes import (
    Acknowledgement,
    Arrival,
    Assignment,
    Clearance,
    Degradation,
    Inspection,
    Lesson,
    Note,
    Period,
    PeriodTrend,
    Photo,
    PhotoPart,
    Reading,
    Sighting,
    Standing,
)
from shm.store.protocol import Store, all_events

_KINDS: tuple[type[Note], ...] = (
    Inspection,
    Acknowledgement,
    Degradation,
    Lesson,
    Period,
    PeriodTrend,
    Standing,
    Sighting,
    Arrival,
    Clearance,
    Reading,
    Assignment,
    Photo,
    PhotoPart,
)
_ALL = 1_000_000


def take_over(store: Store, source: Store, buildings: Collection[str]) -> list[str]:
    """Copy the real events and notes of each building with a newer note in ``source``; return their ids."""
    behind = set()
    for kind in _KINDS:
        own = store.latest_notes(kind)
        for name, note in source.latest_notes(kind).items():
            if name in buildings and (name not in own or own[name].time < note.time):
                behind.add(name)
    for name in sorted(behind):
        for entries in _events(store, source, name):
            store.write(entries)
        # The notes go last and together, so that a copy which is cut short is taken up again.
        store.write([note for kind in _KINDS for note in source.notes(kind, name, limit=_ALL)])
    _copy_health(store, source, buildings)
    return sorted(behind)


def _copy_health(store: Store, source: Store, buildings: Collection[str]) -> None:
    """Copy each sensor's last report, so that samples lost during the move show as an outage."""
    known = {(health.building, health.sensor): health.time for health in store.sensor_health()}
    theirs = (health for health in source.sensor_health() if health.building in buildings)
    store.write([h for h in theirs if (time := known.get((h.building, h.sensor))) is None or time < h.time])


def _events(store: Store, source: Store, building: str) -> Iterator[list[Entry]]:
    events = {event.id: event for event in all_events(source, building=building, drill=False)}
    unlisted = {arrival.event for arrival in source.notes(Arrival, building, limit=_ALL)} - events.keys()
    for event in (*events.values(), *filter(None, map(source.event, unlisted))):
        own = store.event(event.id)
        if not own or (own.revision, own.status == "final") < (event.revision, event.status == "final"):
            earlier = [Event(old) for old in source.revisions(event.id) if old.revision < event.revision]
            yield [*earlier, Event(event, source.spectra(event.id), source.waveform(event.id))]
