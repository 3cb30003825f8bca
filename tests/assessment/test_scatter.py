from itertools import product

import pytest

from shm import Record, Uncertainty, assess, read_record
from shm.assessment.distribution import by_formula
from shm.monitor.assessing.provisional import RunningAssessment
from shm.motion.synthesis import scale_to_pgv
from shm.structures.rc.building import RcBuilding
from shm.structures.registry import structure_of
from shm.structures.wood.house import WoodHouse
from tests.support.streams import Rig, calm, messages, quake, sensed


@pytest.mark.parametrize("building", [RcBuilding(7, yield_coefficient=0.4), WoodHouse("B-2", 1.0)])
def test_the_formulas_range_holds_the_final_median_of_records_that_it_was_not_fitted_to(records, building):
    paths = [*records.glob("ground/northridge1994/*.AT2"), *records.glob("ground/kobe1995/*KJM0*.AT2")]
    scale, held = structure_of(building).thresholds, []
    for path, pgv in product(paths, (0.2, 0.4, 0.6, 0.9)):
        (direction,) = assess(
            Record([scale_to_pgv(read_record(path).components[0], pgv)]), building
        ).directions
        drift = by_formula(structure_of(building), direction, scale, Uncertainty()).range(scale, 0).drift
        held.append(drift.low <= direction.range.drift.median <= drift.high)
    assert len(held) == 40
    assert sum(held) >= 32  # a true 90% range holds fewer of 40 cases once in 65 times


def test_provisional_assessments_carry_it_from_the_first():
    rig = Rig().send(messages(sensed(calm(40), quake(6.0, seconds=40), calm(40))))
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    reports = [report for _, chunks in rig.live if (report := running.feed(chunks))]
    assert {d.range.source for report in reports for d in report.directions} == {"formula_scatter"}
    assert [sum(r.probabilities.values()) for r in reports] == pytest.approx([1] * len(reports), abs=1e-5)
    assert reports[0].priority < 0.5 < reports[-1].priority
