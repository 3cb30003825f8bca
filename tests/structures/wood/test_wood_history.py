from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy import linalg, signal

from shm import Component, read_record, response_spectrum
from shm.errors import InputError
from shm.structures.wood.history import STEPS_PER_PERIOD, peak_responses, restoring_force, time_history
from shm.structures.wood.house import WoodHouse

SHAKING = np.random.default_rng(5).normal(size=1500) * np.hanning(1500)
HOUSES = [WoodHouse(*case) for case in product(("B-1", "B-2", "C-2"), (0.2, 0.5, 1.0, 2.0))]
RULES = pytest.mark.parametrize("share", [1.0, 0.0, 0.6], ids=["trilinear", "slip", "both"])
SEEDS = pytest.mark.parametrize("seed", range(8))


def ground(scale):
    return Component("x", 0.01, SHAKING * scale, processed=True)


def skeleton(reach):
    return np.interp(reach, [0, 0.25, 1, 2, 12], [0, 0.45, 1, 1.4, 3.55])


def through(*turns):
    return np.concatenate([np.linspace(a, b, 800) for a, b in pairwise((0, *turns))])


def wandering(seed):
    return through(*np.random.default_rng(seed).uniform(-1, 1, 40) * np.linspace(0.2, 6, 40))


def largest(houses, motion, **options):
    return np.array([peaks.displacements.max() for peaks in peak_responses(houses, motion, **options)])


@RULES
def test_first_loading_follows_the_skeleton(share):
    path = through(5)
    assert restoring_force(path, share) == pytest.approx(skeleton(path))
    assert restoring_force(-path, share) == pytest.approx(-skeleton(path))


def test_the_trilinear_part_unloads_along_the_doubled_skeleton():
    path = through(3, -3)
    assert restoring_force(path, 1)[800:] == pytest.approx(skeleton(3) - 2 * skeleton((3 - path[800:]) / 2))


@pytest.mark.parametrize(("end", "force"), [(1.5, 0.5), (1.0, 0.0), (0.0, 0.0), (-0.25, -0.45)])
def test_the_slip_part_carries_nothing_in_the_slack(end, force):
    assert restoring_force(through(2, 0.5, end), 0)[-1] == pytest.approx(force)


@RULES
@SEEDS
def test_shear_stays_within_the_skeleton(share, seed):
    path = wandering(seed)
    bound = skeleton(np.maximum.accumulate(np.abs(path)))
    assert np.all(np.abs(restoring_force(path, share)) <= bound + 1e-9)


@RULES
@SEEDS
def test_shear_is_continuous_and_never_moves_against_the_storey(share, seed):
    path = wandering(seed)
    change, step = np.diff(restoring_force(path, share)), np.diff(path)
    assert np.all(np.abs(change) <= 1.8 * np.abs(step) + 1e-9)
    assert np.all(change * step >= -1e-12)


@RULES
@SEEDS
def test_no_energy_is_created(share, seed):
    path = wandering(seed)
    force = restoring_force(path, share)
    work = np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(path))
    assert np.all(work >= force[1:] ** 2 / (2 * 1.8) - 1e-4)  # what unloading gives back, at the least


@pytest.mark.parametrize("strength", [0.2, 1.0, 2.0])
def test_one_elastic_storey_is_the_linear_oscillator(strength):
    house, motion = WoodHouse("B-1", strength), ground(0.02)
    spectrum, history = response_spectrum(motion, [house.period()]), time_history(house, motion)
    assert history.peaks[0] < 1 / 480
    assert history.peaks * 2.7 == pytest.approx(spectrum.sd, rel=0.01)
    assert np.abs(history.acceleration).max() == pytest.approx(spectrum.sa[0], rel=0.01)


def test_two_elastic_storeys_are_the_sum_of_their_modes():
    house, motion = WoodHouse("C-2", 1.0, storey_height=[3.0, 2.5]), ground(0.02)
    squares, shapes = linalg.eigh(house.stiffness_matrix(), np.diag(house.masses))
    times, floors, absolute = np.arange(SHAKING.size) * motion.dt, 0, 0
    for square, shape in zip(squares, shapes.T, strict=True):
        poles, part = [1, 0.1 * np.sqrt(square), square], shape * (shape @ house.masses)
        floors += np.outer(part, signal.lsim(([-1], poles), motion.acceleration, times)[1])
        absolute += np.outer(part, signal.lsim((poles[1:], poles), motion.acceleration, times)[1])
    drift = np.diff(floors, axis=0, prepend=0) / [[3.0], [2.5]]
    history = time_history(house, motion)
    assert history.drift == pytest.approx(drift, abs=0.005 * np.abs(drift).max())
    assert history.acceleration == pytest.approx(absolute, abs=0.005 * np.abs(absolute).max())


def test_the_shear_history_follows_the_hysteresis_rule():
    house = WoodHouse("B-2", 1.0)
    history = time_history(house, ground(8))
    assert history.peaks.min() > 1 / 120
    for drift, shear, strength in zip(history.drift, history.shear, (0.2, 0.1), strict=True):
        assert shear / strength == pytest.approx(restoring_force(drift * 120), abs=0.02)


def test_a_batch_gives_each_house_what_it_gets_alone():
    alone = [time_history(house, ground(6)).peaks.max() * 2.7 for house in HOUSES]
    assert largest(HOUSES * 3, ground(6)) == pytest.approx(alone * 3, rel=0.01)


def test_the_step_has_converged(records):
    files = sorted((records / "ground" / "northridge1994").glob("*.AT2"))
    motions = [
        replace(c, acceleration=c.acceleration[: round(20 / c.dt)]) for c in read_record(files).components
    ]
    errors = [
        abs(largest([house], motion) / largest([house], motion, steps_per_period=8 * STEPS_PER_PERIOD) - 1)
        for house, motion in product(HOUSES, motions)
    ]
    print(f"{len(errors)} cases, largest difference {np.max(errors):.2%}")
    assert np.max(errors) < 0.01


def test_an_aftershock_meets_the_slack_that_was_left():
    house, aftershock = WoodHouse("B-2", 1.0), ground(0.002)
    left = time_history(house, ground(8)).excursions * 2.7
    fresh, slack = peak_responses([house, house], aftershock, past=[None, left])
    assert slack.excursions == pytest.approx(left)
    assert np.all(slack.displacements < left.min(axis=1))  # the peak is this motion's own
    assert slack.displacements != pytest.approx(fresh.displacements, rel=0.05)
    history = time_history(house, aftershock, past=left / 2.7)
    assert history.peaks == pytest.approx(slack.drifts)
    assert history.shear[0] == pytest.approx(0.6 * 1.8 * 120 * history.drift[0] * 0.2)


@pytest.mark.parametrize("past", [[[[0.01, 0.01]]], [[[0.01, -0.01]] * 2], [[[np.nan, 0]] * 2], [None, None]])
def test_a_past_that_does_not_fit_is_refused(past):
    with pytest.raises(InputError, match="past"):
        peak_responses([WoodHouse("B-2", 1.0)], ground(1), past=past)


def test_missing_samples_are_refused():
    with pytest.raises(InputError, match="missing samples"):
        peak_responses(HOUSES, ground(np.nan))
