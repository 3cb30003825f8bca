"""Glitches: one or two samples far outside everything around them."""

import numpy as np

from shm.compiled import kernel
from shm.motion.record import Array

CONTEXT = 25  # samples on each side
_SMALLEST = 0.5  # m/s²; a smaller glitch moves no building
_RATIO = 5.0  # a spike is this many times further from the median than its neighbours
_IMPOSSIBLE = 150.0  # m/s² from rest, over three times the strongest ground motion on record


def without_spikes(samples: Array) -> tuple[Array, int]:
    """The samples with each spike replaced by its neighbours' median, and how many there were."""
    present = ~np.isnan(samples)
    if present.sum() < 5:
        return samples, 0
    repaired, count = _repair(samples[present])
    if not count:
        return samples, 0
    whole = samples.copy()
    whole[present] = repaired
    return whole, count


@kernel
def _repair(samples: Array) -> tuple[Array, int]:
    repaired, count, size = samples.copy(), 0, samples.size
    for i in range(size):
        first = min(max(0, i - 2), size - 5)
        a, b, c, d, e = (
            samples[first],
            samples[first + 1],
            samples[first + 2],
            samples[first + 3],
            samples[first + 4],
        )
        low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
        middle = max(min(low, high), min(max(low, high), e))  # the median of the five
        excess = abs(samples[i] - middle)
        if excess > _SMALLEST:
            rivals = 0
            for j in range(max(0, i - CONTEXT), min(size, i + CONTEXT + 1)):
                rivals += _RATIO * abs(samples[j] - middle) > excess
            if rivals <= 4 or excess > _IMPOSSIBLE:
                repaired[i] = middle
                count += 1
    return repaired, count
