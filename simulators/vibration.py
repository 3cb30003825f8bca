"""How every floor of a simulated building moves."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shm.errors import InputError
from shm.motion.record import Array, Component
from shm.structures.protocol import Building
from shm.structures.registry import structure_of


@dataclass(frozen=True, eq=False)
class Vibration:
    """One direction. Histories have a row for each floor, the ground first."""

    levels: Array
    """[m] above the ground."""
    acceleration: Array
    """Absolute [m/s²]."""
    displacement: Array
    """Against the ground [m]."""
    excursions: Array
    """The ``past`` of a later motion."""

    @property
    def roof_displacement(self) -> float:
        return float(np.abs(self.displacement[-1]).max())

    def drift(self, floors: set[int] | None = None) -> float:
        """The largest between neighbours among ``floors``, which by default are all."""
        return max(
            float(np.abs(self.displacement[upper] - self.displacement[lower]).max())
            / float(self.levels[upper] - self.levels[lower])
            for lower, upper in pairwise(sorted(floors or range(self.levels.size)))
        )


def vibrate(building: Building, direction: str, ground: Component, past: Array | None = None) -> Vibration:
    """Every floor's motion under a conditioned component, starting plumb and at rest."""
    heights = np.array(building.storey_heights)
    found = structure_of(building).history(direction, ground, past, by_storey=True)
    if found.acceleration is None or found.excursions is None:
        raise InputError("this structure has no model of its floors; give --base-only or --floor")
    displacement = np.cumsum(found.drift * heights[:, None], axis=0)
    return Vibration(
        np.cumsum([0.0, *heights]),
        np.vstack([ground.acceleration, found.acceleration]),
        np.pad(displacement, ((1, 0), (0, 0))),
        found.excursions,
    )
