"""How sure an answer is: its 90% range, the probability of each level, and the priority that follows."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from shm.motion.record import Array
from shm.results.assessment import Direction, Interval, Probabilities, Range, RangeSource
from shm.results.damage import LEVELS, Damage, DamageScale, at_least
from shm.structures.protocol import Building, Runs
from shm.structures.registry import structure_of

_QUANTILES = (0.05, 0.5, 0.95)
_NORMAL = NormalDist()
_UNKNOWN_PRIORITY = 1.5  # between slight and moderate


def member_levels(runs: Runs, scale: DamageScale) -> Array:
    """Each member's level, as an index into LEVELS."""
    limits = (scale.for_one_storey() if runs.by_storey else scale).limits
    return np.asarray(np.searchsorted(limits, runs.drifts.max(axis=1), side="right"), dtype=np.float64)


def shares(levels: Array) -> Probabilities:
    return {level: float(np.mean(levels == index)) for index, level in enumerate(LEVELS)}


def ensemble_range(runs: Runs, scale: DamageScale) -> Range:
    # Each member stands for the middle of an equal share of probability, which is Hazen's convention.
    displacement, drift = (
        Interval(*np.quantile(values, _QUANTILES, method="hazen").tolist())
        for values in (runs.displacements, runs.drifts.max(axis=1))
    )
    return Range("ensemble", displacement, drift, shares(member_levels(runs, scale)))


def lognormal_range(
    source: RangeSource, displacement: float, drift: float, deviation: float, scale: DamageScale
) -> Range:
    """The lognormal range around a median displacement [m] and drift."""
    factors = [math.exp(deviation * _NORMAL.inv_cdf(share)) for share in _QUANTILES]
    reached = [
        _NORMAL.cdf(math.log(drift / limit) / deviation) if drift > 0 else 0.0 for limit in scale.limits
    ]
    return Range(
        source,
        Interval(*(displacement * factor for factor in factors)),
        Interval(*(drift * factor for factor in factors)),
        _from_exceedances(reached),
    )


def worst_of(directions: Iterable[Probabilities]) -> Probabilities:
    """The building's level is its worse direction's. Their errors are taken to go together."""
    tails = [[at_least(own, level) for level in LEVELS[1:]] for own in directions]
    return _from_exceedances([min(1.0, max(column)) for column in zip(*tails, strict=True)])


def priority(damage: Damage, probabilities: Probabilities | None) -> float:
    """The expected level, from 0 for none to 4 for collapse, but at most half a level below the verdict."""
    named = _UNKNOWN_PRIORITY if damage == "unknown" else float(LEVELS.index(damage))
    if probabilities is None:
        return named
    expected = sum(index * probabilities[level] for index, level in enumerate(LEVELS))
    return max(expected, named if damage == "unknown" else named - 0.5)


def _from_exceedances(reached: Sequence[float]) -> Probabilities:
    steps = (round(max(0.0, upper - lower), 6) for upper, lower in pairwise([1.0, *reached, 0.0]))
    return dict(zip(LEVELS, steps, strict=True))


def formula_range(building: Building, direction: Direction, scale: DamageScale) -> Range:
    """The range of a provisional assessment, from how far the formula has been found to miss."""
    scatter, answer = structure_of(building).scatter(direction), direction.formula
    displacement, drift = answer.displacement * scatter.median, answer.drift * scatter.median
    return lognormal_range("formula_scatter", displacement, drift, scatter.deviation, scale)
