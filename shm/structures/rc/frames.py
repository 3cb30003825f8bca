"""The frames that an RC building could be, given what its owner knows. See docs/methods/verdict.md.

Each storey is a spring. Columns that are stronger than their beams tie each storey's drift to the next one's,
until that reserve of strength is used up.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shm.motion.record import Array
from shm.results.learning import Learnt
from shm.structures.era import chance_of_ductility
from shm.structures.rc.building import RcBuilding
from shm.structures.storeys import SECANT_STIFFNESS, ShearBuilding, ai_building, carried
from shm.structures.uncertainty import Dice, Uncertainty, at_least

FRAMES_PER_MEMBER = 4

# A pair is a range in which every value is as likely. Where two are given, the older frame's comes first.
_SOFT_STOREYS = 0.3, 0.08  # chances, where `soft_storey` is left out
_COLUMN_RESERVE = (0.0, 0.1), (0.2, 1.0)  # the columns' strength over the beams', less 1
_PINCHING = (0.1, 0.4), (0.0, 0.1)
_PLASTIC_DRIFT = 0.02, 0.04  # medians: from yield to the greatest strength,
_FALLING_DRIFT = 0.05, 0.10  # and from there to the residual strength
_CAPACITY_DEVIATION = 0.35
_UNEVENNESS = 0.05, 0.18  # the lognormal deviation of each storey's strength
_LEAST_STRENGTH = 0.2, 0.5  # of any storey over the ground storey's, which the smallest sections give
_FIXED_BASE = 0.65, 1.0  # the ground storey's yield drift over the others', as its feet do not turn
_INFILL_STRENGTH, _INFILL_DRIFT = (1.3, 3.0), (0.4, 0.8)  # factors on the storeys above an open one
_SECANT, _SECANT_DEVIATION = 1 / 3, 0.3  # the median is Ito and Kusunoki's
_SECANT_LIMITS = 0.02, 0.8
_COLUMN_STIFFNESS = 0.25, 0.75  # of the tie between two storeys, over a storey's secant stiffness at yield
_DAMPING = 0.02, 0.05
_MASS_SHARE = 0.4, 1.0  # of the damping; the rest follows the tangent stiffness
_USUAL_STIFFNESS = 1.5  # times the frames' frequency, beyond which it comes from partitions
_DAMPING_DEVIATION = 0.25  # of one that was measured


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


def plausible_frames(
    building: RcBuilding, direction: str, uncertainty: Uncertainty, learnt: Learnt | None = None
) -> Frames:
    model, count = building.shear_building(direction), FRAMES_PER_MEMBER * int(uncertainty.members)
    dice = Dice(int(uncertainty.seed), count)
    strength, ductile = dice.shares(), dice.shares() < chance_of_ductility(building)
    soft = dice.shares() < np.where(ductile, *_SOFT_STOREYS[::-1])
    if building.soft_storey is not None:
        soft[:] = building.soft_storey

    def by_era(spans: tuple[tuple[float, float], tuple[float, float]]) -> Array:
        return dice.between(np.array(spans)[ductile.astype(int)].T)

    yield_drifts = model.yield_drifts[:, None] * dice.factors(uncertainty.yield_drift)
    unevenness, heights = dice.between(_UNEVENNESS), model.heights[:, None]
    strengths = model.strengths[:, None] * [dice.factors(unevenness) for _ in model.heights]
    if not building.has_storey_values:
        strengths = np.maximum(strengths, strengths[0] * dice.between(_LEAST_STRENGTH))
        strengths[1:] *= np.where(soft, dice.between(_INFILL_STRENGTH), 1.0)
        yield_drifts[1:] *= np.where(soft, dice.between(_INFILL_DRIFT), 1.0)
        yield_drifts[0] *= dice.between(_FIXED_BASE)
    moments, capacity = strengths * heights, dice.factors(_CAPACITY_DEVIATION)
    secant = _SECANT if building.storey_stiffnesses is None else SECANT_STIFFNESS
    frames = Frames(
        model.masses[:, None],
        heights,
        strengths,
        yield_drifts,
        reserves=_at_joints(moments / 2) * by_era(_COLUMN_RESERVE),
        ties=_at_joints(moments / yield_drifts) * dice.between(_COLUMN_STIFFNESS),
        secant=np.clip(secant * dice.factors(_SECANT_DEVIATION), *_SECANT_LIMITS),
        unloading_exponent=dice.between(uncertainty.unloading_exponent),
        pinching=by_era(_PINCHING),
        plastic_drift=np.where(ductile, *_PLASTIC_DRIFT[::-1]) * capacity,
        falling_drift=np.where(ductile, *_FALLING_DRIFT[::-1]) * capacity,
        damping=dice.between(_DAMPING),
        mass_share=dice.between(_MASS_SHARE),
        demand=_demand(model)[:, None],
    )
    # A strength that is given for the whole building is that of its weakest mechanism.
    if building.storey_strengths is None:
        stated = frames.mechanism[0]
    else:  # each storey's already counts its columns
        frames, stated = replace(frames, reserves=0 * frames.reserves), np.ones(count)
    proven = ((learnt and learnt.strength) or 0.0) / building.system(direction).yield_coefficient
    frames = frames.stronger(at_least(proven, strength, uncertainty.strength) / stated)
    return _with_period(frames, learnt, dice, uncertainty) if learnt and learnt.period else frames


def _at_joints(values: Array) -> Array:
    """The lesser of each storey's and that below it. The ground has no tie."""
    return np.pad(np.minimum(values[1:], values[:-1]), ((1, 0), (0, 0)))


def _demand(model: ShearBuilding) -> Array:
    return ai_building(model.masses, model.heights, float(model.strengths[0])).strengths


def _with_period(frames: Frames, learnt: Learnt, dice: Dice, uncertainty: Uncertainty) -> Frames:
    """Cracking and partitions explain most of a period. The yield drift takes its share by variance, within
    its own range, and all that the softest uncracked frame cannot explain."""
    assert learnt.period
    softer = (learnt.period * dice.factors(learnt.period_deviation) / frames.periods) ** 2
    share = uncertainty.yield_drift**2 / (uncertainty.yield_drift**2 + _SECANT_DEVIATION**2)
    yielding = np.exp(
        np.clip(share * np.log(softer), -2 * uncertainty.yield_drift, 2 * uncertainty.yield_drift)
    )
    secant = np.clip(frames.secant * softer / yielding, *_SECANT_LIMITS)
    yielding = np.maximum(softer * frames.secant / secant, np.exp(-2 * uncertainty.yield_drift))
    stiffer = min(1.0, _USUAL_STIFFNESS * learnt.period / float(np.median(frames.periods)))
    damping = frames.damping if learnt.damping is None else learnt.damping * dice.factors(_DAMPING_DEVIATION)
    return replace(
        frames,
        secant=secant,
        yield_drifts=frames.yield_drifts * yielding,
        ties=frames.ties / yielding,
        damping=damping,
        cracked_damping=None
        if learnt.damping is None and stiffer == 1
        else np.minimum(damping, frames.damping * stiffer),
    )
