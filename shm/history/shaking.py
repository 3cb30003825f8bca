"""One earthquake's PGV over the town, for drawing."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from shm.config.settings import Settings
from shm.history.earthquakes import SEPARATION
from shm.history.gathering import quakes_between
from shm.history.maps import as_mapped, sites_of
from shm.history.readings import as_stations
from shm.shaking.field import REACH, shaking_at
from shm.shaking.kriging import kriged
from shm.shaking.measures import PGV
from shm.shaking.places import Places, places_of
from shm.store.protocol import Store

_POINTS = 64  # along each side
_MARGIN, _LEAST_MARGIN = 0.4, 0.006  # of the sites' span, and in degrees
_MOST_SITES = 2000


@dataclass(frozen=True)
class ShakingGrid:
    """The median PGV [m/s] in rows from the north-west, between the sites. Null is not known."""

    west: float
    east: float
    south: float
    north: float
    pgv: list[list[float | None]]


def shaking_grid(settings: Settings, store: Store, drill: bool, time: datetime) -> ShakingGrid | None:
    """Of the earthquake in which an event began at about ``time``."""
    quakes = [
        q
        for q in quakes_between([store], drill, time, time)
        if q.first - SEPARATION / 2 <= time <= q.last + SEPARATION / 2
    ]
    sites = [site for site in settings.sites if None not in site.place[:2]]
    if not (quakes and sites):
        return None
    sites = sites[:: -(-len(sites) // _MOST_SITES)]
    places, stations = places_of([site.place for site in sites]), as_stations(quakes[0].readings)
    mapped, names = sites_of([store], quakes[0].maps), [site.id for site in sites]
    logs = shaking_at(
        places,
        stations,
        (as_mapped(mapped, names, places), as_mapped(mapped, stations.names.tolist(), stations)),
    ).logs[:, PGV]
    if not (known := np.isfinite(logs)).any():
        return None
    places = places[known]
    east_of_first = (places.longitudes - places.longitudes[0] + 180) % 360 - 180
    (south, north), (west, east) = map(_widened, (places.latitudes, places.longitudes[0] + east_of_first))
    across, down = np.meshgrid(np.linspace(west, east, _POINTS), np.linspace(north, south, _POINTS))
    found = kriged(places.points, Places(down.ravel(), across.ravel(), np.nan * down.ravel()).points)
    pgv = np.where(found.distances[:, 0] <= REACH, np.exp(found.of(logs[known])).round(3), np.nan)
    return ShakingGrid(west, east, south, north, pgv.reshape(down.shape).tolist())


def _widened(degrees: np.ndarray) -> tuple[float, float]:
    margin = max(_LEAST_MARGIN, _MARGIN * float(np.ptp(degrees)))
    return float(degrees.min()) - margin, float(degrees.max()) + margin
