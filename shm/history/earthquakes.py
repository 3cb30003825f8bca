"""The events of all buildings, grouped into earthquakes by time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from shm.results.damage import URGENCY, Damage
from shm.store.entries import Page, StoredAssessment
from shm.store.paging import make_cursor, position
from shm.store.protocol import Store, all_events

SEPARATION = timedelta(seconds=60)  # between starts; waves cross a region in less
REACH = 2 * SEPARATION  # to either side of an event, within which a digest looks for the others
LONGEST = timedelta(minutes=15)  # so that a sensor that keeps triggering cannot make a day one earthquake
_EVENTS_PER_PAGE = 2000  # past this many, a page ends after the current earthquake


@dataclass(frozen=True)
class Earthquake:
    """Events that began from ``first`` to ``last``. ``levels`` counts buildings, each at its worst."""

    first: datetime
    last: datetime
    drill: bool
    provisional: bool
    jma_class: str | None
    """The strongest class at any building."""
    levels: dict[Damage, int]


def earthquakes(store: Store, drill: bool, limit: int, cursor: str | None = None) -> Page[Earthquake]:
    """Newest first."""
    found: list[Earthquake] = []
    count, last = 0, None
    for events in _groups(all_events(store, drill=drill, cursor=cursor)):
        if last is not None and (len(found) == limit or count >= _EVENTS_PER_PAGE):
            return Page(found, make_cursor(position(last)))
        found.append(summarise(events))
        count, last = count + len(events), events[-1]
    return Page(found, None)


def events_around(store: Store, drill: bool, time: datetime) -> list[StoredAssessment]:
    """The events of the earthquake in which an event began at about ``time``."""
    nearby = all_events(store, drill=drill, since=time - LONGEST, until=time + LONGEST + SEPARATION)
    groups = (
        g for g in _groups(nearby) if g[-1].start - SEPARATION / 2 <= time <= g[0].start + SEPARATION / 2
    )
    return next(groups, [])


def summarise(events: list[StoredAssessment]) -> Earthquake:
    worst = {event.building: event.damage for event in sorted(events, key=lambda e: URGENCY.index(e.damage))}
    counts = Counter(worst.values())
    strongest = max(events, key=lambda event: event.ground.jma_intensity or 0.0)
    return Earthquake(
        events[-1].start,
        events[0].start,
        events[0].drill,
        any(event.status == "provisional" for event in events),
        strongest.ground.jma_class,
        {level: counts[level] for level in reversed(URGENCY) if counts[level]},
    )


def _groups(events: Iterator[StoredAssessment]) -> Iterator[list[StoredAssessment]]:
    group: list[StoredAssessment] = []
    for event in events:
        if group and (group[-1].start - event.start > SEPARATION or group[0].start - event.start > LONGEST):
            yield group
            group = []
        group.append(event)
    if group:
        yield group
