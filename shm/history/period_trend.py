"""A building's measured periods as a trend: its points, their baseline, and the warnings that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import reduce
from statistics import median

from shm.assessment.measured.periods import contradiction, explained_lengthening, lengthening
from shm.caveats import Caveat
from shm.store.entries import StoredAssessment
from shm.store.notes import Inspection, Note, Period, PeriodHistory, PeriodTrend
from shm.store.protocol import Store, latest_note
from shm.structures.protocol import Building

BASELINE, RECENT = 8, 5  # ambient estimates
_LEAST_TO_CONTRADICT = 3
_PAGE = 1000
_STEP = timedelta(milliseconds=1)


def event_points(store: Store, event: StoredAssessment) -> list[Period]:
    """An event's periods as points. Notes cannot be deleted, so one that a revision drops is emptied."""
    if event.drill:
        return []
    found = {d.name: d.periods for d in event.directions if d.periods}
    points, drift = [], max((own.drift for own in found.values() if own.drift), default=None)
    for index, source in enumerate(("before", "during", "after"), 1):
        time = event.start + index * _STEP
        x, y = (getattr(found.get(name), source, None) for name in ("x", "y"))
        stored = event.revision > 1 and store.notes(Period, event.building, since=time, until=time + _STEP)
        if x or y or stored:
            points.append(Period(event.building, time, source, x, y, event.id, drift))  # type: ignore[arg-type]
    return points


def with_trend(store: Store, points: Sequence[Period]) -> list[Note]:
    """One building's points, in time order, and the trend that they leave."""
    if not points:
        return []
    building = points[0].building
    old = latest_note(store, PeriodTrend, building)
    if old and old.until and points[0].time > old.until:
        return [*points, _dated(reduce(extended, points, old), old)]
    inspection = latest_note(store, Inspection, building)
    return [*points, _dated(_rebuilt(store, building, inspection.time if inspection else None, points), old)]


def trend_after_inspection(store: Store, inspection: Inspection) -> list[PeriodTrend]:
    old = latest_note(store, PeriodTrend, inspection.building)
    if old is None or (old.since and old.since > inspection.time):
        return []
    return [_dated(_rebuilt(store, inspection.building, inspection.time, ()), old)]


def extended(trend: PeriodTrend, point: Period) -> PeriodTrend:
    """The trend after its next point."""
    if trend.since and point.time < trend.since:
        return trend
    directions = dict(trend.directions)
    for name, value in (("x", point.x), ("y", point.y)):
        if value is None:
            continue
        history = directions.get(name, PeriodHistory())
        if point.source == "ambient" and len(history.baseline) < BASELINE:
            history = replace(history, baseline=(*history.baseline, value))
        elif point.source == "ambient":
            history = replace(history, recent=(*history.recent, value)[-RECENT:])
        elif point.source == "before":
            history = replace(history, first_in_events=history.first_in_events or value)
        elif point.source == "after":
            first, drift = history.first_in_events or value, max(history.drift, point.drift or 0.0)
            history = replace(history, first_in_events=first, after_events=value, drift=drift)
        directions[name] = history
    return replace(trend, until=point.time, directions=directions)


def trend_caveats(trend: PeriodTrend | None, building: Building, limit: float) -> list[Caveat]:
    """The trend's warnings. They are not stored, so correcting the configuration ends one at once."""
    found: list[Caveat] = []
    for name, history in sorted(trend.directions.items()) if trend else ():
        baseline = median(history.baseline) if len(history.baseline) >= _LEAST_TO_CONTRADICT else None
        recent = median(history.recent) if len(history.recent) == RECENT else None
        found += lengthening("ambient_lengthened", name, baseline, recent, limit)
        found += lengthening(
            "period_lengthened",
            name,
            history.first_in_events,
            history.after_events,
            explained_lengthening(history.drift),
        )
        found += contradiction(building, name, baseline or history.first_in_events)
    return found


def _rebuilt(store: Store, building: str, since: datetime | None, fresh: Sequence[Period]) -> PeriodTrend:
    points = {point.time: point for point in (*_stored(store, building, since), *fresh)}
    empty = PeriodTrend(building, datetime.now(UTC), since)
    return reduce(extended, (points[time] for time in sorted(points)), empty)


def _stored(store: Store, building: str, since: datetime | None) -> Iterator[Period]:
    until = None
    while page := store.notes(Period, building, since=since, until=until, limit=_PAGE):
        yield from page
        until = page[-1].time


def _dated(trend: PeriodTrend, old: PeriodTrend | None) -> PeriodTrend:
    """Date a trend at midnight, so that a day's trends replace each other. Only the newest is read."""
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    return replace(trend, time=max(today, old.time) if old else today)
