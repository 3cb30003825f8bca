"""From an event's chunks to evenly sampled channels: the true rate, and NaN where samples are missing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from shm.formats.wire.payload import AXES
from shm.monitor.streams.chunk import Chunk
from shm.motion.record import Array, Component
from shm.motion.timing import RATE_ERROR, coarse_timing, timing


def channels(chunks: Iterable[Chunk], floor: int, begin: float, end: float) -> Iterator[Component]:
    """One sensor's channels between two Unix times."""
    ordered = sorted((c for c in chunks if c.end > begin and c.t < end), key=lambda c: c.t)
    clocks: dict[tuple[Chunk, ...], tuple[float, list[int]]] = {}  # axes of one message share a clock
    for row, axis in enumerate(AXES):
        pieces = [chunk for chunk in ordered if axis in chunk.axes]
        if not pieces:
            continue
        even = _at_one_rate(pieces)
        dt, missing = clocks.get(tuple(pieces)) or clocks.setdefault(tuple(pieces), _clock(even))
        start, samples = even[0].t, _join(even, missing, row)
        first, stop = (max(0, int(np.ceil((t - start) / dt - 1e-3))) for t in (begin, end))
        if samples[first:stop].size >= 2:
            yield Component(
                axis,
                dt,
                samples[first:stop],
                vertical=axis == "z",
                start=round(start + first * dt, 6),
                floor=floor,
                sensor=pieces[0].sensor,
            )


def _clock(pieces: Sequence[Chunk]) -> tuple[float, list[int]]:
    times = np.array([chunk.t for chunk in pieces])
    counts = np.array([chunk.samples.shape[1] + chunk.lost for chunk in pieces], dtype=np.float64)
    measure = coarse_timing if any(chunk.coarse for chunk in pieces) else timing
    dt, missing = measure(times, counts, 1 / pieces[0].rate)
    # What was lost after the last piece is no gap, but an earlier end.
    return dt, [*(count + chunk.lost for count, chunk in zip(missing, pieces[:-1], strict=False)), 0]


def _join(pieces: Sequence[Chunk], missing: Sequence[int], row: int) -> Array:
    parts = []
    for chunk, count in zip(pieces, missing, strict=True):
        parts.append(chunk.samples[row])
        if count:
            parts.append(np.full(count, np.nan, dtype=np.float32))
    return np.concatenate(parts, dtype=np.float64)


def _at_one_rate(pieces: Sequence[Chunk]) -> Sequence[Chunk]:
    """A device may change its rate when it triggers. The rate that most samples have is kept."""
    counts: dict[float, int] = defaultdict(int)
    for chunk in pieces:
        counts[chunk.rate] += chunk.samples.shape[1]
    if len(counts) == 1:
        return pieces
    rate = max(counts, key=counts.__getitem__)
    return [_resampled(chunk, rate) for chunk in pieces]


def _resampled(chunk: Chunk, rate: float) -> Chunk:
    if abs(chunk.rate / rate - 1) < RATE_ERROR:
        return replace(chunk, rate=rate)
    old = np.arange(chunk.samples.shape[1]) / chunk.rate
    new = np.arange(max(1, round(chunk.duration * rate))) / rate
    samples = np.array([np.interp(new, old, row) for row in chunk.samples], dtype=np.float32)
    return replace(chunk, rate=rate, samples=samples)
