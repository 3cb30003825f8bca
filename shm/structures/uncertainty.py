"""What is not known about a building, and a sample of the buildings that it could be."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from shm.arguments import check_fields, number, numbers
from shm.errors import InputError, require_range
from shm.motion.record import Array
from shm.normal import normal_score, normal_share


@dataclass(frozen=True)
class Uncertainty:
    """``strength`` and ``yield_drift`` are lognormal deviations about the configured values, and γ is
    anywhere in ``unloading_exponent``. Only the strength applies to a wooden house."""

    strength: float = 0.2
    yield_drift: float = 0.15
    unloading_exponent: tuple[float, float] = (0.4, 0.6)
    members: int = 32
    seed: int = 0

    def __post_init__(self) -> None:
        check_fields(self, number, "strength", "yield_drift", "members", "seed")
        check_fields(self, lambda name, value: tuple(numbers(name, value)), "unloading_exponent")
        require_range("strength", self.strength, 0.0, 0.6)
        require_range("yield_drift", self.yield_drift, 0.0, 0.6)
        require_range("members", self.members, 10, 512)
        require_range("seed", self.seed, 0, 2**32)
        if (
            len(self.unloading_exponent) != 2
            or not 0.4 <= self.unloading_exponent[0] <= self.unloading_exponent[1] <= 0.6
        ):
            raise InputError("unloading_exponent must be a lowest and a highest value, from 0.4 to 0.6")


@dataclass(frozen=True)
class Draw:
    """Factors on the strength and the yield drift, and γ. The defaults leave the building as configured."""

    strength: float = 1.0
    yield_drift: float = 1.0
    unloading_exponent: float | None = None


@lru_cache(maxsize=64)
def draws(uncertainty: Uncertainty) -> tuple[Draw, ...]:
    """A Latin hypercube. It is the same for every event, so each member can carry its own damage onward."""
    count, rng = int(uncertainty.members), np.random.default_rng(int(uncertainty.seed))
    shares = (np.arange(count) + 0.5) / count
    normals = np.array([NormalDist().inv_cdf(share) for share in shares])
    # Of many pairings, the one in which the three are least correlated.
    pairings = [
        np.array([np.arange(count), rng.permutation(count), rng.permutation(count)]) for _ in range(100)
    ]
    first, second, third = min(pairings, key=lambda orders: np.abs(np.triu(np.corrcoef(orders), 1)).max())
    low, high = uncertainty.unloading_exponent
    strengths, drifts = (
        np.exp(uncertainty.strength * normals[first]),
        np.exp(uncertainty.yield_drift * normals[second]),
    )
    return tuple(
        map(Draw, strengths.tolist(), drifts.tolist(), (low + (high - low) * shares[third]).tolist())
    )


class Dice:
    """Each call gives another variable of a Latin hypercube. The same seed gives the same sample."""

    def __init__(self, seed: int, count: int) -> None:
        self._rng, self._count = np.random.default_rng(seed), count

    def shares(self) -> Array:
        """From 0 to 1."""
        return (self._rng.permutation(self._count) + 0.5) / self._count

    def between(self, span: Sequence[float] | Array) -> Array:
        return np.asarray(span[0] + (span[1] - span[0]) * self.shares())

    def factors(self, deviation: float | Array) -> Array:
        """Lognormal, about 1."""
        return np.asarray(np.exp(deviation * normal_score(self.shares())))


def at_least(least: float, shares: Array, deviation: float) -> Array:
    """Lognormal factors about 1 at these shares of their distribution, once it is cut off below ``least``."""
    if not least or not deviation:
        return np.maximum(least, np.exp(deviation * normal_score(shares)))
    below = float(normal_share(np.log(least) / deviation))
    return np.maximum(least, np.exp(deviation * normal_score(below + (1 - below) * shares)))
