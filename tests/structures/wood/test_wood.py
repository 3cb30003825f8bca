import math

import pytest

from shm.errors import InputError
from shm.structures.wood.house import WoodHouse


@pytest.mark.parametrize(("kind", "period"), [("B-1", 0.5), ("C-1", 0.5), ("B-2", 0.65), ("C-2", 0.65)])
def test_first_periods_are_about_the_papers(kind, period):
    assert WoodHouse(kind, 1.0).period() == pytest.approx(period, abs=0.025)


def test_two_storeys_have_the_periods_of_the_closed_form():
    one = WoodHouse("B-1", 1.0).period()  # equal masses, and a lower storey twice as stiff
    expected = [one / math.sqrt(2 - math.sqrt(2)), one / math.sqrt(2 + math.sqrt(2))]
    assert WoodHouse("B-2", 1.0).periods() == pytest.approx(expected)


def test_the_newer_code_strengthens_only_the_upper_storey():
    ratio = WoodHouse("C-2", 1.0).strengths() / WoodHouse("B-2", 1.0).strengths()
    assert ratio == pytest.approx([1, 1.1993], abs=1e-4)


def test_each_direction_has_its_own_strength():
    house = WoodHouse("C-2", {"x": 0.5, "y": 2.0})
    assert house.period("x") == pytest.approx(2 * house.period("y"))


@pytest.mark.parametrize(
    ("kind", "strength", "height", "message"),
    [
        ("B-3", 1.0, 2.7, "give one of A-1"),
        ("B-2", None, 2.7, "give wall_strength"),
        ("B-2", 0.0, 2.7, "wall_strength is 0"),
        ("B-2", math.nan, 2.7, "wall_strength is nan"),
        ("B-2", {"x": 1.0}, 2.7, "keys x and y"),
        ("B-2", 1.0, 270, "storey_height is 270"),
        ("B-1", 1.0, [2.7, 2.7], "lists 2 heights"),
    ],
)
def test_a_house_that_cannot_be_is_refused(kind, strength, height, message):
    with pytest.raises(InputError, match=message):
        WoodHouse(kind, strength, storey_height=height)
