"""ShakeMaps in the store. Each is kept as its values at the configured sites, which all partitions read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from shm.config.settings import Settings
from shm.errors import InputError, StoreUnavailable
from shm.history.sightings import STRONG_PGV
from shm.runtime import clock
from shm.shaking.grid import VELOCITY, Grid
from shm.shaking.measures import PGV, WIDTH
from shm.shaking.places import Mapped, Places, places_of
from shm.store.notes import MapNotice, MapPart, MapSample
from shm.store.protocol import Store

MAPS = "(shakemap)"
"""Stands for the building of these notes. No id can be like it."""

_PART = 150  # sites, so that a note fits one field of InfluxDB
_SAME_PLACE = 0.2  # km
_MOST = 2000  # notices that are looked through
_EARLIEST, _FUTURE = datetime(1971, 1, 1, tzinfo=UTC), timedelta(days=1)

Sampled = dict[str, MapSample]


def sample(settings: Settings, grid: Grid) -> Sampled:
    """At every site that it covers."""
    mapped = grid.at(places_of([site.place for site in settings.sites]))
    rows = zip(
        mapped.vs30.round().tolist(),
        mapped.logs.round(3).tolist(),
        mapped.variances.round(3).tolist(),
        strict=True,
    )
    return {
        site.id: MapSample(
            site.latitude, site.longitude, vs30 if vs30 > 0 else None, tuple(logs), tuple(variances)
        )
        for site, covered, (vs30, logs, variances) in zip(settings.sites, mapped.covered, rows, strict=True)
        if covered
    }


def all_notices(stores: Iterable[Store]) -> list[MapNotice]:
    """Newest first."""
    found = {own.time: own for store in stores for own in store.notes(MapNotice, MAPS, limit=_MOST)}
    return sorted(found.values(), key=lambda own: own.time, reverse=True)


def latest_notices(notices: Sequence[MapNotice]) -> list[MapNotice]:
    """The last word on each map. A drill never replaces a real one."""
    latest, known = [], set[tuple[bool, str]]()
    for notice in notices:
        names = {(notice.drill, name) for name in notice.ids}
        if known.isdisjoint(names):
            latest.append(notice)
        known |= names
    return latest


def add_map(
    stores: Sequence[Store],
    grid: Grid,
    sites: Sampled,
    *,
    drill: bool = False,
    ids: Sequence[str] = (),
    stamp: str | None = None,
    detail: str | None = None,
) -> MapNotice:
    """Into the first of ``stores``. A drill takes place now, whatever its date, and a revision of it then."""
    drill, names, notices = (
        drill or grid.scenario,
        tuple(dict.fromkeys([grid.event, *ids])),
        all_notices(stores),
    )
    if not (drill or _EARLIEST <= grid.time <= clock.now() + _FUTURE):
        raise InputError(
            f"the map is dated {grid.time:%Y-%m-%d}, not between 1971 and now; give it as a drill"
        )
    time, origin = clock.after(*(own.time for own in notices[:1])), grid.time
    if drill:
        same = (n for n in latest_notices(notices) if n.drill and not n.withdrawn and set(names) & set(n.ids))
        origin = next((own.origin for own in same if own.version != grid.version or stamp), time)
    listed = list(sites.items())
    parts = [
        MapPart(f"{MAPS}{number}", time, dict(listed[first : first + _PART]))
        for number, first in enumerate(range(0, len(listed), _PART))
    ]
    strong = bool(np.max(grid.layers.get(VELOCITY, np.array(STRONG_PGV))) >= STRONG_PGV)
    bounds = grid.west, grid.east, grid.south, grid.north
    notice = MapNotice(
        MAPS, time, names, origin, grid.version, grid.description, bounds, strong, len(parts), drill
    )
    notice = replace(notice, stamp=stamp, detail=detail)
    stores[0].write([*parts, notice])
    return notice


def add_given_map(stores: Sequence[Store], settings: Settings, grid: Grid, drill: bool) -> MapNotice:
    """One that a person gave, who should hear if it is the wrong one."""
    if not (sites := sample(settings, grid)):
        raise InputError(
            f"the map covers latitudes {grid.south:g} to {grid.north:g} and longitudes {grid.west:g} to "
            f"{grid.east:g}, where there is no building; check the map, and the buildings' coordinates"
        )
    for old in latest_notices(all_notices(stores)):
        standing = grid.event in old.ids and not (old.withdrawn or old.drill or drill or grid.scenario)
        if (
            standing
            and old.version.isdecimal()
            and grid.version.isdecimal()
            and int(grid.version) < int(old.version)
        ):
            raise InputError(
                f"version {old.version} stands; to go back to {grid.version}, withdraw that first"
            )
    return add_map(stores, grid, sites, drill=drill)


def withdraw_map(stores: Sequence[Store], name: str) -> MapNotice | None:
    """None if no map of that id stands."""
    notices, withdrawn = all_notices(stores), list[MapNotice]()
    for old in latest_notices(notices):
        if name in old.ids and not old.withdrawn:
            time = clock.after(*(own.time for own in (notices[0], *withdrawn)))
            withdrawn.append(replace(old, time=time, withdrawn=True, parts=0))
    stores[0].write(withdrawn)
    return next(iter(withdrawn), None)


def sites_of(stores: Sequence[Store], notices: Iterable[MapNotice]) -> Sampled:
    """Where several maps cover a site, the strongest counts."""
    sites: Sampled = {}
    for notice in notices:
        kept = (
            store.notes(MapPart, None, since=notice.time, until=notice.time + clock.TICK, limit=10**6)
            for store in stores
        )
        parts = next((own for own in kept if len(own) >= notice.parts), None)
        if parts is None:
            raise StoreUnavailable(f"only part of the ShakeMap {notice.ids[0]} can be read so far")
        for name, own in (item for part in parts for item in part.sites.items()):
            if name not in sites or own.logs[PGV] > sites[name].logs[PGV]:
                sites[name] = own
    return sites


def as_mapped(sites: Sampled, names: Sequence[str], places: Places) -> Mapped:
    """A site that has been moved since is outside the map."""
    outside = MapSample(None, None, None, (np.nan,) * WIDTH, (np.nan,) * WIDTH)
    rows = [sites.get(name, outside) for name in names]
    then = places_of([row[:3] for row in rows])
    moved = ~(np.linalg.norm(then.points - places.points, axis=1, keepdims=True) <= _SAME_PLACE)
    logs, variances = (np.array([row[at] for row in rows]).reshape(-1, WIDTH) for at in (3, 4))
    return Mapped(np.where(moved, np.nan, logs), variances, then.vs30)
