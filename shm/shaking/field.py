"""The shaking at any site, from the stations around it and from a ShakeMap. See docs/methods/estimates.md."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from shm.motion.record import Array
from shm.shaking.kriging import AROUND_A_MAP, kriged
from shm.shaking.measures import PGV, SOIL_POWERS, WIDTH
from shm.shaking.places import NO_STATIONS, Mapped, Places, Stations, nearest
from shm.shaking.screening import believed, log_vs30

REACH = 50.0  # km from the nearest station

_DISTRICT = 5.0  # km
_REFUTING = math.log(3)  # the stations over a map
_POWER_DEVIATION = 0.2  # of SOIL_POWERS
# Each measure's variance over the kriging's, until the stations show it. These count as so many stations.
_USUAL_SCALES, _USUAL_STATIONS = np.array([0.65, 0.8, *[1.0] * (WIDTH - 2)]), 10


@dataclass(frozen=True, eq=False)
class Field:
    """A row of measures for each site. It is NaN beyond the reach of the data."""

    logs: Array
    deviations: Array
    nearest: Array
    """[km] to a station that was used, or infinity."""
    mapped: NDArray[np.bool_]
    lower_bounds: NDArray[np.bool_]
    """It rests on records that can understate the shaking."""
    rejected: tuple[str, ...]
    """The stations that look faulty."""
    strongest: float = -np.inf
    """The logarithm of the largest PGV that a station recorded."""


def shaking_at(
    sites: Places, stations: Stations, maps: tuple[Mapped, Mapped] | None = None, lost: Places = NO_STATIONS
) -> Field:
    """``maps`` is a ShakeMap at the sites, and at the stations. ``lost`` sensors recorded nothing."""
    blind = np.fmin(nearest(sites, lost)[0], nearest(sites, stations[stations.lower_bounds])[0])
    sound, partial = np.flatnonzero(~stations.lower_bounds), np.flatnonzero(stations.lower_bounds)
    if partial.size:  # such a record still proves shaking that the others would not have predicted
        there = maps and (maps[1][partial], maps[1][sound])
        without = _field(stations[partial], stations[sound], there)
        proving = ~(stations.logs[partial, PGV] <= without.logs[:, PGV])
        used = np.union1d(sound, partial[proving])
        stations, maps = stations[used], maps and (maps[0], maps[1][used])
    field = _field(sites, stations, maps)
    # Sensors fail where the shaking is worst, so one that survived further off cannot clear their district.
    doubted = ~field.mapped & (field.nearest > np.maximum(_DISTRICT, 2 * blind))
    return replace(field, lower_bounds=field.lower_bounds | doubted)


def _field(sites: Places, stations: Stations, maps: tuple[Mapped, Mapped] | None) -> Field:
    kept, odd = believed(stations, maps[1] if maps else None)
    rejected, stations = tuple(stations.names[odd].tolist()), stations[kept]
    logs, variances = np.full((2, len(sites), WIDTH), np.nan)
    apart, partial = np.full(len(sites), np.inf), np.zeros(len(sites), bool)
    placed = np.flatnonzero(np.isfinite(sites.latitudes + sites.longitudes))
    if len(stations) and placed.size:
        found, (powers, scales) = kriged(stations.points, sites[placed].points), _learnt(stations)
        softer = np.nan_to_num(np.log(sites.vs30[placed]) - found.of(log_vs30(stations)))
        logs[placed] = found.of(stations.logs) + np.outer(softer, powers)
        guessed = np.maximum(0, found.of(stations.variances))
        variances[placed] = np.outer(found.variances, scales) + guessed
        apart[placed], partial[placed] = (
            found.distances[:, 0],
            found.of(stations.lower_bounds.astype(float)) > 0.5,
        )
        logs[apart > REACH] = np.nan
    mapped = maps[0].covered if maps else np.zeros(len(sites), bool)
    if maps and mapped.any():
        inside, alone = maps[1][kept].covered, (logs.copy(), variances.copy())
        logs[mapped], variances[mapped] = _corrected(
            sites[mapped], maps[0][mapped], stations[inside], maps[1][kept][inside]
        )
        excess = (stations.logs - maps[1][kept].logs)[inside, PGV]
        if (
            excess.size and np.median(excess) > _REFUTING
        ):  # the map may be of a foreshock, or a poor first guess
            higher = alone[0][:, PGV] > logs[:, PGV]
            logs[higher], variances[higher] = alone[0][higher], alone[1][higher]
            partial, mapped = partial | np.isnan(alone[0][:, PGV]), np.zeros_like(mapped)
    strongest = float(stations.logs[:, PGV].max(initial=-np.inf))
    return Field(logs, np.sqrt(variances), apart, mapped, partial & ~mapped, rejected, strongest)


def _learnt(stations: Stations) -> tuple[Array, Array]:
    """How much Vs30 matters and how wide the errors are, from predicting each station by the others.

    A Vs30 that was guessed from the slope of the land says less than a measured one.
    """
    if len(stations) < 3:
        return SOIL_POWERS, _USUAL_SCALES
    others, soils = kriged(stations.points, None), log_vs30(stations)
    spreads = np.sqrt(others.variances)
    errors, softer = (
        (stations.logs - others.of(stations.logs)) / spreads[:, None],
        (soils - others.of(soils)) / spreads,
    )
    powers = (softer @ errors + SOIL_POWERS / _POWER_DEVIATION**2) / (softer @ softer + _POWER_DEVIATION**-2)
    squares = np.square(errors - np.outer(softer, powers)).sum(axis=0)
    scales = (squares + _USUAL_STATIONS * _USUAL_SCALES) / (len(stations) + _USUAL_STATIONS)
    return powers, np.maximum(scales, _USUAL_SCALES / 2)


def _corrected(sites: Places, here: Mapped, stations: Stations, there: Mapped) -> tuple[Array, Array]:
    """The map on each site's own soil, moved towards what the stations near it recorded."""
    logs = _on_own_soil(sites, here)
    if not len(stations):
        return logs, here.variances
    found = kriged(stations.points, sites.points, residuals=True)
    logs = logs + found.of(stations.logs - _on_own_soil(stations, there))
    left = found.variances[:, None] / AROUND_A_MAP
    return logs, here.variances * left + np.maximum(0, found.of(stations.variances))


def _on_own_soil(places: Places, mapped: Mapped) -> Array:
    return np.asarray(mapped.logs + np.outer(np.nan_to_num(np.log(places.vs30 / mapped.vs30)), SOIL_POWERS))
