"""InfluxDB's times, and which of them each event's points get."""

from collections import defaultdict
from datetime import datetime
from itertools import count

from shm.store.entries import StoredAssessment
from shm.store.influx.api import InfluxApi, Row
from shm.store.influx.points import Placement, drill_tag
from shm.store.paging import position, to_microseconds

LAST_TIME = 9 * 10**18  # ns; about as far from 1970 as InfluxDB can count
DAY = 86_400 * 10**9  # ns; an event lasts an hour at most, so its start never moves further
SPAN = "time >= $since AND time < $until"

# For each building and drill tag, its assessment points by time.
_Known = defaultdict[tuple[str | None, str], dict[int, Row]]


def nanoseconds(time: datetime) -> int:
    return clamp(to_microseconds(time) * 1000)


def clamp(time: int) -> int:
    return max(-LAST_TIME, min(time, LAST_TIME))


def neighbours(api: InfluxApi, assessments: list[StoredAssessment]) -> _Known:
    """The stored points that these assessments could replace or collide with."""
    known: _Known = defaultdict(dict)
    starts = [position(assessment).start * 1000 for assessment in assessments]
    if starts:
        span = {"since": clamp(min(starts) - DAY), "until": clamp(max(starts) + DAY)}
        query = f"SELECT id, home FROM assessment WHERE ({{buildings}}) AND {SPAN} GROUP BY building, drill"
        for row in api.select_buildings(query, {a.building for a in assessments}, span):
            known[row["building"], row["drill"]][row["time"]] = row
    return known


def place(assessment: StoredAssessment, known: _Known) -> Placement:
    """Choose the times of an event's points, and note them for the rest of the batch.

    A point overwrites any other of its series and time, so a time once given stays with that event.
    """
    start, event_id = position(assessment)
    points = known[assessment.building, drill_tag(assessment.drill)]
    time = next(t for t in count(start * 1000) if t not in points or points[t]["id"] == event_id)
    own = {t: row for t, row in points.items() if row["id"] == event_id}
    home = next((row["home"] for row in own.values()), time)
    points[time] = {"id": event_id, "home": home}
    return Placement(time, home, tuple(t for t in own if t != time))
