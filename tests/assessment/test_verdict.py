from dataclasses import replace

import numpy as np
import pytest

from shm import Assessment, Component, DamageScale, RcBuilding, Record, assess, read_record, validate
from shm.caveats import caveat

BUILDING = RcBuilding(7, yield_coefficient=0.4)
TIMES = np.arange(2000) * 0.01


def shaking(name, peak, **fields):
    """A burst near the building's yield period; ``peak`` is in m/s²."""
    return Component(name, 0.01, peak * np.sin(6.1 * TIMES) * np.hanning(TIMES.size), **fields)


def verdict(*components, caveats=(), thresholds=None):
    return assess(Record(components, caveats), BUILDING, thresholds)


def codes(assessment):
    return [item.code for item in assessment.caveats]


def with_gap(component):
    return replace(
        component, acceleration=np.where((TIMES > 3) & (TIMES < 4), np.nan, component.acceleration)
    )


def test_sound_weak_shaking_is_no_damage():
    result = verdict(shaking("x", 0.1), shaking("y", 0.1))
    assert (result.damage, result.lower_bound, result.warnings) == ("none", False, ())


def test_the_worse_direction_decides():
    result = verdict(shaking("x", 0.1), shaking("y", 5))
    assert [d.formula.damage for d in result.directions] == ["none", "collapse"]
    assert (result.damage, result.basis) == ("collapse", "time_history")


def test_the_time_history_decides_where_the_formula_falls_short(records):
    record = read_record(records / "ground/kobe1995/TAK-000", unit="g", dt=0.01)
    result = assess(record, RcBuilding(3, yield_coefficient=0.3))
    assert (result.directions[0].formula.damage, result.damage, result.basis) == (
        "severe",
        "collapse",
        "time_history",
    )
    (comparison,) = validate(result).directions
    assert comparison.ratio == pytest.approx(0.5978 / 0.2035, rel=0.05)
    assert (comparison.within_20_percent, comparison.same_damage) == (False, False)


def test_the_vertical_does_not_enter_the_verdict():
    result = verdict(shaking("z", 9, vertical=True), shaking("x", 0.1), shaking("y", 0.1))
    assert result.damage == "none"
    assert result.ground.pga == pytest.approx(0.1, rel=0.01)


def test_thresholds_can_be_set():
    scale = DamageScale(0.00001, 0.00002, 0.05, 0.1)
    result = verdict(shaking("x", 0.1), thresholds=scale)
    assert (result.damage, result.thresholds) == ("moderate", scale)


@pytest.mark.parametrize(
    ("faulty", "code"),
    [
        (with_gap(shaking("y", 0.1)), "gap"),
        (Component("y", 0.01, np.clip(np.sin(60 * TIMES), -0.6, 0.6)), "clipped"),
        (Component("y", 0.01, np.full(2000, 0.2)), "flat"),
        (Component("y", 0.01, np.full(2000, np.nan)), "flat"),
    ],
)
def test_a_faulty_channel_never_reads_as_safe_and_never_hides_damage(faulty, code):
    weak, strong = verdict(shaking("x", 0.1), faulty), verdict(shaking("x", 5), faulty)
    assert (weak.damage, weak.lower_bound, codes(weak)) == ("unknown", True, [code])
    assert (strong.damage, strong.lower_bound) == ("collapse", True)


def test_a_fault_noticed_while_gathering_counts_too():
    result = verdict(shaking("x", 0.1), shaking("y", 0.1), caveats=(caveat("cut_short", channel="base"),))
    assert result.damage == "unknown"
    assert "base fell silent" in result.warnings[0]


@pytest.mark.parametrize("fields", [{"vertical": True}, {"floor": 7}])
def test_without_base_motion_the_damage_is_unknown(fields):
    result = verdict(shaking("x", 1, **fields))
    assert (result.damage, result.basis, codes(result)) == ("unknown", None, ["no_base_motion"])


@pytest.mark.parametrize(
    ("peak", "sensor", "damage", "code"),
    [
        (0.7, None, "none", "direction_missing"),
        (0.1, "base", "none", "direction_missing"),
        (0.7, "base", "unknown", "direction_at_risk"),
    ],
)
def test_a_sensor_that_lacks_an_axis_cannot_clear_strong_shaking(peak, sensor, damage, code):
    result = verdict(shaking("x", peak, sensor=sensor))
    assert (result.damage, codes(result)) == (damage, [code])


def test_a_building_outside_the_calibration_is_assessed_with_one_warning():
    result = assess(Record((shaking("x", 0.1), shaking("y", 0.1))), RcBuilding(14, yield_period=1.2))
    assert (result.damage, codes(result)) == ("none", ["storeys_uncalibrated"])


def test_an_assessment_survives_json():
    result = verdict(with_gap(shaking("x", 3, start=1766188800.0)))
    assert Assessment.from_json(result.to_json()) == result
    assert '"start":"2025-12-20T00:00:00Z"' in result.to_json()
