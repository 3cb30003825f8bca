import math
from dataclasses import replace

import numpy as np
import pytest

from shm import RcBuilding
from shm.motion.record import Component
from shm.motion.synthesis import synthesize
from shm.structures.rc import damping
from shm.structures.rc.history import Response, responses, secant_stiffness, time_history
from shm.structures.rc.linearisation import Demand
from tests.support.hysteresis import restoring_force

SYSTEM = RcBuilding(7, yield_coefficient=0.4).system()
GROUND = synthesize(duration=30)


def test_a_batch_s_integrals_are_those_of_each_traced_history():
    factors = np.linspace(0.2, 2, 40)  # more than one block of lanes
    batch = responses([(SYSTEM, factor) for factor in factors], GROUND)
    for index in (0, 17, 39):
        ground = replace(GROUND, acceleration=GROUND.acceleration * factors[index])
        displacement = time_history(SYSTEM, ground).drift[0] * SYSTEM.height
        velocity = np.gradient(displacement, ground.dt)
        response = batch[index]
        assert response.peaks == pytest.approx((displacement.max(), -displacement.min()), rel=0.002)
        assert response.input_energy == pytest.approx(-ground.acceleration @ velocity * ground.dt, rel=0.005)
        assert response.velocity_squared == pytest.approx(velocity @ velocity * ground.dt, rel=0.005)


def test_an_uncracked_building_gives_back_its_viscous_damping():
    ground = Component("x", GROUND.dt, np.append(GROUND.acceleration, np.zeros(2000)), processed=True)
    (response,) = responses([(SYSTEM, 0.01)], ground)
    assert damping.substitute_damping(response, SYSTEM) == pytest.approx(0.05 / math.sqrt(0.82), rel=0.001)


@pytest.mark.parametrize("ductility", [0.05, 0.5, 1, 4])
def test_the_secant_reaches_the_skeleton_that_the_time_history_follows(ductility):
    force = restoring_force(SYSTEM, np.linspace(0, ductility, 500))[-1]
    assert secant_stiffness(ductility) == pytest.approx(force / ductility)


def test_the_substitute_period_averages_the_stiffness_of_both_sides():
    response = Response((SYSTEM.yield_displacement, 4 * SYSTEM.yield_displacement), 0, 0)
    expected = SYSTEM.yield_period / math.sqrt(0.82 * (1 + 1.009 / 4) / 2)
    assert damping.substitute_period(response, SYSTEM) == pytest.approx(expected)
    assert damping.substitute_damping(response, SYSTEM) is None


def test_fh_is_the_displacement_over_the_unreduced_demand():
    demand = Demand(np.array([1.0, 7.0]), np.array([1.0, 3.0]))
    displacement = 4 * SYSTEM.yield_displacement
    unreduced = 2.0 * (2 * SYSTEM.yield_period) / (2 * math.pi)
    assert damping.back_calculated_reduction(demand, SYSTEM, displacement) == pytest.approx(
        displacement / unreduced
    )
    assert damping.back_calculated_reduction(demand, SYSTEM, 2 * displacement) is None
