"""How hard a sensor shakes in each second of sample time.

Samples are averaged into 0.1 s cells fixed to the clock, which passes what moves buildings (below about
4 Hz). The measures are medians over the last few seconds, so offsets and gravity drop out and a knock
does not count. Nothing is remembered for longer: the same samples give the same levels whatever the
size of the messages and wherever a restart begins reading.
"""

import math
from typing import NamedTuple

import numpy as np

from shm.compiled import brief_kernel, inlined
from shm.formats.wire.payload import Samples
from shm.monitor.streams.chunk import Chunk
from shm.motion.record import Array

_CELLS_PER_SECOND = 10
_WINDOW = 40  # cells
_BURST_WINDOW, _BURST_CELLS = 20, 8
_RING = 64
# Each horizontal axis has one row of state: the cells, the last four seconds, and the running second.
_SUM, _WEIGHT, _SPREADS, _WHITES = 0, _RING, 2 * _RING, 2 * _RING + 4
_COUNT, _TOTAL, _SQUARES, _LOW, _HIGH, _CURVATURE, _PREVIOUS, _BEFORE, _CELL = range(
    _WHITES + 4, _WHITES + 13
)


class Second(NamedTuple):
    """One second's measures [m/s²], each of the stronger horizontal axis."""

    time: float
    """Its start, a whole Unix second."""
    level: float
    """The median deviation of the cells over four seconds; negative when too few are known."""
    burst: float
    """The deviation that cells reached for 0.8 s of the last two seconds."""
    white: float
    """The level that the sensor's own white noise would give."""
    spread: float
    """The typical standard deviation of the unfiltered samples."""
    peak: float
    rms: float


_MEASURES = len(Second._fields)


class LevelMeter:
    def __init__(self) -> None:
        self._state = np.zeros((2, _CELL + 1))

    def feed(self, chunk: Chunk) -> list[Second]:
        """The seconds that a chunk completes. Chunks must come in time order."""
        samples = chunk.samples[::-1].copy() if chunk.axes == "z" else chunk.samples  # treat a lone z as x
        seconds = np.zeros((int(chunk.duration) + 3, _MEASURES))
        done = _measure(self._state, chunk.t, chunk.rate, samples, seconds)
        return list(map(Second._make, seconds[:done].tolist()))

    def unfinished(self) -> Second:
        """The running second, as it stands."""
        measures = np.zeros(_MEASURES)
        _close_second(self._state.copy(), int(self._state[0, _CELL]) // _CELLS_PER_SECOND, measures)
        return Second._make(measures.tolist())


@brief_kernel
def _measure(state: Array, t: float, rate: float, samples: Samples, seconds: Array) -> int:
    """Fills rows of ``seconds``, and returns how many."""
    done, origin = 0, math.floor(t)
    cell = int(state[0, _CELL])
    for i in range(samples.shape[1]):
        place = (t - origin + i / rate) * _CELLS_PER_SECOND + 1e-4  # the margin absorbs the rounding of t
        here = origin * _CELLS_PER_SECOND + int(place)
        share = place - int(place) if here >= cell else 0.0
        if here > cell:
            if cell and here // _CELLS_PER_SECOND > cell // _CELLS_PER_SECOND:
                _close_second(state, cell // _CELLS_PER_SECOND, seconds[done])
                done += 1
            for stale in range(max(cell + 2, here + 2 - _RING), here + 2):
                for axis in range(2):
                    state[axis, _SUM + stale % _RING] = state[axis, _WEIGHT + stale % _RING] = 0.0
            cell = here
        for axis in range(2):
            if not np.isnan(samples[axis, i]):
                _take(state, axis, np.float64(samples[axis, i]), cell, share)
    state[0, _CELL] = cell
    return done


@inlined
def _take(state: Array, axis: int, value: float, cell: int, share: float) -> None:
    state[axis, _SUM + cell % _RING] += value * (1 - share)
    state[axis, _WEIGHT + cell % _RING] += 1 - share
    state[axis, _SUM + (cell + 1) % _RING] += value * share
    state[axis, _WEIGHT + (cell + 1) % _RING] += share
    count = state[axis, _COUNT]
    state[axis, _LOW] = min(state[axis, _LOW], value) if count else value
    state[axis, _HIGH] = max(state[axis, _HIGH], value) if count else value
    if count >= 2:
        state[axis, _CURVATURE] += (value - 2 * state[axis, _PREVIOUS] + state[axis, _BEFORE]) ** 2
    state[axis, _BEFORE], state[axis, _PREVIOUS] = state[axis, _PREVIOUS], value
    state[axis, _COUNT] += 1
    state[axis, _TOTAL] += value
    state[axis, _SQUARES] += value * value


@brief_kernel
def _close_second(state: Array, second: int, out: Array) -> None:
    out[0], out[1] = second, -1.0
    cells, scratch = np.empty(_WINDOW), np.empty(_WINDOW)
    for axis in range(2):
        row, count = state[axis], state[axis, _COUNT]
        known = recent = 0
        for age in range(_WINDOW):
            slot = ((second + 1) * _CELLS_PER_SECOND - 1 - age) % _RING
            if row[_WEIGHT + slot] > 0.01:
                cells[known] = row[_SUM + slot] / row[_WEIGHT + slot]
                known += 1
                recent += age < _BURST_WINDOW
        if count and known:
            rest, mean = _ranked(cells, known, known // 2, scratch), row[_TOTAL] / count
            for index in range(known):
                cells[index] = abs(cells[index] - rest)
            variance = max(0.0, row[_SQUARES] / count - mean * mean) if row[_HIGH] > row[_LOW] else 0.0
            row[_SPREADS + second % 4] = math.sqrt(variance)
            # White noise of deviation σ has a mean square curvature of 6σ², and a cell of n samples
            # keeps 2/3n of its variance; the median deviation is 0.674 of the standard one.
            sigma_squared = row[_CURVATURE] / max(1.0, count - 2) / 6
            row[_WHITES + second % 4] = 0.674 * math.sqrt(sigma_squared * 2 / 3 * _CELLS_PER_SECOND / count)
            if known >= _WINDOW // 2:
                out[1] = max(out[1], _ranked(cells, known, known // 2, scratch))
            if recent >= _BURST_CELLS:
                out[2] = max(out[2], _ranked(cells, recent, recent - _BURST_CELLS, scratch))
            out[3] = max(out[3], _ranked(row[_WHITES:], 4, 2, scratch))
            out[4] = max(out[4], _ranked(row[_SPREADS:], 4, 2, scratch))
            if variance:
                out[5] = max(out[5], row[_HIGH] - rest, rest - row[_LOW])
                out[6] = max(out[6], math.sqrt(variance + (mean - rest) ** 2))
        row[_COUNT] = row[_TOTAL] = row[_SQUARES] = row[_CURVATURE] = 0.0


@brief_kernel
def _ranked(values: Array, count: int, rank: int, scratch: Array) -> float:
    """The value at ``rank`` among the first ``count``, by insertion sort: there are few."""
    for i in range(count):
        value, j = values[i], i
        while j and scratch[j - 1] > value:
            scratch[j] = scratch[j - 1]
            j -= 1
        scratch[j] = value
    return scratch[rank]  # type: ignore[no-any-return]
