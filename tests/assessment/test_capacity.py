from dataclasses import replace

import numpy as np
import pytest

from shm import RcBuilding, assess
from shm.assessment.capacity import capacity_curve
from shm.errors import InputError
from shm.motion.code_spectrum import Soil
from shm.motion.record import Record
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.results.damage import LEVELS
from shm.structures.wood.house import WoodHouse

BUILDING = RcBuilding(7, yield_coefficient=0.4)
GROUND = synthesize(duration=30)


def assessed(building, pgv, ground=GROUND):
    return assess(Record((scale_to_pgv(ground, pgv),)), building).directions[0]


@pytest.mark.parametrize("building", [BUILDING, WoodHouse(wood_type="B-2", wall_strength=1.0)])
def test_each_level_begins_where_assess_says_that_it_does(building):
    (curve,) = capacity_curve(building, Record((GROUND,)), max_pgv=2.5).directions
    for onset in curve.onsets:
        for method in ("formula", "time_history"):
            pgv = getattr(onset, method)
            before, after = (getattr(assessed(building, v), method).damage for v in (pgv - 0.003125, pgv))
            assert LEVELS.index(before) < LEVELS.index(onset.damage) <= LEVELS.index(after)
            earlier = [getattr(point, method).damage for point in curve.points if point.pgv < pgv]
            assert all(LEVELS.index(level) < LEVELS.index(onset.damage) for level in earlier)


def test_the_weaker_direction_and_method_decide_and_an_unreached_level_is_null():
    building = RcBuilding(7, yield_coefficient={"x": 0.9, "y": 0.3})
    capacity = capacity_curve(building, Record((GROUND, replace(GROUND, name="other"))), max_pgv=0.62)
    x, y = capacity.directions
    assert [point.pgv for point in x.points[-3:]] == [0.55, 0.6, 0.62]
    assert capacity.reached_at["slight"] == min(y.onsets[0].formula, y.onsets[0].time_history)
    assert capacity.reached_at["slight"] < x.onsets[0].formula
    assert capacity.reached_at["collapse"] is None


def test_without_a_record_each_answer_is_the_worst_of_three_code_motions():
    point = capacity_curve(BUILDING, max_pgv=0.5, soil="1").directions[1].points[-1]
    answers = [assessed(BUILDING, 0.5, synthesize(soil=Soil.HARD, seed=seed)) for seed in range(3)]
    assert point.formula.displacement == max(a.formula.displacement for a in answers)
    assert point.time_history.displacement == max(a.time_history.displacement for a in answers)


def test_a_record_with_a_gap_never_reads_as_safe():
    samples = GROUND.acceleration.copy()
    samples[1000:1200] = np.nan
    capacity = capacity_curve(BUILDING, Record((replace(GROUND, acceleration=samples),)), max_pgv=0.2)
    assert capacity.lower_bound
    assert "missing" in capacity.warnings[0]
    assert {point.formula.damage for point in capacity.directions[0].points} == {"unknown"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"record": Record((replace(GROUND, acceleration=np.zeros(100)),))}, "no horizontal motion"),
        ({"max_pgv": 130}, "max_pgv is 130"),
        ({"soil": "clay"}, "soil is 'clay'"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        capacity_curve(BUILDING, **arguments)
