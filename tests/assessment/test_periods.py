"""The period before, during and after an event."""

from dataclasses import astuple

import numpy as np
import pytest

import shm
from shm.assessment.measured.periods import contradiction, measure_periods
from shm.motion.record import Component, Record
from tests.support.streams import calm, codes, quake
from tests.support.vibration import roof

ANNEX = shm.RcBuilding(7, yield_coefficient=0.4)  # its initial period is 0.61 s
GROUND = np.concatenate([calm(5), quake(0.1, 12, 2), quake(3.0, 15), quake(0.2, 25, 3)], axis=1)[0]


def measure(base, top, building=ANNEX, dt=0.01, top_dt=None, late=0.0, noise=0.002):
    rng = np.random.default_rng(0)
    base, top = (values + rng.normal(0.05, noise, values.size) for values in (base, top))
    upper = Component("x", top_dt or dt, top, floor=building.storeys, start=late)
    return measure_periods(Record((Component("x", dt, base, start=0.0), upper)), building, "x")


@pytest.mark.parametrize("late", [0.0, 0.03, -0.03])
def test_another_rate_and_a_clock_offset_leave_the_period(late):
    periods, caveats = measure(GROUND, roof(GROUND, 0.01, 0.5)[::2], top_dt=0.02, late=late)
    assert astuple(periods)[:3] == pytest.approx([0.5] * 3, rel=0.02)
    assert not caveats


def test_what_shows_no_building_gives_no_period():
    top = roof(GROUND, 0.01, 0.5)
    for useless in (GROUND, 0 * top, top * np.nan, top[:50], top[::-1]):
        assert measure(GROUND, useless) == (None, [])
    assert measure(GROUND, top, late=1000.0) == (None, [])
    assert measure(GROUND, 0 * top, noise=0) == (None, [])
    top[-2000:-1500] = np.nan
    periods, _ = measure(GROUND, top)
    assert (periods.during, periods.after) == (pytest.approx(0.5, rel=0.02), None)


def test_a_period_can_contradict_the_building():
    assert [c.code for c in measure(GROUND, roof(GROUND, 0.01, 1.2))[1]] == ["period_too_long"]
    assert [c.code for c in contradiction(ANNEX, "x", 0.18)] == ["period_too_short"]
    assert not contradiction(ANNEX, "x", 0.35)
    assert not contradiction(shm.WoodHouse("B-1", 1.0), "x", 0.15)


def test_linear_buildings_under_recorded_motions(records):
    errors, warned = [], 0
    for path in sorted((records / "ground/fema_p695_farfield").glob("[RN]*")):
        (motion,) = shm.read_record(path, unit="g").components
        for period in (0.3, 0.6, 1.2):
            building = shm.RcBuilding(7, yield_period=2 * period)
            ground = motion.acceleration
            periods, caveats = measure(ground, roof(ground, motion.dt, period), building, motion.dt)
            errors.append(np.array(astuple(periods)[:3] if periods else [None] * 3, dtype=float) / period - 1)
            warned += bool(caveats)
    errors = np.abs(errors)
    found, typical, worst = np.isfinite(errors).sum(0), np.nanmedian(errors, 0), np.nanmax(errors, 0)
    print(f"{len(errors)} cases; found {found}, median error {typical}, worst {worst}; {warned} warned")
    assert (found[1:] > 0.8 * len(errors)).all()
    assert (typical < 0.02).all()
    print(f"{(errors > 0.04).sum(0)} are over 4% out")
    assert (errors > 0.04).sum() <= 1  # a short weak start can mislead
    assert warned <= 1


@pytest.mark.parametrize(("base", "top"), [(13, 4), (10, 2)], ids=["east-west", "north-south"])
def test_the_imperial_county_services_building_lengthened(records, base, top):
    def channel(number, floor):
        text = (records / f"buildings/imperial_county_services_1979/chan_{number}_accel.txt").read_text()
        return Component("x", 0.01, np.array(text.split()[2:], dtype=float) * 9.80665, floor=floor)

    building = shm.RcBuilding(6, yield_coefficient=0.25, storey_height=[4.42, 4.11, 4.11, 4.11, 4.11, 4.01])
    assessment = shm.assess(Record((channel(base, 0), channel(top, 6))), building)
    periods = assessment.directions[0].periods
    print(periods)
    assert periods.after > 1.5 * periods.before
    assert "period_lengthened" in codes(assessment)
