"""Which events an inspection covers. Any clock may be wrong, so the order of arrival counts too."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from shm.runtime import clock
from shm.store.entries import SensorHealth, StoredAssessment
from shm.store.notes import Arrival, Clearance, Inspection
from shm.store.protocol import Store, all_events, latest_note

_ALL = 1_000_000
_BEFORE_ALL = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_EVENT = timedelta(hours=1)
_CAUGHT_UP = timedelta(minutes=30)


def next_mark(store: Store, building: str) -> datetime:
    """A time after all of the building's arrivals and clearances, wherever the wall clock has gone."""
    notes = latest_note(store, Arrival, building), latest_note(store, Clearance, building)
    return clock.after(*(note.time for note in notes if note))


def agreed_clock_error(reports: Iterable[SensorHealth]) -> float:
    """Seconds by which most buildings' clocks are ahead of ours."""
    errors = {report.building: report.clock_error for report in reports if report.clock_error is not None}
    return clock.consensus(errors.values())


def clearance_of(store: Store, building: str) -> Clearance | None:
    """An inspection from before clearances were stored covers the events that ended before it."""
    if clearance := latest_note(store, Clearance, building):
        return clearance
    if (last := latest_note(store, Inspection, building)) is None:
        return None
    near = all_events(store, building=building, drill=False, since=last.time - _LONGEST_EVENT)
    unseen = tuple(event.id for event in near if event.end is None or event.end > last.time)
    return Clearance(building, _BEFORE_ALL, last.time, last.damage, unseen)


def uncovered(store: Store, building: str, clearance: Clearance | None) -> Iterator[StoredAssessment]:
    """The real events that count towards the standing, and any that have been withdrawn since."""
    ids = {
        a.event
        for a in store.notes(Arrival, building, since=clearance.time if clearance else None, limit=_ALL)
    }
    if clearance:
        ids.update(clearance.unseen)
    else:
        for event in all_events(store, building=building, drill=False):
            ids.discard(event.id)
            yield event
    yield from filter(None, map(store.event, sorted(ids)))


def cleared_by(
    store: Store, inspection: Inspection, dated: bool, base: set[str]
) -> tuple[Clearance, list[StoredAssessment]] | None:
    """The clearance that a new inspection gives and the events that it leaves; None if a later one stands.

    Unless it is ``dated``, the inspector has just been there. ``base`` names the sensors at the base.
    """
    building, time = inspection.building, inspection.time
    last = clearance_of(store, building)
    if dated and last and time < last.inspected <= clock.now():
        return None
    arrivals = {a.event: a for a in reversed(store.notes(Arrival, building, limit=_ALL))} if dated else {}
    everyone = store.sensor_health() if dated else []
    reports = (h for h in everyone if h.building == building and h.sensor in base)
    # The date may have been read off our own clock, which may be ahead of the sensors'.
    ours_ahead = max(0.0, -agreed_clock_error(everyone))
    earliest = time - timedelta(seconds=ours_ahead if ours_ahead > clock.ASTRAY else 0)
    events = [event for event in uncovered(store, building, last) if not event.withdrawn]
    heads = [*(health.last_sample for health in reports), *(e.end for e in events if not e.missed)]
    caught_up = any(head and head >= time - _CAUGHT_UP for head in heads)

    def covers(event: StoredAssessment) -> bool:
        if event.end is None or not dated:
            return event.end is not None  # nobody has seen the outcome of shaking that still goes on
        arrival = arrivals.get(event.id)
        if event.end > earliest or (arrival and arrival.ended and arrival.ended > time):
            return False
        # If it arrived later, it is a backlog or its clock is behind. A backlog has caught up by now.
        return arrival is None or arrival.time <= time or caught_up

    left = [event for event in events if not covers(event)]
    unseen = tuple(event.id for event in left)
    return Clearance(
        building, next_mark(store, building), time, inspection.damage, unseen, inspection.placard
    ), left
