"""Shares the top of the queue among teams, so that each has little way to go."""

from collections.abc import Sequence

import numpy as np

from shm.history.portfolio import Entry
from shm.shaking.places import places_of

_ROUNDS = 30


def split(entries: Sequence[Entry], count: int) -> list[list[Entry]]:
    """Groups of equal size, to within one, by k-means. Each keeps the queue's order, and so do the groups."""
    from scipy.optimize import linear_sum_assignment

    if not entries:
        return []
    count, points = (
        min(count, len(entries)),
        places_of([(e.latitude, e.longitude, None) for e in entries]).points,
    )
    placed = np.isfinite(points).all(axis=1)
    centres = _far_apart(points[placed], count) if placed.any() else np.zeros((count, 3))
    # Each group has a seat more than it needs, at a cost that fills every other seat first.
    seats = np.tile(np.arange(count), len(entries) // count + 1)
    spare, groups = np.arange(seats.size) >= seats.size - count, np.full(len(entries), -1)
    for _ in range(_ROUNDS):
        costs = np.nan_to_num(np.square(points[:, None] - centres).sum(axis=2))[:, seats]
        before, groups = groups, seats[linear_sum_assignment(costs + spare * (costs.sum() + 1))[1]]
        if (groups == before).all():
            break
        for group in np.unique(groups[placed]):
            centres[group] = points[placed & (groups == group)].mean(axis=0)
    return [
        [e for e, own in zip(entries, groups, strict=True) if own == group] for group in dict.fromkeys(groups)
    ]


def _far_apart(points: np.ndarray, count: int) -> np.ndarray:
    chosen = [points[0]]
    while len(chosen) < count:
        chosen.append(points[np.linalg.norm(points[:, None] - np.array(chosen), axis=2).min(axis=1).argmax()])
    return np.array(chosen)
