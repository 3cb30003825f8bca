from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.assessment.ranges import lognormal_range, priority, worst_of
from shm.assessment.verdict import assess_after
from shm.motion.conditioning import condition
from shm.results.damage import LEVELS
from shm.structures.simulation import simulate
from shm.structures.uncertainty import Draw, draws
from tests.support.streams import calm, codes, quake

RC = shm.RcBuilding(7, yield_coefficient=0.4)
BUILDINGS = [RC, replace(RC, storey_model=True), shm.WoodHouse("B-2", 1.0)]
SCALE = shm.DamageScale.preset("rc")


def record(rows):
    return shm.Record([shm.Component(name, 0.01, row) for name, row in zip("xy", rows, strict=True)])


def test_the_draws_have_the_stated_spread_and_are_uncorrelated():
    table = np.array(
        [(np.log(d.strength), np.log(d.yield_drift), d.unloading_exponent) for d in draws(shm.Uncertainty())]
    )
    assert table.mean(axis=0) == pytest.approx([0, 0, 0.5], abs=1e-9)
    assert table.std(axis=0) == pytest.approx([0.2, 0.15, 0.2 / 12**0.5], rel=0.03)
    assert np.abs(np.triu(np.corrcoef(table.T), 1)).max() < 0.1


@pytest.mark.parametrize("building", BUILDINGS)
def test_the_ensemble_is_seeded_and_brackets_the_configured_building(building):
    result = shm.assess(record(quake(5.0)), building)
    assert result == shm.assess(record(quake(5.0)), building) == shm.Assessment.from_json(result.to_json())
    assert sum(result.probabilities.values()) == pytest.approx(1)
    for direction in result.directions:
        spread = direction.range.displacement
        assert spread.low < min(spread.median, direction.time_history.displacement) < spread.high


@pytest.mark.parametrize("building", BUILDINGS)
def test_with_nothing_uncertain_the_range_is_the_time_history(building):
    result = shm.assess(
        record(quake(5.0)), building, uncertainty=shm.Uncertainty(0, 0, (0.4, 0.4), members=10)
    )
    direction = result.directions[0]
    assert (direction.range.drift.low, direction.range.drift.high) == pytest.approx(
        [direction.time_history.drift] * 2
    )
    assert result.parameters["uncertainty"]["members"] == 10


def test_a_draw_is_the_building_with_those_values():
    ground = condition(record(quake(5.0)).components[0])
    drawn = simulate(RC, "x", ground, [Draw(0.75, 1.2, 0.55)])
    built = shm.RcBuilding(7, yield_coefficient=0.3, yield_drift=1.2 / 150, unloading_exponent=0.55)
    assert drawn.displacements == pytest.approx(simulate(built, "x", ground).displacements, rel=1e-3)


@pytest.mark.parametrize("building", BUILDINGS)
def test_an_aftershock_meets_a_softer_building_and_reports_only_its_own_peak(building):
    spread, weak = shm.Uncertainty(members=10), record(quake(1.0, seed=2))
    main, left = assess_after(record(quake(8.0)), building, SCALE, spread, {})
    after, still = assess_after(weak, building, SCALE, spread, left)
    fresh = shm.assess(weak, building, SCALE, spread)
    drifts = [result.directions[0].time_history.drift for result in (fresh, after, main)]
    assert abs(drifts[1] / drifts[0] - 1) > 0.05
    assert drifts[1] < drifts[2] / 2
    assert ("weakened" in codes(after), "weakened" in codes(fresh)) == (True, False)
    np.testing.assert_allclose(still["x"], left["x"], rtol=0.02)


def test_carrying_the_state_is_close_to_running_both_motions_in_one():
    first, second = quake(6.0), quake(3.0, seed=2)
    grounds = [shm.Component("x", 0.01, rows[0], processed=True) for rows in (first, second)]
    carried = simulate(RC, "x", grounds[1], past=simulate(RC, "x", grounds[0]).excursions)
    whole = shm.Component("x", 0.01, np.hstack([first, calm(30), second])[0], processed=True)
    assert carried.excursions == pytest.approx(simulate(RC, "x", whole).excursions, rel=0.02)


def test_state_from_another_model_of_the_building_still_weakens_it():
    _, left = assess_after(record(quake(8.0)), RC, SCALE, shm.Uncertainty(), {})
    after, _ = assess_after(record(quake(1.0)), BUILDINGS[1], SCALE, shm.Uncertainty(members=10), left)
    assert "weakened" in codes(after)


def test_a_lognormal_range_at_a_threshold_is_an_even_chance():
    found = lognormal_range("measured", 0.1, SCALE.moderate, 0.3, SCALE)
    assert found.probabilities["none"] + found.probabilities["slight"] == pytest.approx(0.5)
    assert found.displacement.high == pytest.approx(0.1 * np.exp(1.645 * 0.3), rel=1e-3)


def test_priority_follows_the_probabilities_but_never_buries_a_verdict():
    def chances(*shares):
        return dict(zip(LEVELS, shares, strict=True))

    assert worst_of([chances(0.5, 0.5, 0, 0, 0), chances(0.8, 0, 0.2, 0, 0)]) == chances(0.5, 0.3, 0.2, 0, 0)
    assert priority("moderate", chances(0, 0, 0.5, 0.5, 0)) == 2.5
    assert priority("severe", chances(0, 1, 0, 0, 0)) == 2.5
    assert priority("unknown", chances(1, 0, 0, 0, 0)) == priority("unknown", None) == 1.5


@pytest.mark.parametrize("values", [{"strength": -1}, {"members": 2}, {"unloading_exponent": (0.6, 0.4)}])
def test_an_impossible_uncertainty_is_refused(values):
    with pytest.raises(shm.InputError, match=next(iter(values))):
        shm.Uncertainty(**values)
