"""One direction's final distribution: the ensemble, updated by what the upper floors measured."""

from dataclasses import dataclass, replace

import numpy as np

from shm.assessment.distribution import Distribution
from shm.assessment.measured.drift import Measurement
from shm.assessment.measured.updating import Comparison
from shm.motion.record import Array, Component
from shm.normal import even_shares
from shm.results.damage import DamageScale
from shm.results.learning import Learnt
from shm.structures.protocol import Building, Members, carried_over
from shm.structures.registry import structure_of
from shm.structures.simulation import without_calm_ends
from shm.structures.uncertainty import Uncertainty

_WIDE = 0.6, 0.3  # deviations of the strength and the yield drift
_RESCALINGS = 2
_LINEARITY = 0.85  # the power of a measurement's excess that the motion is scaled by, as yielding adds more
_CRACKS = 0.0005  # a drift that leaves no trace
_MOST_CARRIED = 2400  # drifts, so that a note fits one field of InfluxDB


@dataclass(frozen=True, eq=False)
class Case:
    """One direction under a conditioned component. ``past`` has each member's earlier storey drifts."""

    building: Building
    direction: str
    ground: Component
    scale: DamageScale
    uncertainty: Uncertainty
    past: Array | None
    learnt: Learnt | None

    def members(self, floors: tuple[int, ...], factor: float = 1.0) -> Members:
        ground = without_calm_ends(replace(self.ground, acceleration=factor * self.ground.acceleration))
        structure = structure_of(self.building)
        return structure.members(self.direction, ground, self.uncertainty, self.past, self.learnt, floors)


def distributions(case: Case, measurement: Measurement | None) -> tuple[Distribution, Distribution]:
    """Before and after the measurement. One that is not sound can only make it worse."""
    floors = tuple(level.floor for level in measurement.motions.levels) if measurement else ()
    members = case.members(floors)
    prior = Distribution.of("ensemble", members, case.scale)
    if measurement is None:
        return prior, prior
    heights = np.array(case.building.storey_heights)
    compared = Comparison(members, measurement.motions, measurement.spans, heights)
    factor = 1.0
    if compared.excess != 1:  # no member moved like it, so the configured values count for little
        wide = replace(case, uncertainty=replace(case.uncertainty, strength=_WIDE[0], yield_drift=_WIDE[1]))
        compared = replace(compared, members=wide.members(floors))
        # How drift gathers depends on how far a building moves, so in the end the motion itself is scaled.
        for _ in range(_RESCALINGS):
            if compared.excess != 1:
                factor *= compared.excess**_LINEARITY
                compared = replace(compared, members=wide.members(floors, factor))
    posterior = compared.update(
        Distribution.of("ensemble", compared.members, case.scale), by_period=factor == 1
    )
    sound = measurement.measured.sound
    return prior, posterior if sound else max(prior, posterior, key=lambda own: own.typical)


def left_by(found: Distribution, prior: Distribution, past: Array | None) -> Array | None:
    """Each member's largest storey drifts so far, or None if none has cracked.

    After a measurement the members take the updated drifts in their own order, from the least to the most.
    """
    count, order = found.weights.size, found.worst.argsort()
    chosen = np.searchsorted(found.weights[order].cumsum(), even_shares(count))
    worst = found.worst[order[np.minimum(chosen, count - 1)]][prior.worst.argsort().argsort()]
    drifts = np.exp(found.drifts + (worst - found.worst)[:, None])
    drifts = np.maximum(drifts, carried_over(past, *drifts.shape))
    return drifts[: _MOST_CARRIED // drifts.shape[1]] if drifts.max() >= _CRACKS else None
