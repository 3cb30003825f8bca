from dataclasses import replace

import numpy as np
import pytest

from shm import Component
from shm.assessment.directions import assess_direction
from shm.errors import InputError
from shm.motion.intensity import peak_velocity
from shm.results.damage import DamageScale
from shm.structures.wood import formula as wood_formula
from shm.structures.wood.history import time_history
from shm.structures.wood.house import WOOD_TYPES, WoodHouse
from shm.structures.wood.structure import Wood

SCALE = DamageScale.preset("wood")


def caveats(house, pgv):
    return Wood(house).range_caveats(Wood(house).by_formula("x", None, pgv, SCALE))


def test_slopes_at_the_codes_strength():
    slopes = [wood_formula.slope(kind, 1.0) for kind in ("A-1", "B-1", "C-1", "A-2", "B-2", "C-2")]
    assert slopes == pytest.approx([0.1539, 0.1539, 0.1539, 0.1796, 0.1796, 0.1279])


@pytest.mark.parametrize("kind", WOOD_TYPES)
@pytest.mark.parametrize(("strength", "used"), [(0.05, 0.2), (8.0, 2.0)])
def test_the_slope_is_never_extrapolated(kind, strength, used):
    assert wood_formula.slope(kind, strength) == wood_formula.slope(kind, used) > 0.09
    (warning,) = caveats(WoodHouse(kind, strength), 0.1)
    assert f"has {strength:g}, so the formula took {used:g}" in str(warning)


@pytest.mark.parametrize("case", [(np.nan, "B-1", 1), (-1, "B-1", 1), (1, "D-1", 1), (1, "B-1", np.nan)])
def test_the_formula_refuses_nonsense(case):
    with pytest.raises(InputError):
        wood_formula.peak_displacement(*case)


@pytest.mark.parametrize(
    ("pgv", "level"),
    [(0.12, "none"), (0.13, "slight"), (0.28, "moderate"), (0.45, "severe"), (0.56, "collapse")],
)
def test_levels_by_formula(pgv, level):
    assert Wood(WoodHouse("B-2", 1.0)).by_formula("x", None, pgv, SCALE).formula.damage == level


def test_beyond_eight_centimetres_either_answer_is_a_lower_bound():
    house = WoodHouse("B-2", 1.0)
    assert caveats(house, 0.44) == []
    assert [item.understates for item in caveats(house, 0.45)] == [True]
    mild, strong = (Wood(house).by_formula("x", None, pgv, SCALE) for pgv in (0.1, 0.5))
    assert Wood(house).range_caveats(replace(mild, time_history=strong.formula)) == caveats(house, 0.5)


def test_an_unusual_storey_height_is_noted():
    (warning,) = caveats(WoodHouse("B-2", 1.0, storey_height=[4.0, 2.7]), 0.1)
    assert "one of 4 m" in str(warning)


def test_a_direction_has_both_answers_at_its_own_strength():
    ground = Component("NS", 0.01, np.sin(np.arange(1000) / 8) * np.hanning(1000), processed=True)
    direction = assess_direction(WoodHouse("B-2", {"x": 2.0, "y": 1.0}), "y", ground, SCALE)
    drift = np.abs(time_history(WoodHouse("B-2", 1.0), ground).drift).max()
    assert direction.formula.displacement == pytest.approx(0.1796 * peak_velocity(ground))
    assert direction.time_history.drift == pytest.approx(drift, rel=0.005)
    assert direction.time_history.displacement == pytest.approx(2.7 * drift, rel=0.005)
    assert (direction.yield_period, direction.ave_sv, direction.component) == (None, None, "NS")
