"""How far buildings are from each other."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.motion.record import Array
from shm.shaking.places import EARTH_RADIUS


class Located(Protocol):
    @property
    def latitude(self) -> float | None: ...

    @property
    def longitude(self) -> float | None: ...


def coordinates(places: Sequence[Located]) -> Array:
    """Rows of latitude and longitude in radians, with NaN where they are not known."""
    degrees = np.array([(p.latitude, p.longitude) for p in places], dtype=np.float64)
    return np.asarray(np.radians(degrees.reshape(-1, 2).T))


def kilometres(place: Located, others: Array) -> Array:
    """To each column of ``coordinates``. It is NaN where either end is not known."""
    own = coordinates([place])
    north, east = np.square(np.sin((others - own) / 2))
    haversine = north + np.cos(own[0]) * np.cos(others[0]) * east
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


class Places:
    def __init__(self, buildings: Sequence[BuildingSettings]) -> None:
        self._ids, self._coordinates = [b.id for b in buildings], coordinates(buildings)

    def within(self, building: BuildingSettings, reach: float) -> list[str]:
        """The ids of the others that are known to be within ``reach`` [km]."""
        near = np.flatnonzero(kilometres(building, self._coordinates) <= reach)
        return [self._ids[index] for index in near if self._ids[index] != building.id]
