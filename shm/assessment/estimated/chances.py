"""The chance that each of many buildings reached each drift, under uncertain spectra."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shm.compiled import inlined, kernel
from shm.motion.record import DIRECTIONS, Array
from shm.normal import SCORES, SHARES
from shm.results.damage import DamageScale
from shm.shaking.field import Field
from shm.shaking.measures import LARGER, PERIODS, PGA
from shm.structures.fragility import Fragility
from shm.structures.protocol import Building
from shm.structures.registry import structure_of
from shm.structures.uncertainty import Uncertainty

LEVEL_RUNGS = slice(1, 5)
"""The drifts of a subject at which the levels begin."""


@dataclass(frozen=True, eq=False)
class Subject:
    """A building as it is estimated. Like buildings may share one."""

    model: Building
    scale: DamageScale
    uncertainty: Uncertainty

    @cached_property
    def drifts(self) -> tuple[float, ...]:
        limits = self.scale.for_one_storey().limits
        return limits[0] / 4, *limits, limits[-1] * 3

    @cached_property
    def directions(self) -> list[tuple[Fragility, float]]:
        """With the period [s]. Two that are alike are listed once."""
        structure = structure_of(self.model)
        spread = structure.spread(self.uncertainty)
        both = (
            (structure.fragility(name, self.drifts, spread), structure.period(name)) for name in DIRECTIONS
        )
        return list(dict.fromkeys(both))


def exceedances(subjects: Sequence[Subject], field: Field) -> tuple[Array, Array]:
    """By building, direction and drift: the chance of reaching it, and the mean margin in deviations.

    Each direction takes the larger horizontal. Both are NaN where the shaking is not known.
    """
    chances, margins = np.full((2, len(subjects), len(DIRECTIONS), LEVEL_RUNGS.stop + 1), np.nan)
    groups: dict[tuple[Fragility, int], list[tuple[int, float]]] = defaultdict(list)
    for index in np.flatnonzero(np.isfinite(field.logs[:, 0])).tolist():
        for direction, (fragility, period) in enumerate(subjects[index].directions):
            groups[fragility, direction].append((index, period))
    to_displacement = math.log(LARGER) + 2 * np.log(PERIODS / (2 * math.pi))
    for (fragility, direction), members in sorted(groups.items(), key=lambda item: item[0][1]):
        rows, periods = (np.array(each) for each in zip(*members, strict=True))
        found = _reached(
            np.log(PERIODS),
            field.logs[rows, PGA:] + to_displacement,
            field.deviations[rows, PGA:] ** 2 + fragility.deviation**2,
            np.log(periods),
            np.ascontiguousarray(np.log(fragility.periods)),
            np.ascontiguousarray(np.log(fragility.displacements)),
        )
        chances[rows, direction:], margins[rows, direction:] = found[:, :, None]
    return chances, margins


@inlined
def _share(score: float) -> float:
    """``normal_share`` of one score, for a kernel. Its table is quicker than the error function."""
    place = (min(max(score, SCORES[0]), SCORES[-1]) - SCORES[0]) * (
        (SCORES.size - 1) / (SCORES[-1] - SCORES[0])
    )
    below = min(int(place), SCORES.size - 2)
    share: float = SHARES[below] + (place - below) * (SHARES[below + 1] - SHARES[below])
    return share


@kernel
def _reached(
    knots: Array, spectra: Array, variances: Array, own: Array, periods: Array, needed: Array
) -> Array:
    """In logarithms. A drift is reached only through the smaller ones, so no margin exceeds the last."""
    count, rungs = needed.shape
    found = np.zeros((2, own.size, rungs))
    for site in range(own.size):
        for member in range(count):
            margin, after = np.inf, 1
            for rung in range(rungs):
                period = min(own[site] + periods[member, rung], knots[-1])
                while after < knots.size - 1 and knots[after] < period:
                    after += 1
                while after > 1 and knots[after - 1] > period:
                    after -= 1
                share = (knots[after] - period) / (knots[after] - knots[after - 1])
                demand = spectra[site, after] + share * (spectra[site, after - 1] - spectra[site, after])
                share = min(share, 1.0)
                variance = variances[site, after] + share * (
                    variances[site, after - 1] - variances[site, after]
                )
                margin = min(margin, (demand - needed[member, rung]) / math.sqrt(variance))
                found[0, site, rung] += _share(margin)
                found[1, site, rung] += margin
    found /= count
    return found
