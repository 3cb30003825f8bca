"""The part of a record that can make a peak. Much of a waveform is the calm before and after it."""

from dataclasses import replace

import numpy as np

from shm.compiled import vector_kernel
from shm.lanes import LANES, anywhere, filled, larger, read
from shm.motion.record import Array, Component
from shm.structures.frames.stepping import Singles

_PERIODS = 1 / 4, 8  # times the first periods: from higher modes to a frame that has yielded far
_DAMPING = 0.3  # so that they follow the ground, and do not ring on
_ONSET, _CODA = 0.01, 0.02  # of each oscillator's peak
_LEAD_IN, _RING_OUT = 1.0, 5.0  # s


def deciding_span(ground: Component, periods: Array) -> Component:
    """From when any oscillator around these ``periods`` begins to move, until all have died down for good."""
    size = float(np.abs(ground.acceleration).max())
    if not size:
        return ground
    around = np.geomspace(_PERIODS[0] * periods.min(), _PERIODS[1] * periods.max(), LANES)
    turns = np.exp((1j - _DAMPING) * 2 * np.pi * ground.dt / np.maximum(around, 3 * ground.dt))
    first, last = _moving(np.append(turns.real, turns.imag).astype(np.float32), ground.acceleration / size)
    first, last = first - round(_LEAD_IN / ground.dt), last + round(_RING_OUT / ground.dt)
    return replace(ground, acceleration=ground.acceleration[max(0, first) : last + 2])


@vector_kernel
def _moving(turns: Singles, ground: Array) -> tuple[int, int]:
    """Each oscillator is a complex number, whose square is its energy."""
    cosine, sine, peak, first, last = read(turns, 0), read(turns, LANES), filled(0.0), ground.size, 0
    for _ in range(2):  # the first pass finds the peaks
        real, imaginary, first = filled(0.0), filled(0.0), ground.size
        for i in range(ground.size):
            push = ground[i] + 1e-12  # so that no state becomes subnormal, which is very slow
            real, imaginary = push + cosine * real - sine * imaginary, sine * real + cosine * imaginary
            energy = real * real + imaginary * imaginary
            peak = larger(peak, energy)
            first = min(first, i) if anywhere(energy > _ONSET**2 * peak) else first
            last = i if anywhere(energy > _CODA**2 * peak) else last
    return first, last
