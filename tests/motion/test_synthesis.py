from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from shm.motion.code_spectrum import Level, Soil, design_acceleration
from shm.motion.conditioning import condition, integrate
from shm.motion.intensity import peak_velocity
from shm.motion.synthesis import envelope, scale_to_pgv, synthesize, target_ratios


@pytest.mark.parametrize(
    ("soil", "period", "expected"),
    [
        (Soil.BEDROCK, 0.1, 6.2),
        (Soil.BEDROCK, 0.4, 8.0),
        (Soil.BEDROCK, 2.0, 2.56),
        (Soil.HARD, 0.5, 8 * 1.5),
        (Soil.HARD, 0.6, 8 * 1.44),
        (Soil.HARD, 1.0, 5.12 * 1.35),
        (Soil.MEDIUM, 0.8, 6.4 * 1.875),
        (Soil.MEDIUM, 1.0, 5.12 * 2.025),
        (Soil.SOFT, 1.0, 12.0),
        (Soil.SOFT, 2.0, 2.56 * 2.7),
    ],
)
def test_the_design_spectrum_is_the_notifications(soil, period, expected):
    assert design_acceleration(np.array([period]), Level.VERY_RARE, soil) == pytest.approx(expected)
    assert design_acceleration(np.array([period]), Level.RARE, soil) == pytest.approx(expected / 5)


@pytest.mark.parametrize(("duration", "flat_until", "decay"), [(60, 25, 0.066), (120, 35, 0.027)])
def test_the_envelope_is_the_customary_one(duration, flat_until, decay):
    shape = envelope(np.array([0, 2.5, 5, flat_until, flat_until + 10]), duration)
    assert shape == pytest.approx([0, 0.25, 1, 1, np.exp(-10 * decay)])


@pytest.mark.parametrize("soil", Soil)
@pytest.mark.parametrize(("level", "duration", "seed"), [(Level.VERY_RARE, 60, 10), (Level.RARE, 120, 11)])
def test_a_motion_fits_its_target(level, soil, duration, seed):
    found = target_ratios(synthesize(level, soil, duration, seed), level, soil)
    assert 0.85 < found.min() < found.max() < 1.2
    assert found.mean() == pytest.approx(1, abs=0.02)
    assert found.std() / found.mean() < 0.05


@pytest.mark.parametrize(("period", "target"), [(0.3, 12.0), (1.0, 10.368), (3.0, 3.456)])
def test_the_fit_holds_under_another_solver(period, target):
    motion = synthesize(Level.VERY_RARE, Soil.MEDIUM, 60, seed=1)
    omega = 2 * np.pi / period
    absolute = ([0.1 * omega, omega**2], [1, 0.1 * omega, omega**2])
    _, response, _ = signal.lsim(absolute, motion.acceleration, np.arange(6000) * motion.dt)
    assert np.abs(response).max() == pytest.approx(target, rel=0.15)


def test_a_scaled_motion_has_the_pgv_and_ends_at_rest():
    motion = scale_to_pgv(synthesize(duration=30), 0.5)
    velocity = integrate(motion.acceleration, motion.dt)
    assert np.abs(velocity).max() == pytest.approx(0.5)
    assert (velocity[-1], integrate(velocity, motion.dt)[-1]) == pytest.approx((0, 0), abs=1e-9)


def test_the_seed_decides_the_motion():
    first, again, other = (synthesize(duration=30, seed=seed).acceleration for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.3


@pytest.mark.parametrize("seed", range(4))
def test_the_pgv_does_not_come_from_waves_that_a_sensors_filter_removes(seed):
    motion = synthesize(seed=seed)
    recorded = replace(motion, acceleration=np.pad(motion.acceleration, 3000), processed=False)
    assert peak_velocity(condition(recorded)) == pytest.approx(peak_velocity(motion), rel=0.05)
