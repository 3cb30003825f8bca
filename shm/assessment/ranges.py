"""From the chance of each level to the verdict and its priority."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from shm.results.assessment import Probabilities
from shm.results.damage import LEVELS, Damage, at_least, expected_level

DECIDING_CHANCE = 1 / 3
DECIMALS = 6  # of a probability
_UNKNOWN_PRIORITY = 1.5  # between slight and moderate


def level_of(probabilities: Probabilities) -> Damage:
    """The worst level that has at least one chance in three of being reached."""
    for level in LEVELS[:0:-1]:
        if at_least(probabilities, level) >= DECIDING_CHANCE:
            return level
    return LEVELS[0]


def worst_of(directions: Iterable[Probabilities]) -> Probabilities:
    """The building's level is its worse direction's. Their errors are taken to go together."""
    tails = [[at_least(own, level) for level in LEVELS[1:]] for own in directions]
    return from_exceedances([min(1.0, max(column)) for column in zip(*tails, strict=True)])


def priority(damage: Damage, probabilities: Probabilities | None) -> float:
    """The expected level, from 0 for none to 4 for collapse, but at most half a level below the verdict."""
    named = _UNKNOWN_PRIORITY if damage == "unknown" else float(LEVELS.index(damage))
    if probabilities is None:
        return named
    return max(expected_level(probabilities), named if damage == "unknown" else named - 0.5)


def from_exceedances(reached: Sequence[float]) -> Probabilities:
    """From the chance of reaching each level above none."""
    steps = [round(max(0.0, upper - lower), DECIMALS) for upper, lower in pairwise([1.0, *reached, 0.0])]
    return dict(zip(LEVELS, steps, strict=True))
