"""The frames that a typical building could be. See docs/methods/classes.md."""

import numpy as np

from shm.motion.record import Array
from shm.motion.units import GRAVITY
from shm.structures.frames.model import Frames, at_joints
from shm.structures.storeys import ai_building
from shm.structures.strength import era_of
from shm.structures.typical.building import TypicalBuilding
from shm.structures.uncertainty import Dice, Uncertainty

_DUCTILE = {"pre": 0.02, "low": 0.1, "moderate": 0.4, "high": 0.95}  # chances, by design level
_UNEVENNESS = 0.05, 0.18  # the lognormal deviation of each storey's strength
_ABOVE_AN_OPEN_STOREY = 1.3, 3.0  # factors on the strength
_CAPACITY_DEVIATION = 0.35
_COLUMN_STIFFNESS = 0.25, 0.75
_MASS_SHARE = 0.4, 1.0


def plausible_frames(
    building: TypicalBuilding, direction: str, uncertainty: Uncertainty, count: int
) -> Frames:
    """A single frame is the median one."""
    own, dice = building.behaviour, Dice(int(uncertainty.seed), count)
    heights, masses = np.array(building.storey_heights), np.ones(int(building.storeys))
    moving = np.cumsum(heights).sum() / building.equivalent_height  # the equivalent mass
    demand = ai_building(masses, heights, building.strength(direction) * moving * GRAVITY).strengths[:, None]

    strength = dice.factors(uncertainty.strength)
    ductile = dice.shares() < _DUCTILE[era_of(building, building.classes).design]
    soft = dice.shares() < (own.soft_storeys if building.soft_storey is None else building.soft_storey)
    unevenness, capacity = dice.between(_UNEVENNESS), dice.factors(_CAPACITY_DEVIATION)
    strengths = demand * [dice.factors(unevenness) for _ in heights]
    strengths = np.maximum(strengths, strengths[0] * dice.between(own.least_strength))
    strengths[1:] *= np.where(soft, dice.between(_ABOVE_AN_OPEN_STOREY), 1.0)
    drifts = np.tile(building.drift_at_yield * dice.factors(uncertainty.yield_drift), (heights.size, 1))
    moments = strengths * heights[:, None]

    def by_era(values: object) -> Array:
        return np.asarray(np.array(values)[ductile.astype(int)].T)

    frames = Frames(
        masses[:, None],
        heights[:, None],
        strengths,
        drifts,
        reserves=at_joints(moments / 2) * dice.between(by_era(own.column_reserve)),
        ties=at_joints(moments / drifts) * dice.between(_COLUMN_STIFFNESS) * np.any(own.column_reserve),
        secant=np.full(count, own.secant),
        unloading_exponent=np.full(count, own.unloading_exponent),
        pinching=dice.between(own.pinching),
        plastic_drift=by_era(own.plastic_drift) * capacity,
        falling_drift=by_era(own.falling_drift) * capacity,
        damping=dice.between(own.damping),
        mass_share=dice.between(_MASS_SHARE),
        demand=demand,
        kinematic=own.secant == 1,
    )
    return frames.stronger(strength / frames.mechanism[0])
