import pytest

from shm import InputError, RcBuilding

# Ty [s] for 3.3 m storeys and Cy = 0.3, 0.4, 0.5 and 0.6 (Ito and Kusunoki).
YIELD_PERIODS = {3: [0.83, 0.72, 0.64, 0.59], 7: [1.21, 1.05, 0.94, 0.86], 11: [1.50, 1.30, 1.17, 1.06]}


@pytest.mark.parametrize("storeys", YIELD_PERIODS)
def test_the_published_yield_periods_reproduce(storeys):
    systems = [RcBuilding(storeys, yield_coefficient=cy).system() for cy in (0.3, 0.4, 0.5, 0.6)]
    assert [round(system.yield_period, 2) for system in systems] == YIELD_PERIODS[storeys]


@pytest.mark.parametrize("n", [1, 3, 11])
def test_equal_storeys_give_the_closed_forms(n):
    system = RcBuilding(n, yield_coefficient=0.4).system()
    assert system.height == pytest.approx((2 * n + 1) / 3 * 3.3)
    assert system.mass_ratio == pytest.approx(1.5 * (n + 1) / (2 * n + 1))
    assert system.yield_displacement == pytest.approx(system.height / 150)


def test_unequal_storeys_are_counted_from_the_ground_up():
    system = RcBuilding(2, yield_coefficient=0.4, storey_height=[5.0, 3.0]).system()
    assert system.height == pytest.approx((5**2 + 8**2) / (5 + 8))


def test_each_direction_has_its_own_period():
    building = RcBuilding(7, yield_period={"x": 1.2, "y": 0.8})
    assert [building.system(d).yield_period for d in "xy"] == pytest.approx([1.2, 0.8])


@pytest.mark.parametrize(
    "change",
    [
        {"storeys": 0},
        {"storeys": 2.5},
        {"storey_height": 330},
        {"storey_height": [3.0, 3.0]},
        {"yield_drift": 150},
        {"unloading_exponent": 0.7},
        {"yield_period": 1.0},
        {"yield_coefficient": None},
        {"yield_coefficient": float("nan")},
        {"yield_coefficient": {"x": 0.4}},
    ],
    ids=str,
)
def test_an_impossible_value_is_refused_by_name(change):
    with pytest.raises(InputError, match=next(iter(change))):
        RcBuilding(**{"storeys": 7, "yield_coefficient": 0.4, **change})
