"""The evidence in the stores, sorted into earthquakes."""

from collections.abc import Sequence
from datetime import datetime

from shm.history.earthquakes import LONGEST, SEPARATION, grouped
from shm.history.estimates import Quake
from shm.history.maps import all_notices, latest_notices
from shm.history.readings import current
from shm.store.notes import MapNotice, Reading, Sighting
from shm.store.protocol import Store

_ALL = 10**7
_CONTEXT = 2 * LONGEST


def quakes_between(stores: Sequence[Store], drill: bool, since: datetime, until: datetime) -> list[Quake]:
    """Those with any evidence in that time, even if it is withdrawn. The first store's word goes first."""
    first, last = since - _CONTEXT, until + _CONTEXT
    notices = all_notices(stores)
    standing = {own.time for own in latest_notices(notices) if not own.withdrawn}
    readings = [
        own for store in stores for own in store.notes(Reading, None, since=first, until=last, limit=_ALL)
    ]
    sightings = {
        (own.building, own.time): own
        for store in (() if drill else reversed(stores))
        for own in store.notes(Sighting, None, since=first, until=last, limit=_ALL)
    }
    latest = {(own.event, own.written) for own in current(readings)}
    evidence: list[Reading | MapNotice] = [
        *{(own.building, own.time): own for own in sorted(readings, key=lambda own: own.written)}.values(),
        *notices,
    ]
    evidence = [own for own in evidence if own.drill == drill and first <= _time(own) < last]
    found = []
    for group in grouped(sorted(evidence, key=lambda own: (_time(own), own.building), reverse=True), _time):
        began, ended = _time(group[-1]), _time(group[0])
        if began - SEPARATION < until and ended + SEPARATION >= since:
            own_readings = [
                own for own in group if isinstance(own, Reading) and (own.event, own.written) in latest
            ]
            maps = [own for own in group if isinstance(own, MapNotice) and own.time in standing]
            near = [
                own
                for _, own in sorted(sightings.items())
                if began - SEPARATION / 2 <= own.time <= ended + SEPARATION / 2
            ]
            found.append(Quake(drill, began, ended, own_readings, maps, near))
    return found


def _time(evidence: Reading | MapNotice) -> datetime:
    return evidence.time if isinstance(evidence, Reading) else evidence.origin
