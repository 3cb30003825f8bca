import numpy as np
import pytest

from shm import RcBuilding
from shm.structures.rc import formula as rc_formula


def test_ave_sv_is_the_band_s_mean_times_the_yield_period():
    periods = rc_formula.band_periods(1.5)
    assert rc_formula.band_average(periods, np.full(periods.size, 2.0)) == pytest.approx(3.0)


@pytest.mark.parametrize(("exponent", "factor"), [(0.4, 1.0), (0.5, 1.15), (0.55, 1.275), (0.6, 1.4)])
def test_the_unloading_factor_applies_only_after_yield(exponent, factor):
    system = RcBuilding(7, yield_coefficient=0.4, unloading_exponent=exponent).system()  # δy = 0.11 m
    assert rc_formula.peak_displacement(0.68, system) == pytest.approx(0.16 * 0.68)
    assert rc_formula.peak_displacement(0.69, system) == pytest.approx(0.16 * 0.69 * factor)


@pytest.mark.parametrize(
    ("storeys", "period", "ductility", "codes"),
    [
        (3, 0.587, 5.0, []),
        (11, 1.504, 0.1, []),
        (2, 1.0, 1.0, ["storeys_uncalibrated"]),
        (12, 1.6, 1.0, ["storeys_uncalibrated", "period_uncalibrated"]),
        (7, 0.5, 5.1, ["period_uncalibrated", "ductility_uncalibrated"]),
    ],
)
def test_cases_outside_the_calibration_are_warned_of(storeys, period, ductility, codes):
    assert [c.code for c in rc_formula.range_caveats(storeys, "x", period, ductility)] == codes
