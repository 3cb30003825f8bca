"""The frames that an RC building could be, given what its owner knows. See docs/methods/verdict.md."""

from dataclasses import replace

import numpy as np

from shm.motion.record import Array
from shm.results.learning import Learnt
from shm.structures.era import chance_of_ductility
from shm.structures.frames.model import FRAMES_PER_MEMBER, Frames, at_joints, design_shears
from shm.structures.rc.building import RcBuilding
from shm.structures.storeys import SECANT_STIFFNESS
from shm.structures.uncertainty import Dice, Uncertainty, at_least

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
        reserves=at_joints(moments / 2) * by_era(_COLUMN_RESERVE),
        ties=at_joints(moments / yield_drifts) * dice.between(_COLUMN_STIFFNESS),
        secant=np.clip(secant * dice.factors(_SECANT_DEVIATION), *_SECANT_LIMITS),
        unloading_exponent=dice.between(uncertainty.unloading_exponent),
        pinching=by_era(_PINCHING),
        plastic_drift=np.where(ductile, *_PLASTIC_DRIFT[::-1]) * capacity,
        falling_drift=np.where(ductile, *_FALLING_DRIFT[::-1]) * capacity,
        damping=dice.between(_DAMPING),
        mass_share=dice.between(_MASS_SHARE),
        demand=design_shears(model)[:, None],
    )
    # A strength that is given for the whole building is that of its weakest mechanism.
    if building.storey_strengths is None:
        stated = frames.mechanism[0]
    else:  # each storey's already counts its columns
        frames, stated = replace(frames, reserves=0 * frames.reserves), np.ones(count)
    proven = ((learnt and learnt.strength) or 0.0) / building.system(direction).yield_coefficient
    frames = frames.stronger(at_least(proven, strength, uncertainty.strength) / stated)
    return _with_period(frames, learnt, dice, uncertainty) if learnt and learnt.period else frames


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
