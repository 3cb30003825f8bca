import numpy as np
import pytest

from shm import Component, RcBuilding, Record, assess
from shm.results.assessment import Assessment
from shm.results.damage import DamageScale
from shm.structures.rc import storey_removal as kaneko
from shm.structures.rc.storey_ductility import deviation_ductilities
from shm.structures.rc.structure import Rc

SCALE = DamageScale.preset("rc")
SHORTENED = RcBuilding(6, yield_coefficient=0.5, removed_storeys=4)
ORDINARY = RcBuilding(6, yield_coefficient=0.5)
BURST = Record((Component("x", 0.01, 4 * np.sin(np.arange(1500) * 0.07) * np.hanning(1500), processed=True),))


def by_formula(building, ave_sv, scale):
    """Under a flat spectrum, whose aveSv is Sv times Ty."""
    frame = Rc(building)
    return frame.by_formula("x", 0 * frame.band("x") + ave_sv / frame.period("x"), 0.0, scale)


def test_the_bottom_ratio_has_the_values_worked_by_hand():
    assert [kaneko.bottom_ratio(0.4, p) for p in (0, 1, 2)] == pytest.approx([1.120, 1.529, 2.086], abs=5e-4)
    assert kaneko.profile_ratio(0.4, 2, np.zeros(1)) == pytest.approx(2.086, abs=5e-4)


def test_the_ratio_turns_down_at_the_critical_share_without_a_jump():
    critical = kaneko.critical_share(1.28)
    assert critical == 0.5
    at, just_past, past = (kaneko.bottom_ratio(share, 2, critical) for share in (0.5, 0.500001, 0.6))
    assert just_past == pytest.approx(at, abs=1e-4)
    assert past < at


def test_deviation_coefficients_concentrate_ductility_only_past_cracking():
    elastic, yielding = np.array([0.03, 0.01]), np.array([0.01, 0.01])
    assert deviation_ductilities(elastic, yielding) == pytest.approx([1.5**2 * 3, 0.5**2])
    assert deviation_ductilities(elastic / 100, yielding) == pytest.approx([0.03, 0.01])
    assert not deviation_ductilities(elastic * 0, yielding).any()


def test_removal_enters_the_formula():
    ave_sv = 2 * ORDINARY.system().yield_displacement / 0.16
    plain, concentrated = (by_formula(b, ave_sv, SCALE).formula for b in (ORDINARY, SHORTENED))
    assert concentrated.displacement == plain.displacement
    assert (concentrated.drift / plain.drift, concentrated.ductility / 2) == pytest.approx(
        (2.086,) * 2, abs=5e-4
    )
    assert (plain.damage, concentrated.damage) == ("moderate", "severe")


@pytest.mark.parametrize("scale", [SCALE, DamageScale.preset("hazus-c1h-pre")])
def test_removal_never_makes_the_formula_milder_or_unbounded(scale):
    levels = ["none", "slight", "moderate", "severe", "collapse"]
    for ave_sv in [0, *np.geomspace(0.01, 1e4, 100)]:
        plain, concentrated = (by_formula(b, ave_sv, scale).formula for b in (ORDINARY, SHORTENED))
        assert plain.drift <= concentrated.drift <= plain.displacement / 3.3
        assert levels.index(concentrated.damage) >= levels.index(plain.damage)


def test_removal_past_the_papers_range_is_warned_of():
    for removed, expected in ((6, False), (7, True)):
        building = RcBuilding(4, yield_coefficient=0.5, removed_storeys=removed)
        codes = [c.code for c in Rc(building).range_caveats(by_formula(building, 0.5, SCALE))]
        assert ("removal_uncalibrated" in codes) == expected


def test_the_time_history_answers_for_the_worst_storey():
    assessment = assess(BURST, SHORTENED)
    answer = assessment.directions[0].time_history
    assert answer.drift == answer.storey_drifts[0] > 2 * answer.displacement / SHORTENED.system().height
    assert Assessment.from_json(assessment.to_json()) == assessment
    assert assess(BURST, ORDINARY).directions[0].time_history.storey_drifts is None


def test_a_weak_storey_shows_in_both_answers():
    building = RcBuilding(4, floor_masses=[5e5] * 4, storey_strengths=[1e7, 4e6, 8e6, 6e6])
    direction = assess(BURST, building).directions[0]
    assert np.argmax(direction.time_history.storey_drifts) == 1
    assert direction.formula.drift > 2 * direction.formula.displacement / building.system().height


def test_one_storeys_drift_takes_the_low_rise_row_of_hazus():
    for name, expected in (
        ("hazus-c1h-low", "hazus-c1l-low"),
        ("hazus-c1m-pre", "hazus-c1l-pre"),
        ("rc", "rc"),
    ):
        assert DamageScale.preset(name).for_one_storey() == DamageScale.preset(expected)
