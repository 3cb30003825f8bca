"""Fewer points for a chart, with every peak kept."""

import numpy as np
from numpy.typing import NDArray

from shm.motion.record import Array

_BINS = 400
_TOLERANCE = 0.004  # of the chart's width and height


def extremes(samples: Array, width: int) -> NDArray[np.intp]:
    """The indices of the least and the greatest of every ``width`` samples, in order."""
    rows = np.pad(samples, (0, -samples.size % width), constant_values=np.nan).reshape(-1, width)
    pairs = np.nan_to_num(rows, nan=np.inf).argmin(axis=1), np.nan_to_num(rows, nan=-np.inf).argmax(axis=1)
    return np.asarray(np.sort(np.column_stack(pairs)) + width * np.arange(len(rows))[:, None]).ravel()


def envelope(samples: Array, dt: float) -> tuple[list[float], list[float | None]]:
    """The times and values of the extremes, with a break wherever a sample is missing."""
    width, missing = -(-samples.size // _BINS), np.flatnonzero(np.isnan(samples))
    order = np.union1d(extremes(samples, width), missing[np.diff(missing // width, prepend=-1) > 0]).tolist()
    return [i * dt for i in order], [None if np.isnan(samples[i]) else float(samples[i]) for i in order]


def outline(x: Array, y: Array) -> tuple[Array, Array]:
    """A path that doubles back, by Douglas and Peucker's method with distances to segments, not lines."""
    points = x / (np.ptp(x) or 1) + 1j * y / (np.ptp(y) or 1)
    kept = {0, x.size - 1, int(x.argmin()), int(x.argmax())}
    pending = list(zip(sorted(kept), sorted(kept)[1:], strict=False))
    while pending:
        first, last = pending.pop()
        offsets, chord = points[first:last] - points[first], points[last] - points[first]
        along = np.clip((offsets / chord).real, 0, 1) if abs(chord) > 1e-12 else 0
        distances = np.abs(offsets - along * chord)
        if distances.max() > _TOLERANCE:
            farthest = first + int(distances.argmax())
            kept.add(farthest)
            pending += [(first, farthest), (farthest, last)]
    order = sorted(kept)
    return x[order], y[order]
