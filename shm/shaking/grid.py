"""A ShakeMap, and its values between its points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from shm.motion.record import Array
from shm.shaking.measures import LARGER, LEAST, PERIODS, completed
from shm.shaking.places import Mapped, Places

VELOCITY, VS30 = 0.0, -1.0
"""The keys of those layers. Any other is a period [s], with the first of PERIODS for the PGA."""

_USUAL_DEVIATION = 0.6
_LEAST_DEVIATION = 0.3  # a map is sure of itself beside a station, but a building's ground is its own
_EDGE = 1e-3  # of a step, as bounds are rounded


@dataclass(frozen=True, eq=False)
class Grid:
    """A layer has a row for each latitude from the north, and a column for each longitude from the west."""

    event: str
    version: str
    time: datetime
    scenario: bool
    description: str
    west: float
    east: float
    south: float
    north: float
    layers: Mapping[float, Array]
    """In SI units, of the larger horizontal."""
    deviations: Mapping[float, Array]

    def at(self, places: Places) -> Mapped:
        read = {
            key: self._between(np.log(np.maximum(own, LEAST)), places) for key, own in self.layers.items()
        }
        vs30 = np.exp(read.pop(VS30, np.full(len(places), np.nan)))
        read = {key: own - math.log(LARGER) for key, own in read.items()}
        logs, variances = completed(read.pop(VELOCITY, None), read)
        return Mapped(logs, variances + self._deviations(places) ** 2, np.where(vs30 > 1, vs30, np.nan))

    def _deviations(self, places: Places) -> Array:
        """Each measure takes that of the nearest period which has one."""
        given = {key: self._between(own, places) for key, own in self.deviations.items()}
        if not given:
            return np.full((1, 1), _USUAL_DEVIATION)
        nearest = [
            key if key in given else min(given, key=lambda other: abs(math.log((other or 1) / (key or 1))))
            for key in (VELOCITY, *PERIODS.tolist())
        ]
        return np.maximum(_LEAST_DEVIATION, np.column_stack([given[key] for key in nearest]))

    def _between(self, layer: Array, places: Places) -> Array:
        rows, columns = layer.shape
        middle, width = (self.west + self.east) / 2, self.east - self.west
        down = (self.north - places.latitudes) / (self.north - self.south) * (rows - 1)
        across = (((places.longitudes - middle + 180) % 360 - 180) / width + 0.5) * (columns - 1)
        inside = (
            (down > -_EDGE) & (down < rows - 1 + _EDGE) & (across > -_EDGE) & (across < columns - 1 + _EDGE)
        )
        down, across = np.where(inside, down, 0), np.where(inside, across, 0)
        row, column = np.minimum(down.astype(int), rows - 2), np.minimum(across.astype(int), columns - 2)
        down, across = down - row, across - column
        upper, lower = (
            layer[r, column] * (1 - across) + layer[r, column + 1] * across for r in (row, row + 1)
        )
        return np.where(inside, upper * (1 - down) + lower * down, np.nan)
