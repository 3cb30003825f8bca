"""The events of all buildings, grouped into earthquakes by time."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import attrgetter

from shm.history.identity import MISSED
from shm.results.damage import URGENCY, Damage
from shm.store.entries import Page, StoredAssessment, T
from shm.store.notes import Seen, Sighting
from shm.store.paging import make_cursor, position
from shm.store.protocol import Store, all_events

SEPARATION = timedelta(seconds=60)  # between starts; waves cross a region in less
LONGEST = timedelta(minutes=15)  # so that a sensor that keeps triggering cannot make a day one earthquake
_START = attrgetter("start")
_BEST_FIRST: tuple[Seen, ...] = ("sound", "partial", "missed")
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
    seen: dict[Seen, int]
    """How many buildings saw it soundly, saw it in part, or missed it and so are at least unknown."""
    missed: list[str]


def earthquakes(store: Store, drill: bool, limit: int, cursor: str | None = None) -> Page[Earthquake]:
    """Newest first."""
    found: list[Earthquake] = []
    count, last = 0, None
    for events in grouped(all_events(store, drill=drill, cursor=cursor), _START):
        if last is not None and (len(found) == limit or count >= _EVENTS_PER_PAGE):
            return Page(found, make_cursor(position(last)))
        found.append(summarise(events, sightings_in(store, events)))
        count, last = count + len(events), events[-1]
    return Page(found, None)


def events_around(store: Store, drill: bool, time: datetime) -> list[StoredAssessment]:
    """The events of the earthquake in which an event began at about ``time``."""
    nearby = all_events(store, drill=drill, since=time - LONGEST, until=time + LONGEST + SEPARATION)
    groups = (
        g
        for g in grouped(nearby, _START)
        if g[-1].start - SEPARATION / 2 <= time <= g[0].start + SEPARATION / 2
    )
    return next(groups, [])


def sightings_in(store: Store, events: list[StoredAssessment]) -> dict[str, Sighting]:
    """What is known of each building in the earthquake of these events: the worst of its sightings."""
    if events[0].drill:
        return {}
    span = events[-1].start - SEPARATION / 2, events[0].start + SEPARATION / 2
    found = store.notes(Sighting, None, since=span[0], until=span[1], limit=10**7)
    ranked = sorted(
        (_BEST_FIRST.index(s.seen), s.time, s.building, s) for s in found if s.seen and not s.free_field
    )
    return {sighting.building: sighting for *_, sighting in ranked}


def with_misses(
    store: Store, events: list[StoredAssessment], sightings: dict[str, Sighting]
) -> list[StoredAssessment]:
    missed = (store.event(s.event) for s in sightings.values() if s.event and s.event.endswith(MISSED))
    return [*events, *(event for event in missed if event and not event.withdrawn)]


def summarise(events: list[StoredAssessment], sightings: dict[str, Sighting]) -> Earthquake:
    missed = sorted(name for name, sighting in sightings.items() if sighting.seen == "missed")
    levels: list[tuple[str, Damage]] = [(event.building, event.damage) for event in events]
    levels += [(name, "unknown") for name in missed]
    counts = Counter(dict(sorted(levels, key=lambda pair: URGENCY.index(pair[1]))).values())
    seen = Counter(sighting.seen for sighting in sightings.values())
    strongest = max(events, key=lambda event: event.ground.jma_intensity or 0.0)
    return Earthquake(
        events[-1].start,
        events[0].start,
        events[0].drill,
        any(event.status == "provisional" for event in events),
        strongest.ground.jma_class,
        {level: counts[level] for level in reversed(URGENCY) if counts[level]},
        {how: seen[how] for how in _BEST_FIRST},
        missed,
    )


def grouped(items: Iterable[T], start: Callable[[T], datetime]) -> Iterator[list[T]]:
    """Into earthquakes, from anything that has the start of an event and comes newest first."""
    group: list[T] = []
    for item in items:
        if group and (start(group[-1]) - start(item) > SEPARATION or start(group[0]) - start(item) > LONGEST):
            yield group
            group = []
        group.append(item)
    if group:
        yield group
