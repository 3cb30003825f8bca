"""Places on the ground, and what is known of the shaking at them."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from shm.motion.record import Array
from shm.shaking.measures import WIDTH

EARTH_RADIUS = 6371.0  # km


@dataclass(frozen=True, eq=False)
class Places:
    """Each array has a row for each place. NaN is not known."""

    latitudes: Array
    longitudes: Array
    vs30: Array

    def __len__(self) -> int:
        return len(self.latitudes)

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def points(self) -> Array:
        """[km] from the Earth's centre. Over a region, straight lines are as long as those on the ground."""
        north, east = np.radians(self.latitudes), np.radians(self.longitudes)
        across = EARTH_RADIUS * np.cos(north)
        return np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north) * EARTH_RADIUS])


@dataclass(frozen=True, eq=False)
class Stations(Places):
    names: NDArray[np.str_]
    logs: Array
    """Rows of ``shm.shaking.measures``."""
    variances: Array
    """Of the values that were guessed from others."""
    lower_bounds: NDArray[np.bool_]
    """The record can understate the shaking."""


@dataclass(frozen=True, eq=False)
class Mapped:
    """A ShakeMap at some places, as rows of measures. They are NaN outside it."""

    logs: Array
    variances: Array
    vs30: Array
    """That the map took there."""

    def __getitem__(self, chosen: Any) -> "Mapped":
        return Mapped(self.logs[chosen], self.variances[chosen], self.vs30[chosen])

    @property
    def covered(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.logs[:, 0]))


def places_of(rows: list[tuple[float | None, float | None, float | None]]) -> Places:
    """From each one's latitude, longitude and Vs30."""
    return Places(*np.array(rows, dtype=np.float64).reshape(-1, 3).T)


NO_STATIONS = Stations(
    np.empty(0),
    np.empty(0),
    np.empty(0),
    np.empty(0, str),
    np.empty((0, WIDTH)),
    np.empty((0, WIDTH)),
    np.empty(0, bool),
)


def nearest(places: Places, others: Places) -> tuple[Array, NDArray[np.intp]]:
    """The distance [km] from each place to the nearest of the others, and its index; the first, at a tie.

    The distance is NaN from a place without coordinates, and infinite if no other has any.
    """
    from scipy.spatial import cKDTree

    points, theirs = places.points, others.points
    placed, known = np.isfinite(points).all(axis=1), np.flatnonzero(np.isfinite(theirs).all(axis=1))
    distances, indices = np.where(placed, np.inf, np.nan), np.zeros(len(places), np.intp)
    if known.size:
        known = known[np.unique(theirs[known], axis=0, return_index=True)[1]]
        distances[placed], found = cKDTree(theirs[known]).query(points[placed])
        indices[placed] = known[found]
    return distances, indices
