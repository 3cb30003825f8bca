"""The true sample rate and the gaps of a stream, from its messages' timestamps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from shm.motion.record import Array

RATE_ERROR = 0.1  # the most that a true rate is believed to differ from the declared one
_FEWEST_INTERVALS = 5  # that are needed to measure a rate or a jitter
_RESOLUTION = 1.02  # s, of coarse timestamps
_COARSE_RATE_ERROR = 0.05
_MOST_SUSPECTS = 40
_JITTER_MARGIN = 8  # median deviations


def timing(times: Array, counts: Array, nominal: float) -> tuple[float, list[int]]:
    """The true step [s] of messages that start at ``times``, and the samples missing after each."""
    intervals, counts = np.diff(times), counts[:-1]
    ratios = intervals / (counts * nominal)
    plausible = ratios[np.abs(ratios - 1) < RATE_ERROR]
    dt = nominal * float(np.median(plausible)) if plausible.size >= _FEWEST_INTERVALS else nominal
    # How late each message is on an unbroken stream. A gap is a lasting step; a few late stamps are not.
    lateness = np.concatenate(([0.0], np.cumsum(intervals - counts * dt)))
    steps = np.diff(np.median(sliding_window_view(np.pad(lateness, 3, mode="edge"), 7), axis=1))
    errors = np.abs(intervals - counts * dt)
    small = errors[errors < np.maximum(0.5 * counts * dt, 0.005)]
    jitter = float(np.median(small)) if small.size >= _FEWEST_INTERVALS else 0.0
    broken = np.abs(steps) > max(0.75 * dt, _JITTER_MARGIN * jitter)
    if (~broken).sum() >= _FEWEST_INTERVALS:
        span, samples = float(intervals[~broken].sum()), float(counts[~broken].sum())
        drifted = abs(span - samples * nominal) > max(0.5 * nominal, _JITTER_MARGIN * jitter)
        dt = span / samples if drifted and abs(span / samples / nominal - 1) < RATE_ERROR else nominal
    missing = np.where(broken & (steps > 0), np.round(steps / dt), 0).astype(int)
    return dt, [*missing.tolist(), 0]


def coarse_timing(times: Array, counts: Array, nominal: float) -> tuple[float, list[int]]:
    """As ``timing``, for timestamps that may be out by up to a second.

    A stream is unbroken if one rate keeps every timestamp within that second. Otherwise whole messages are
    taken to be missing where the timestamps jump. One lost second in a short stream can pass for a slow rate.
    """
    usual = float(np.median(counts))
    jumps = np.diff(times) - counts[:-1] * nominal
    missing = np.append(np.where(jumps > _RESOLUTION, np.round(jumps / (usual * nominal)) * usual, 0), 0)
    steps = nominal * (1 + _COARSE_RATE_ERROR * np.linspace(-1, 1, 101))
    suspects = np.flatnonzero((jumps > 0.5 * min(1.0, usual * nominal)) & (missing[:-1] == 0)).tolist()

    def spreads(gaps: Array) -> Array:
        elapsed = np.append(0, np.cumsum((counts + gaps)[:-1]))
        errors = times - times[0] - steps[:, None] * elapsed
        # A long message stamped at its end has a start that rests on the declared rate.
        return np.asarray(np.ptp(errors[:, counts <= usual], axis=1))

    while spreads(missing).min() > _RESOLUTION and suspects:
        many = len(suspects) > _MOST_SUSPECTS
        tried = (
            []
            if many
            else [spreads(missing + usual * (np.arange(missing.size) == i)).min() for i in suspects]
        )
        for index in suspects if many else [suspects[int(np.argmin(tried))]]:
            missing[index] += usual
        suspects = [index for index in suspects if not missing[index]]
    spread = spreads(missing)
    fitting = steps[spread <= max(spread.min(), _RESOLUTION)]
    dt = nominal if fitting[0] <= nominal <= fitting[-1] else float(fitting.mean())
    return dt, missing.astype(int).tolist()
