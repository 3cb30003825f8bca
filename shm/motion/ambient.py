"""The first natural period from a floor's ambient vibration: a resonance above the sensor's noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from shm.motion.record import Array, Component

_BLOCK = 5.0  # s
_LOUD = 3.0  # times the usual block's rms: a knock, a door or a small earthquake
_LEAST_USABLE = 0.7  # of the blocks
_STRONGEST = 0.05  # m/s² rms; the period grows with the amplitude, so more than this is not compared
_LEAST_CYCLES = 100
_TONE = 10.0  # times the neighbouring lines; machinery is far narrower than a structure's resonance
_PROMINENCE = 2.5  # of a peak over the spectrum on each side of it
_SIGNIFICANCE = 5.0  # that prominence, in standard errors
_FLANK = 1.4
_LARGEST_ERROR = 0.015
_DAMPINGS = np.array([0.005, 0.01, 0.02, 0.035, 0.06, 0.1])
_PEAKS = np.geomspace(2, 3000, 9)  # over the noise


def ambient_period(channel: Component, shortest: float, longest: float) -> float | None:
    """The period [s] between these two, or None if no resonance stands out clearly enough to time it."""
    samples = _calm_part(channel)
    if samples is None:
        return None
    frequencies, power = _spectrum(samples, channel.dt, 2 / shortest)
    lowest = max(1 / longest, _LEAST_CYCLES / (samples.size * channel.dt))
    peak = _first_peak(frequencies, power, lowest, min(1 / shortest, 0.3 / channel.dt))
    if peak is None:
        return None
    near = (frequencies > peak / _FLANK) & (frequencies < peak * _FLANK)
    return _fit(frequencies[near], power[near], peak)


def _calm_part(channel: Component) -> Array | None:
    """The samples about zero, silenced in gaps and in loud moments."""
    size = round(_BLOCK / channel.dt)
    count = channel.acceleration.size // size
    blocks = channel.acceleration[: count * size].reshape(count, size)
    usable = np.isnan(blocks).mean(axis=1) < 0.25
    if not usable.any():
        return None
    rms = np.zeros(count)
    rms[usable] = np.nanstd(blocks[usable], axis=1)
    usual = float(np.median(rms[usable]))
    usable &= (rms > 0) & (rms < _LOUD * usual)
    if usable.mean() < _LEAST_USABLE or usual > _STRONGEST:
        return None
    times = np.arange(blocks.size).reshape(blocks.shape)
    rest = np.polyfit(times[usable].mean(axis=1), np.nanmean(blocks[usable], axis=1), min(2, count - 1))
    return np.nan_to_num(np.where(usable[:, None], blocks - np.polyval(rest, times), 0.0)).ravel()


def _spectrum(samples: Array, dt: float, highest: float) -> tuple[Array, Array]:
    """The periodogram up to a frequency [Hz], with steady tones taken out."""
    power = np.abs(np.fft.rfft(samples * np.hanning(samples.size))[: round(highest * samples.size * dt)]) ** 2
    neighbours = sliding_window_view(np.pad(power, 10, mode="reflect"), 21)
    around = np.sort(neighbours, axis=1)[:, 10] / np.log(2)  # the mean, from the median
    tones = np.convolve(power > _TONE * around, np.ones(5), mode="same") > 0
    return np.arange(power.size) / (samples.size * dt), np.where(tones, np.minimum(around, power), power)


def _first_peak(frequencies: Array, power: Array, lowest: float, highest: float) -> float | None:
    """Of the frequencies that stand out on both sides, the one with the most displacement."""
    centres = np.exp(np.arange(np.log(lowest), np.log(highest), 0.01))
    running = np.concatenate(([0.0], np.cumsum(power)))

    def mean(low: float, high: float) -> tuple[Array, Array]:
        first, stop = np.searchsorted(frequencies, (centres * low, centres * high))
        return (running[stop] - running[first]) / (stop - first), (stop - first) / 2.0  # tapering halves them

    top, lines = mean(1 / 1.03, 1.03)
    clear = np.ones(centres.size, dtype=bool)
    for flank, others in (mean(1 / _FLANK, 1 / 1.12), mean(1.12, _FLANK)):
        error = np.sqrt(1 / lines + 1 / others) / 3  # of the ratio's cube root, which is nearly normal
        clear &= top > flank * np.maximum(_PROMINENCE, (1 + _SIGNIFICANCE * error) ** 3)
    return float(centres[np.argmax(clear * top / centres**4)]) if clear.any() else None


def _fit(frequencies: Array, power: Array, peak: float) -> float | None:
    """Whittle's likelihood of one resonance on white noise, averaged over a grid of both."""
    group = max(1, frequencies.size // 100)
    size = frequencies.size // group * group
    frequencies, power = (values[:size].reshape(-1, group).mean(axis=1) for values in (frequencies, power))
    shifts = np.linspace(-0.06, 0.06, 41)
    ratio = frequencies / (peak * np.exp(shifts))[:, None, None]
    width = (2 * _DAMPINGS[:, None] * ratio) ** 2
    resonance = width / ((1 - ratio**2) ** 2 + width)
    shapes = 1 + _PEAKS[:, None, None, None] * resonance
    cost = (np.log(shapes).mean(axis=-1) + np.log((power / shapes).mean(axis=-1))) * size / 2
    likelihood = np.exp(cost.min() - cost).sum(axis=(0, 2))
    shift = np.average(shifts, weights=likelihood)
    error = np.sqrt(np.average((shifts - shift) ** 2, weights=likelihood))
    return float(np.exp(-shift) / peak) if error < _LARGEST_ERROR and abs(shift) < 0.05 else None
