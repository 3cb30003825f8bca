"""Many variants of one building, each with a spring for every storey.

Columns that are stronger than their beams tie each storey's drift to the next one's, until that reserve of
strength is used up.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shm.motion.record import Array
from shm.structures.storeys import ShearBuilding, ai_building, carried

FRAMES_PER_MEMBER = 4


@dataclass(frozen=True, eq=False)
class Frames:
    """An array has a column for each frame, and where it has rows, one for each storey from the ground up."""

    masses: Array
    """[kg]. Like ``heights`` [m], it has one column for all."""
    heights: Array
    strengths: Array
    """Shear at yield [N], net of P-Δ."""
    yield_drifts: Array
    reserves: Array
    """The moment [N·m] that the columns can pass between this storey and the one below."""
    ties: Array
    """The stiffness of that tie [N·m]."""
    secant: Array
    """The stiffness at yield over that before cracking."""
    unloading_exponent: Array
    pinching: Array
    plastic_drift: Array
    falling_drift: Array
    damping: Array
    mass_share: Array
    demand: Array
    """The storeys' shears [N] when the building as configured yields. It has one column."""
    cracked_damping: Array | None = None
    """For strong earthquakes. What damps a stiff building in small ones is lost when it cracks."""
    kinematic: bool = False
    """The loops are steel's full ones, with neither cracking nor pinching."""

    @cached_property
    def stiffnesses(self) -> Array:
        """Before cracking [N/m]."""
        return self.strengths / (self.secant * self.yield_drifts * self.heights)

    @cached_property
    def periods(self) -> Array:
        """The first [s], before cracking, by Rayleigh's quotient."""
        shape = np.cumsum(self.heights, axis=0)
        for _ in range(2):
            forces = self.masses * shape
            shape = np.cumsum(carried(forces) / self.stiffnesses, axis=0)
        return np.asarray(2 * np.pi * np.sqrt((self.masses * shape**2).sum(0) / (forces * shape).sum(0)))

    @cached_property
    def mechanism(self) -> tuple[Array, Array]:
        """By plastic analysis: the multiple of ``demand`` at which storeys give way, and which they are."""
        count, size = self.strengths.shape
        inner, outer = (
            np.cumsum(np.pad(shears * self.heights, ((1, 0), (0, 0))), axis=0)
            for shears in (self.strengths, self.demand)
        )
        joints = np.pad(self.reserves, ((0, 1), (0, 0)))
        first, stop = np.triu_indices(count + 1, 1)
        loads = (inner[stop] - inner[first] + joints[first] + joints[stop]) / (outer[stop] - outer[first])
        weakest, storeys = loads.argmin(axis=0), np.arange(count)[:, None]
        return loads[weakest, np.arange(size)], (first[weakest] <= storeys) & (storeys < stop[weakest])

    def stronger(self, factors: Array) -> "Frames":
        return replace(
            self,
            strengths=self.strengths * factors,
            reserves=self.reserves * factors,
            ties=self.ties * factors,
        )


def at_joints(values: Array) -> Array:
    """The lesser of each storey's and that below it. The ground has no tie."""
    return np.pad(np.minimum(values[1:], values[:-1]), ((1, 0), (0, 0)))


def design_shears(model: ShearBuilding) -> Array:
    """By Ai, from the ground storey's strength."""
    return ai_building(model.masses, model.heights, float(model.strengths[0])).strengths
