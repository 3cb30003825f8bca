"""The standard normal distribution for arrays, from a table, as SciPy's is slow to import."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

SCORES = np.linspace(-6, 6, 4801)
SHARES = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in SCORES])


def normal_share(scores: ArrayLike) -> NDArray[np.float64]:
    """The probability below each score."""
    return np.asarray(np.interp(np.asarray(scores, float), SCORES, SHARES, 0.0, 1.0))


def normal_score(shares: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(np.interp(np.asarray(shares, float), SHARES, SCORES))


@lru_cache
def even_shares(count: int) -> NDArray[np.float64]:
    """The middles of so many equal shares."""
    return (np.arange(count) + 0.5) / count


@lru_cache
def even_scores(count: int) -> NDArray[np.float64]:
    return normal_score(even_shares(count))
