import numpy as np
import pytest
from scipy import signal

from shm import Component, InputError, response_spectrum
from shm.motion.oscillators import OscillatorBank

DT = 0.01
GROUND = np.random.default_rng(1).normal(size=1500) * np.hanning(1500)


def oracle(ground, dt, period, damping):
    """Sd, Sv and Sa from scipy's matrix exponential, with the same straight lines between samples."""
    w = 2 * np.pi / period
    restoring = [-(w**2), -2 * damping * w]
    system = ([[0, 1], restoring], [[0], [-1]], [[1, 0], [0, 1], restoring], np.zeros((3, 1)))
    return np.abs(signal.lsim(system, ground, np.arange(ground.size) * dt)[1]).max(axis=0)


@pytest.mark.parametrize("damping", [0.0, 0.02, 0.033, 0.05, 0.2, 0.9])
def test_oscillators_match_a_plain_solution(damping):
    periods = np.geomspace(0.03, 20, 35)  # more than one block of lanes
    bank = OscillatorBank(periods, damping, DT)
    bank.feed(GROUND)
    expected = [oracle(GROUND, DT, period, damping) for period in periods]
    tolerance = 1e-7 if damping < 0.03 else 5e-4  # from there on this bank is in single precision
    np.testing.assert_allclose(np.column_stack([bank.sd, bank.sv, bank.sa]), expected, rtol=tolerance)


@pytest.mark.parametrize("cuts", [range(1, 1500), range(100, 1500, 100), [0, 0, 1, 700, 700, 1499]])
def test_feeding_in_pieces_changes_nothing(cuts):
    whole, pieces = (OscillatorBank(np.array([0.2, 1.0, 4.0]), 0.05, DT) for _ in range(2))
    whole.feed(GROUND)
    for piece in np.split(GROUND, list(cuts)):
        pieces.feed(piece)
    np.testing.assert_array_equal([pieces.sd, pieces.sv, pieces.sa], [whole.sd, whole.sv, whole.sa])


def test_resonance_amplifies_by_one_over_twice_the_damping():
    sine = np.sin(2 * np.pi * np.arange(6000) * DT)
    spectrum = response_spectrum(Component("x", DT, sine, processed=True), [1.0])
    assert spectrum.psa == pytest.approx([10.0], rel=0.001)


def test_short_periods_find_the_peaks_between_samples():
    periods = [0.05, 0.02, 0.01]
    fine = np.interp(np.arange(1499 * 16 + 1) / 16, np.arange(1500), GROUND)
    expected = [oracle(fine, DT / 16, period, 0.05)[0] for period in periods]
    spectrum = response_spectrum(Component("x", DT, GROUND, processed=True), periods)
    # Ten samples of a cycle can miss its crest by 1 - cos(π/10).
    assert spectrum.sd == pytest.approx(expected, rel=1 - np.cos(np.pi / 10))


@pytest.mark.parametrize(
    ("periods", "damping"), [([], 0.05), ([0.0], 0.05), ([1.0, np.nan], 0.05), ([1.0], 5), ([1.0], -0.1)]
)
def test_impossible_oscillators_are_refused(periods, damping):
    with pytest.raises(InputError, match=r"period|damping"):
        response_spectrum(Component("x", DT, GROUND), periods, damping)


def test_a_20_hz_record_at_a_hundredth_of_a_second_follows_the_ground():
    samples = np.random.default_rng(0).normal(size=600) * np.hanning(600)
    spectrum = response_spectrum(Component("x", 0.05, samples, processed=True), [0.01])
    assert spectrum.sa[0] == pytest.approx(np.abs(samples).max(), rel=0.05)
