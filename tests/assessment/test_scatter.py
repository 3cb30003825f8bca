import math

import pytest

from shm.assessment.damage import DamageScale
from shm.assessment.directions import by_formula
from shm.assessment.scatter import SCATTERS, formula_range
from shm.monitor.assessing.provisional import RunningAssessment
from shm.structures.rc import RcBuilding
from shm.structures.wood import WoodHouse
from tests.support.streams import Rig, calm, messages, quake, sensed

FRAME, SCALE = RcBuilding(7, yield_coefficient=0.4), DamageScale.preset("rc")


@pytest.mark.parametrize(
    ("building", "velocity", "regime"),
    [(FRAME, 0.6, "RC below yield"), (FRAME, 0.8, "RC above yield"), (WoodHouse("B-2", 1.0), 0.3, "wood")],
)
def test_the_range_is_the_scatter_about_the_formula(building, velocity, regime):
    direction, scatter = by_formula(building, "x", velocity, velocity, SCALE), SCATTERS[regime]
    found = formula_range(building, direction, SCALE).displacement
    assert found.median == pytest.approx(scatter.median * direction.formula.displacement)
    assert found.high / found.median == pytest.approx(math.exp(1.645 * scatter.deviation), rel=1e-3)


def test_provisional_assessments_carry_it_from_the_first():
    rig = Rig().send(messages(sensed(calm(40), quake(6.0, seconds=40), calm(40))))
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    reports = [report for _, chunks in rig.live if (report := running.feed(chunks))]
    assert {d.range.source for report in reports for d in report.directions} == {"formula_scatter"}
    assert [sum(r.probabilities.values()) for r in reports] == pytest.approx([1] * len(reports), abs=1e-5)
    assert reports[0].priority < 0.5 < reports[-1].priority
