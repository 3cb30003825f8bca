from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.signal import lsim

from shm import Component, RcBuilding, read_record
from shm.errors import InputError
from shm.structures.storey_history import STEPS_PER_PERIOD, storey_response
from shm.structures.storeys import modes
from tests.peers import opensees, opensees_storeys
from tests.support import lacking
from tests.support.hysteresis import takeda_force

NOISE = np.random.default_rng(2).normal(size=1500) * np.hanning(1500)
BUILDING = RcBuilding(7, yield_coefficient=0.4).shear_building()
SHORTENED = RcBuilding(6, yield_coefficient=0.5, removed_storeys=4).shear_building()


def noise(scale):
    return Component("x", 0.01, NOISE * scale, processed=True)


@pytest.fixture
def motions(records):
    names = ("kobe1995/RSN1106_KOBE_KJM000.AT2", "northridge1994/RSN1086_NORTHR_SYL360.AT2")
    record = read_record([records / "ground" / name for name in names])
    return [replace(c, acceleration=c.acceleration[: round(20 / c.dt)]) for c in record.components]


def force_after(*turns):
    return takeda_force(np.concatenate([np.linspace(a, b, 50) for a, b in pairwise((0, *turns))]))[-1]


def test_takeda_has_the_values_worked_by_hand():
    top, unloading = 1.01, (4 / 3) / 1.1 * 4**-0.4
    assert [force_after(x) for x in (0.05, 0.1, 0.55, 1, -4)] == pytest.approx([1 / 6, 1 / 3, 2 / 3, 1, -top])
    assert force_after(0.55, 0.3) == pytest.approx(2 / 3 - 0.25 / 0.65)  # towards (−0.1, −1/3)
    assert force_after(4, 3) == pytest.approx(top - unloading)
    foot = 4 - top / unloading
    assert force_after(4, (foot - 1) / 2) == pytest.approx(-0.5)
    assert force_after(4, -2, 4) == pytest.approx(top)


def test_the_elastic_response_is_the_sum_of_its_modes():
    ground, found = noise(0.2), modes(BUILDING)
    times = np.arange(NOISE.size) * ground.dt
    displacement, acceleration = np.zeros((2, 7, NOISE.size))
    for period, shape in zip(found.periods, found.participation_functions, strict=True):
        w, h = 2 * np.pi / period, BUILDING.damping * found.periods[0] / period
        u, v = lsim(([[0, 1], [-w * w, -2 * h * w]], [[0], [-1]], [[1, 0]], 0), ground.acceleration, times)[
            2
        ].T
        displacement += np.outer(shape, u)
        acceleration -= np.outer(shape, w * w * u + 2 * h * w * v)
    across = np.diff(displacement, axis=0, prepend=0)
    response = storey_response(BUILDING, ground, height=BUILDING.levels[3:5].mean(), histories=True)
    assert response.ductilities.max() < 0.1
    for name, exact in (
        ("displacement", displacement),
        ("shear", across * BUILDING.stiffnesses[:, None]),
        ("acceleration", acceleration),
    ):
        error = np.abs(getattr(response.histories, name) - exact).max() / np.abs(exact).max()
        print(f"Modal superposition, {name}: {error:.2%} of the peak")
        assert error < 0.01
    assert response.drifts == pytest.approx(np.abs(across).max(axis=1) / BUILDING.heights, rel=0.01)
    assert response.displacement == pytest.approx(np.abs(displacement[3:5].mean(axis=0)).max(), rel=0.01)


def test_an_aftershock_starts_from_the_softness_left_behind():
    main = storey_response(BUILDING, noise(25))
    assert main.ductilities.max() > 1
    assert main.excursions.max(axis=1) == pytest.approx(main.drifts)
    push = Component("x", 0.01, 0.1 * np.hanning(3000), processed=True)  # slow enough to be static
    after = storey_response(BUILDING, push, excursions=main.excursions)
    assert after.excursions == pytest.approx(main.excursions)
    reach = main.excursions[0, 1] / BUILDING.yield_drifts[0]
    secant = takeda_force([reach])[0] / reach
    assert after.ductilities[0] == pytest.approx(
        0.1 * BUILDING.masses.sum() / BUILDING.strengths[0] / secant, rel=0.02
    )


@pytest.mark.parametrize("excursions", [np.zeros((6, 2)), np.full((7, 2), -0.01), np.full((7, 2), np.nan)])
def test_bad_excursions_are_refused(excursions):
    with pytest.raises(InputError, match="7 storeys"):
        storey_response(BUILDING, noise(1), excursions=excursions)


@pytest.mark.parametrize("storeys", [1, 30, 100])
def test_it_is_stable_at_any_height(storeys):
    building = RcBuilding(storeys, yield_coefficient=0.3).shear_building()
    fine = storey_response(building, noise(5), steps_per_period=8 * STEPS_PER_PERIOD)
    assert storey_response(building, noise(5)).drifts.max() == pytest.approx(fine.drifts.max(), rel=0.02)


def test_the_step_has_converged(motions):
    for building, ground in product((BUILDING, SHORTENED), motions):
        fine = storey_response(building, ground, steps_per_period=8 * STEPS_PER_PERIOD).drifts
        error = np.abs(storey_response(building, ground).drifts - fine).max() / fine.max()
        print(f"A step 8 times finer: {error:.2%} of the largest drift")
        assert error < 0.01


def test_once_yielded_both_ways_it_matches_opensees(motions):
    """From new the two rules differ, so that comparison is only printed."""
    try:
        opensees.load()
    except ImportError as error:
        lacking(str(error))

    def difference(building, ground, past):
        matching = replace(building, unloading_exponent=opensees_storeys.MATCHING_EXPONENT)
        ours = storey_response(matching, ground, excursions=np.outer(building.yield_drifts, [past, past]))
        theirs = opensees_storeys.peak_drifts(building, ground, past)
        error = np.abs(ours.drifts - theirs).max() / theirs.max()
        print(
            f"OpenSeesPy, ductility {past} to {ours.ductilities.max():.1f}: {error:.2%} of the largest drift"
        )
        assert ours.ductilities.max() > 2
        return error

    for building, ground in product((BUILDING, SHORTENED), motions):
        difference(building, ground, 0)
        assert difference(building, ground, 1.01) < 0.01
