import math

import numpy as np
import pytest

from shm import RcBuilding
from shm.motion.spectra import response_spectrum
from shm.motion.synthesis import synthesize
from shm.structures.rc import linearisation as linear

SYSTEM = RcBuilding(7, yield_coefficient=0.4).system()
GRID = np.geomspace(1, 100, 2000)
YIELD_VELOCITY = 2 * math.pi * SYSTEM.yield_displacement / SYSTEM.yield_period


def flat(sv):
    return linear.Demand(GRID, np.full(GRID.size, sv))


def test_the_coefficient_is_the_mean_of_the_paper_s_equation_4():
    by_hand = [1.5 * mu / (2 * math.pi * (4 * math.sqrt(mu) - 2.5)) for mu in np.linspace(1, 5, 41)]
    assert linear.mean_coefficient() == pytest.approx(np.mean(by_hand), rel=1e-12)
    assert [round(linear.mean_coefficient(lam=lam), 3) for lam in (None, 24, 4)] == [0.164, 0.170, 0.204]


@pytest.mark.parametrize(("gamma", "expected"), [(0.4, 0.175), (0.5, 0.1375), (0.55, 0.10625), (0.6, 0.075)])
def test_damping_grows_from_yield_by_the_unloading_exponent(gamma, expected):
    assert linear.equivalent_damping(np.array([0.3, 1, 4]), gamma) == pytest.approx([0.05, 0.05, expected])


@pytest.mark.parametrize("strength", [1.1, 2, 5])
def test_the_response_point_on_a_flat_spectrum_is_the_closed_form(strength):
    ductility = ((1.5 * strength + 2.5) / 4) ** 2
    point = linear.response_point(flat(strength * YIELD_VELOCITY), SYSTEM)
    assert point == pytest.approx(ductility * SYSTEM.yield_displacement, rel=1e-5)


def test_short_of_yield_the_system_is_linear_and_gamma_does_not_count():
    demand = flat(YIELD_VELOCITY / 2)
    soft = RcBuilding(7, yield_coefficient=0.4, unloading_exponent=0.6).system()
    assert linear.response_point(demand, soft) == pytest.approx(SYSTEM.yield_displacement / 2)
    assert linear.short_form(demand, soft, 0.5) == linear.short_form(demand, SYSTEM, 0.5)
    assert linear.short_form(demand, soft, 2) > 1.4 * linear.short_form(demand, SYSTEM, 2)


def test_of_several_crossings_the_first_is_taken_and_none_is_not_invented():
    dipped = linear.Demand(GRID, np.where((GRID > 2) & (GRID < 2.5), 1, 5) * YIELD_VELOCITY)
    assert linear.response_point(dipped, SYSTEM) == pytest.approx(2 * SYSTEM.yield_displacement, rel=0.005)
    assert linear.response_point(flat(100 * YIELD_VELOCITY), SYSTEM) is None


def test_the_response_point_satisfies_equation_3_on_a_spectrum_computed_afresh():
    ground = synthesize(duration=30)
    demand = linear.demand_of(ground, SYSTEM.yield_period)
    point = linear.response_point(demand, SYSTEM)
    ductility = point / SYSTEM.yield_displacement
    period = SYSTEM.yield_period * math.sqrt(ductility)
    sv = response_spectrum(ground, [period]).sv[0]
    reduction = 1.5 / (1 + 10 * (0.25 * (1 - ductility**-0.5) + 0.05))
    assert ductility > 1.5
    assert point == pytest.approx(reduction * sv * period / (2 * math.pi), rel=0.002)
    assert linear.short_form(demand, SYSTEM, ductility) == pytest.approx(
        0.164 * SYSTEM.yield_period * sv, rel=0.004
    )
