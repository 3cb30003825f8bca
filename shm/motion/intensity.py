"""Measures of how hard the ground shook. Each takes conditioned components."""

import bisect
import math
from collections.abc import Sequence

import numpy as np

from shm.motion.conditioning import fast_length, integrate
from shm.motion.record import Array, Component
from shm.motion.spectra import response_spectrum
from shm.motion.units import GRAVITY

_JMA_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1.0)  # in (f/10)², highest power first
_JMA_DURATION = 0.3  # s
_JMA_CLASSES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
_JMA_CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
_SI_PERIODS = np.linspace(0.1, 2.5, 25)  # s
_SI_DAMPING = 0.2


def peak_acceleration(component: Component) -> float:
    """PGA [m/s²]."""
    return float(np.abs(component.acceleration).max())


def peak_velocity(component: Component) -> float:
    """PGV [m/s]."""
    return float(np.abs(integrate(component.acceleration, component.dt)).max())


def si_value(component: Component) -> float:
    """SI value [m/s], as used in Japan: the mean of Sv at 20% damping from 0.1 to 2.5 s."""
    sv = response_spectrum(component, _SI_PERIODS, _SI_DAMPING).sv
    return float(np.trapezoid(sv)) / (sv.size - 1)


def cumulative_absolute_velocity(component: Component) -> float:
    """CAV = ∫|a| dt [m/s], with no threshold."""
    return float(np.abs(component.acceleration).sum()) * component.dt


def arias_intensity(component: Component) -> float:
    """π/2g · ∫a² dt [m/s]."""
    return math.pi / (2 * GRAVITY) * float(np.square(component.acceleration).sum()) * component.dt


def significant_duration(component: Component) -> float | None:
    """The time [s] in which Arias intensity grows from 5 to 95%; None for a record at rest."""
    energy = np.cumsum(np.square(component.acceleration))
    if not energy[-1] > 0:
        return None
    first, last = np.searchsorted(energy, (0.05 * energy[-1], 0.95 * energy[-1]))
    return float(last - first) * component.dt


def jma_class(intensity: float | None) -> str | None:
    """The class that JMA announces for an instrumental intensity."""
    return None if intensity is None else _JMA_CLASSES[bisect.bisect_right(_JMA_CLASS_STARTS, intensity)]


def jma_from_pgv(pgv: float) -> float:
    """The usual intensity at the larger horizontal's PGV [m/s], by Fujimoto and Midorikawa (2005)."""
    size = math.log10(100 * pgv)
    weak = 2.165 + 2.262 * size
    return round(weak if weak < 4 else 2.002 + 2.603 * size - 0.213 * size**2, 1)


def jma_intensity(components: Sequence[Component]) -> float | None:
    """JMA instrumental intensity of up to three components; None for a record at rest or under 0.3 s."""
    level = jma_level(components)
    if level <= 0:
        return None
    return math.floor(round(100 * (2 * math.log10(level * 100) + 0.94)) / 10) / 10


def jma_level(components: Sequence[Component]) -> float:
    """The filtered vector acceleration a0 [m/s²] that is reached for 0.3 s in total."""
    dt = min(c.dt for c in components)
    aligned = _on_one_clock(components, dt)
    size = fast_length(aligned.shape[1] + int(10 / dt))
    f = np.fft.rfftfreq(size, dt)[1:]
    gain = np.sqrt(-np.expm1(-((f / 0.5) ** 3)) / f / np.polyval(_JMA_HIGH_CUT, (f / 10) ** 2))
    filtered = np.fft.irfft(np.fft.rfft(aligned, size) * np.append(0.0, gain), size)
    rank = max(1, round(_JMA_DURATION / dt))
    if rank > aligned.shape[1]:
        return 0.0
    return math.sqrt(np.partition(np.square(filtered).sum(axis=0), -rank)[-rank])


def _on_one_clock(components: Sequence[Component], dt: float) -> Array:
    """Rows of samples at step ``dt``. Channels are lined up by their start times where they overlap."""
    starts = [c.start for c in components if c.start is not None]
    delays = [0.0] * len(components)
    if len(starts) == len(components) and max(starts) - min(starts) < max(c.duration for c in components):
        delays = [start - min(starts) for start in starts]
    times = np.arange(round(max(d + c.duration for d, c in zip(delays, components, strict=True)) / dt)) * dt
    return np.array(
        [
            np.interp(times - delay, np.arange(c.acceleration.size) * c.dt, c.acceleration, left=0, right=0)
            for delay, c in zip(delays, components, strict=True)
        ]
    )
