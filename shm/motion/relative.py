"""The displacement between two accelerometers, through a filter that suits their noise."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shm.motion.conditioning import LONGEST_BRIDGE, fast_length, without_offset
from shm.motion.record import Array, Component

Transform = NDArray[np.complex128]

LOWEST_CORNER = 0.04  # Hz
_NOISE_BAND = (0.01, 0.08)  # Hz; floors move as one here, so their difference is noise
_NOISE_AIMED_AT = 0.1  # of the peak
PEAK_FACTOR = 2.5  # of filtered noise, over its RMS
_FILTER_AREA = 0.276  # ∫ (x⁸/(1 + x⁸))² / x⁴ dx
_PADDING = 60.0  # s, for the filter's tails
_FADE_IN, _FADE_OUT = 0.5, 4.0  # s


@dataclass(frozen=True)
class Grid:
    """The instants at which channels are compared, from ``start`` [s] after the base's first sample."""

    start: float
    dt: float
    size: int

    @cached_property
    def length(self) -> int:
        return fast_length(self.size + round(_PADDING / self.dt))

    @cached_property
    def frequencies(self) -> Array:
        return np.asarray(np.fft.rfftfreq(self.length, self.dt), dtype=np.float64)

    @cached_property
    def _fade(self) -> Array:
        """A taper for both ends. Without it, a record that ends in motion would end with a velocity."""
        share = np.arange(0.5, self.size) / self.size
        first, last = (min(0.1, seconds / self.dt / self.size) for seconds in (_FADE_IN, _FADE_OUT))
        ramp = np.minimum(1, np.minimum(share / first, (1 - share) / last))
        return np.asarray(np.sin(np.pi / 2 * ramp) ** 2)

    def band(self, low: float, high: float) -> slice:
        return slice(*np.searchsorted(self.frequencies, (low, high)).tolist())

    def samples(self, component: Component, lag: float) -> Array:
        """A channel on this grid, less its resting value. It began ``lag`` [s] after the base."""
        own = without_offset(component.acceleration, max(1, int(LONGEST_BRIDGE / component.dt)))
        times = self.start - lag + np.arange(self.size) * self.dt
        found = np.interp(times, np.arange(own.size) * component.dt, own)
        return np.asarray(found - np.average(found, weights=self._fade))

    def transform(self, samples: Array) -> Transform:
        return np.fft.rfft(samples * self._fade, self.length)

    def density(self, transform: Transform) -> Array:
        """One-sided power spectral density [(m/s²)²/Hz]."""
        return np.square(np.abs(transform)) * (2 * self.dt / self.size)

    def integral(self, transform: Transform, corner: float, times: int) -> Array:
        """Velocity or displacement, with the gain of ``conditioning.high_pass`` at ``corner`` [Hz]."""
        frequencies = self.frequencies[1:]
        ratio = np.square(np.square(np.square(frequencies / corner)))
        gain = ratio / (1 + ratio) / (2 * np.pi * frequencies) ** times
        return np.fft.irfft(np.append(0, transform[1:] * gain / 1j**times), self.length)[: self.size]


@dataclass(frozen=True, eq=False)
class Separation:
    displacement: Array
    """[m], on the grid."""
    corner: float
    """[Hz]."""
    noise: float
    """The peak [m] that noise alone would give."""

    @property
    def peak(self) -> float:
        return float(np.abs(self.displacement).max())


def separation(grid: Grid, difference: Array, highest_corner: float) -> Separation:
    """From the difference of two accelerations, at the lowest corner that keeps noise to 10% of the peak.

    A lower corner keeps more of the slow, one-sided movement of a building that yields.
    """
    transform, highest = grid.transform(difference), max(LOWEST_CORNER, highest_corner)
    slow = float(grid.density(transform[grid.band(*_NOISE_BAND)]).mean())
    density = max(slow, white_noise(grid, difference, transform))
    at_one_hertz = PEAK_FACTOR * math.sqrt(density * _FILTER_AREA) / (2 * math.pi) ** 2
    allowed = _NOISE_AIMED_AT * float(np.abs(grid.integral(transform, highest, 2)).max())
    needed = (at_one_hertz / allowed) ** (2 / 3) if allowed else highest
    corner = min(highest, max(LOWEST_CORNER, needed))
    return Separation(grid.integral(transform, corner, 2), corner, at_one_hertz / corner**1.5)


def white_noise(grid: Grid, samples: Array, transform: Transform) -> float:
    """The noise's spectral density, from the calmest second or the highest frequencies, whichever is less."""
    second = min(grid.size, max(2, round(1 / grid.dt)))
    calmest = float(samples[: grid.size // second * second].reshape(-1, second).var(axis=1).min())
    fastest = float(np.median(grid.density(transform[transform.size // 2 :]))) / math.log(2)
    return min(2 * grid.dt * calmest, fastest)
