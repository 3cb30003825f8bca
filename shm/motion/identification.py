"""The first natural period from the motion at the base and on a floor above it.

Over any window, the Fourier transforms G of the base and Y of the floor of one mode obey

    Y = (B(s)·G + C(s)) / (s² + 2ζω·s + ω²),  s = 2πi·f

where B and C are quadratics. C stands for the motion at the window's ends, so a few cycles are enough.
B and C follow by least squares for each ω and ζ of a grid.
"""

from dataclasses import dataclass

import numpy as np

from shm.motion.record import Array

_SEARCHED_CYCLES, _LEAST_CYCLES = 2.0, 5.0  # per window; longer periods are found only to be rejected
_MOST_PHASE = np.radians(60)
_LEAST_BINS = 12
_DAMPINGS = np.array([0.01, 0.025, 0.05, 0.1, 0.17, 0.3])
_COARSE_STEP = 0.05  # in the logarithm of the period
_LEAST_EXPLAINED = 0.7
_WIDEST, _CLEARLY_WORSE = 0.2, 1.5  # periods further from the best must leave so many times its misfit
_BELOW_SECOND = 2.2  # times the first frequency; the second is about three times it


@dataclass(frozen=True)
class Mode:
    period: float
    participation: float
    """The size of the participation function on the floor: about 1.3 for a first mode on the roof."""
    damping: float
    """Of critical."""


def identify(base: Array, floor: Array, dt: float, shortest: float, longest: float) -> Mode | None:
    """The mode between two periods [s] that explains the floor's motion, or None if none clearly does."""
    longest = min(longest, base.size * dt / _SEARCHED_CYCLES)
    shortest = max(shortest, 5 * dt)
    frequencies = np.fft.rfftfreq(max(1, base.size), dt)
    band = (frequencies * longest >= 0.6) & (frequencies * shortest <= 1.2)
    if longest < 1.5 * shortest or band.sum() < _LEAST_BINS or not (np.ptp(base) and np.ptp(floor)):
        return None
    omega = 2 * np.pi * frequencies[band]
    below, above = np.fft.rfft(base)[band], np.fft.rfft(floor)[band]
    periods = np.exp(np.arange(np.log(shortest), np.log(longest), _COARSE_STEP))
    rough = periods[::2][
        _Fit(omega, below, above).over(periods[::2], _DAMPINGS[2::2])[0].min(axis=1).argmin()
    ]
    bins = max(_LEAST_BINS, int((omega * rough < 2 * np.pi * _BELOW_SECOND).sum()))
    fit = _Fit(omega[:bins], below[:bins], above[:bins])
    profile = fit.over(periods, _DAMPINGS[1::2])[0].min(axis=1)
    best = int(profile.argmin())
    if best in (0, periods.size - 1):
        return None
    fine = periods[best] * np.exp(np.linspace(-_COARSE_STEP, _COARSE_STEP, 17))
    misfits, numerators = fit.over(fine, _DAMPINGS)
    at = np.unravel_index(misfits.argmin(), misfits.shape)
    period, misfit = float(fine[at[0]]), float(misfits[at])
    rivals = profile[np.abs(np.log(periods / period)) > _WIDEST]
    if misfit > 1 - _LEAST_EXPLAINED or (rivals < misfit * _CLEARLY_WORSE).any():
        return None
    pole = 2 * np.pi / period
    participation = complex(np.polyval(numerators[at][2::-1], 1j * pole)) / pole**2
    # A second mode moves the roof the other way. A small clock offset only turns the phase a little.
    if abs(np.angle(participation)) > _MOST_PHASE or period * _LEAST_CYCLES > base.size * dt:
        return None
    dampings = _DAMPINGS[at[1]] * np.geomspace(0.5, 1.6, 13)
    damping = dampings[fit.over(np.array([period]), dampings)[0].argmin()]
    return Mode(period, abs(participation), float(damping))


class _Fit:
    """Errors are weighed as velocities, which favours the first mode over higher ones."""

    def __init__(self, omega: Array, base: np.ndarray, floor: np.ndarray) -> None:
        powers = (1j * omega[:, None]) ** np.arange(3)
        terms = np.hstack((powers * base[:, None], powers)) / omega[:, None]
        target = floor / omega
        self._squares = omega**2
        self._energy = float(np.vdot(target, target).real)
        gram = (terms.conj()[:, :, None] * terms[:, None, :]).real
        moments = (powers[:, :, None] * (terms.conj() * target[:, None])[:, None, :]).real
        self._products = np.concatenate((gram, moments), axis=1).reshape(omega.size, -1)

    def over(self, periods: Array, dampings: Array) -> tuple[Array, Array]:
        """By period and damping: the share of the energy that is left, and the coefficients of B and C."""
        poles = (2 * np.pi / periods)[:, None, None]
        stiffness, viscosity = poles**2, 2 * dampings[:, None] * poles
        weights = 1 / ((stiffness - self._squares) ** 2 + viscosity**2 * self._squares)
        sums = (weights @ self._products).reshape(periods.size, dampings.size, 9, 6)
        gram, moments = sums[:, :, :6], stiffness * sums[:, :, 6] + viscosity * sums[:, :, 7] + sums[:, :, 8]
        gram = gram * (1 + 1e-10 * np.eye(6))
        coefficients = np.linalg.solve(gram, moments[..., None])[..., 0]
        return 1 - (coefficients * moments).sum(axis=-1) / self._energy, coefficients
