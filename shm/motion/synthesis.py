"""Ground motions with random phases, fitted to the design spectrum."""

import math
from dataclasses import replace

import numpy as np

from shm.errors import require_range
from shm.motion.code_spectrum import Level, Soil, design_acceleration
from shm.motion.conditioning import fast_length, integrate
from shm.motion.intensity import peak_velocity
from shm.motion.record import Array, Component
from shm.motion.spectra import response_spectrum

DT = 0.01  # s
FITTED_PERIODS = np.geomspace(0.1, 5.0, 150)

# Wider than what is reported, so that the ends of that range have neighbours holding them in place.
_STEERED_PERIODS = np.geomspace(0.05, 8.0, 240)
_BAND = (0.07, 25.0)  # Hz
_ROUNDS = 40
_RISE = 5.0  # s


def envelope(times: Array, duration: float) -> Array:
    """Jennings's envelope. It is the customary one at 60 and at 120 s, and always ends near a tenth."""
    flat_until = 15 + duration / 6
    decay = round(math.log(10) / (duration - flat_until), 3)
    rise: Array = np.minimum(times / _RISE, 1) ** 2
    fall: Array = np.exp(-decay * np.maximum(times - flat_until, 0))
    return rise * fall


def synthesize(
    level: Level = Level.VERY_RARE, soil: Soil = Soil.MEDIUM, duration: float = 60.0, seed: int = 0
) -> Component:
    """One horizontal component lasting ``duration`` [s], which leaves the ground at rest where it began."""
    require_range("the duration", duration, 30, 300, "s")
    require_range("the seed", seed, 0, 2**32 - 1)
    shape = envelope(np.arange(round(duration / DT), dtype=np.float64) * DT, duration)
    size = fast_length(4 * shape.size)
    frequencies = np.fft.rfftfreq(size, DT)
    band = np.flatnonzero((frequencies >= _BAND[0]) & (frequencies <= _BAND[1]))
    periods = 1 / frequencies[band]
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, band.size)
    fourier = np.zeros(frequencies.size, complex)
    fourier[band] = design_acceleration(periods, level, soil) * np.sqrt(periods) * np.exp(1j * phases)

    target = design_acceleration(_STEERED_PERIODS, level, soil)
    reported = (FITTED_PERIODS[0] <= _STEERED_PERIODS) & (FITTED_PERIODS[-1] >= _STEERED_PERIODS)
    attempts = []
    for _ in range(_ROUNDS):
        samples = _correct_baseline(np.fft.irfft(fourier, size)[: shape.size] * shape, shape)
        motion = Component(f"seed-{seed}", DT, samples, processed=True)
        shortfall = target / response_spectrum(motion, _STEERED_PERIODS).sa
        attempts.append((np.abs(np.log(shortfall[reported])).max(), motion))
        fourier[band] *= np.interp(periods, _STEERED_PERIODS, shortfall)
    return min(attempts, key=lambda attempt: attempt[0])[1]  # a round can overshoot


def scale_to_pgv(motion: Component, pgv: float) -> Component:
    """The motion scaled to a peak velocity [m/s]. Its baseline must be sound, as ``synthesize``'s is."""
    require_range("the PGV", pgv, 0.001, 5.0, "m/s")
    return replace(motion, acceleration=motion.acceleration * (pgv / peak_velocity(motion)))


def target_ratios(motion: Component, level: Level, soil: Soil) -> Array:
    """A motion's Sa over the design spectrum's, at each of FITTED_PERIODS."""
    return response_spectrum(motion, FITTED_PERIODS).sa / design_acceleration(FITTED_PERIODS, level, soil)


def _correct_baseline(samples: Array, shape: Array) -> Array:
    """Take out the slow, enveloped trend that leaves the least velocity and ends the motion at rest.

    The envelope leaks waves far below the band. Left in, they would count towards the PGV.
    """
    half_waves = np.arange(math.ceil(2 * _BAND[0] * shape.size * DT) + 1)
    trends = shape * np.cos(np.outer(half_waves, np.linspace(0, np.pi, shape.size)))
    velocities = np.array([integrate(row, DT) for row in (samples, *trends)])
    ends = np.array([(velocity[-1], integrate(velocity, DT)[-1]) for velocity in velocities])
    # Least squares, with a Lagrange multiplier each for the last velocity and displacement.
    products = np.einsum("it,jt->ij", velocities[1:], velocities)  # BLAS would round by its thread count
    system = np.block([[products[:, 1:], ends[1:]], [ends[1:].T, np.zeros((2, 2))]])
    weights = np.linalg.solve(system, np.append(products[:, 0], ends[0]))[:-2]
    return np.asarray(samples - weights @ trends, dtype=np.float64)
