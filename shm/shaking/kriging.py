"""The weights that the nearest stations have at each site."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shm.motion.record import Array

_NEIGHBOURS = 16
_CHUNK = 4096  # sites at a time

# Variances of ln pSa(1 s) that two places do not share, each with the distance [km] over which it builds up.
_INSTRUMENT = 0.02
_SOIL, _SOIL_RANGE = 0.11, 0.5
_PATH, _PATH_RANGE = 0.15, 25.7  # the range is Jayaram and Baker's (2009)
_TREND = 0.004  # for each km, as the shaking dies away from a source that is not known
_MAP_ERROR = 0.06  # that is the same all over a ShakeMap
AROUND_A_MAP = _INSTRUMENT + _SOIL + _PATH + _MAP_ERROR


@dataclass(frozen=True, eq=False)
class Weights:
    """A row for each site."""

    stations: NDArray[np.intp]
    weights: Array
    variances: Array
    """Of the error, for the variances above."""
    distances: Array
    """[km], the nearest first."""

    def of(self, values: Array) -> Array:
        """The weighted sum of the stations' rows."""
        total = np.zeros((len(self.weights), *values.shape[1:]))
        for stations, weights in zip(self.stations.T, self.weights.T, strict=True):
            total += (values[stations].T * weights).T
        return total


def kriged(stations: Array, sites: Array | None, *, residuals: bool = False) -> Weights:
    """Between points [km]. With no ``sites``, each station is predicted from the others.

    The weights add up to 1, unless they are for the ``residuals`` of a map, which fade to 0 with distance.
    """
    from scipy.spatial import cKDTree

    skipped, points = (1, stations) if sites is None else (0, sites)
    count = min(_NEIGHBOURS, len(stations) - skipped)
    distances, near = map(np.asarray, cKDTree(stations).query(points, list(range(1, count + skipped + 1))))
    if sites is None:  # stations at one place come in any order
        others = np.argsort(near == np.arange(len(near))[:, None], axis=1, kind="stable")[:, :count]
        distances, near = (np.take_along_axis(each, others, axis=1) for each in (distances, near))
    weights, variances = np.empty(near.shape), np.empty(len(near))
    order = np.argsort(near[:, 0], kind="stable")  # so that the sites of a chunk share their neighbours
    for own in np.split(order, range(_CHUNK, order.size, _CHUNK)):
        weights[own], variances[own] = _solve(stations, near[own], distances[own], residuals)
    return Weights(near, weights, variances, distances)


def _solve(stations: Array, near: NDArray[np.intp], distances: Array, residuals: bool) -> tuple[Array, Array]:
    """Sites with the same neighbours share one inverse."""
    order, count = np.argsort(near, axis=1), near.shape[1]
    ordered = np.ascontiguousarray(np.take_along_axis(near, order, axis=1))
    _, first, which = np.unique(ordered.view(f"V{ordered.strides[0]}").ravel(), True, True)
    points = stations[ordered[first]]
    between = _unshared(np.linalg.norm(points[:, :, None] - points[:, None], axis=3), residuals)
    between *= 1 - np.eye(count)
    towards = _unshared(np.take_along_axis(distances, order, axis=1), residuals)
    if residuals:
        between, towards = AROUND_A_MAP - between, AROUND_A_MAP - towards
    else:
        between = np.pad(between, ((0, 0), (0, 1), (0, 1)), constant_values=1)
        between[:, -1, -1], towards = 0, np.pad(towards, ((0, 0), (0, 1)), constant_values=1)
    solution = (np.linalg.inv(between)[which] @ towards[:, :, None])[:, :, 0]
    explained, weights = (solution * towards).sum(axis=1), np.empty(near.shape)
    np.put_along_axis(weights, order, solution[:, :count], axis=1)
    return weights, AROUND_A_MAP - explained if residuals else explained


def _unshared(distances: Array, residuals: bool) -> Array:
    """The semivariogram."""
    local = -_SOIL * np.expm1(-3 * distances / _SOIL_RANGE) - _PATH * np.expm1(-3 * distances / _PATH_RANGE)
    return np.asarray(_INSTRUMENT + local + (0 if residuals else _TREND * distances))
