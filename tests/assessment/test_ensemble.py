from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.assessment.distribution import Distribution
from shm.assessment.ranges import priority, worst_of
from shm.assessment.verdict import assess_after
from shm.motion.conditioning import condition
from shm.results.damage import LEVELS, at_least
from shm.structures.protocol import Members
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


def test_a_lognormal_at_a_threshold_is_an_even_chance():
    members = Members(np.array([[SCALE.moderate]]), np.array([0.1]), 0.3)
    found = Distribution.of("ensemble", members, SCALE).range(SCALE, 1)
    assert found.probabilities["none"] + found.probabilities["slight"] == pytest.approx(0.5)
    assert found.displacement.high == pytest.approx(0.1 * np.exp(1.645 * 0.3), rel=1e-3)


@pytest.mark.parametrize("building", BUILDINGS)
@pytest.mark.parametrize("peak", [0.5, 2.0, 3.0, 4.0, 6.0, 12.0])
def test_the_level_the_chances_and_the_range_are_one_distribution(building, peak):
    result = shm.assess(record(quake(peak)), building)
    index = LEVELS.index(result.damage)
    tails = [at_least(result.probabilities, level) for level in LEVELS] + [0]
    assert tails[index] >= 1 / 3 > tails[index + 1]
    for own in (direction.range for direction in result.directions):
        for level, limit in zip(LEVELS[1:], result.thresholds.limits, strict=True):
            chance = at_least(own.probabilities, level)
            for drift, share in ((own.drift.low, 0.95), (own.drift.median, 0.5), (own.drift.high, 0.05)):
                assert chance > share - 0.01 if drift > limit else chance < share + 0.01
        assert len(own.storeys) == building.storeys
        assert max(storey.median for storey in own.storeys) <= own.drift.median * 1.001


def test_year_and_kind_narrow_the_distribution_in_their_own_direction():
    def spread(**known):
        return shm.assess(record(quake(4.0)), replace(RC, **known)).directions[0].range

    unknown, new = spread(), spread(year=1995, country="JP", soft_storey=False)
    old, soft = spread(year=1970, country="JP", soft_storey=False), spread(year=1970, soft_storey=True)
    assert new.drift.high / new.drift.low < unknown.drift.high / unknown.drift.low
    assert new.drift.high < old.drift.high
    assert soft.worst_storey == 1 and soft.storeys[0].median > 3 * soft.storeys[3].median


@pytest.mark.parametrize(
    "values", [{"year": 72}, {"year": 1972.5}, {"country": "Japan"}, {"soft_storey": "no"}]
)
def test_an_impossible_year_country_or_kind_is_refused(values):
    with pytest.raises(shm.InputError, match=next(iter(values))):
        replace(RC, **values)


def test_an_aftershock_is_worse_for_the_storey_that_was_damaged():
    soft, spread, second = (
        replace(RC, soft_storey=True, year=1970),
        shm.Uncertainty(),
        record(quake(3.0, seed=2)),
    )
    _, left = assess_after(record(quake(7.0)), soft, SCALE, spread, {})
    after, fresh = (
        assess_after(second, soft, SCALE, spread, past)[0].directions[0].range for past in (left, {})
    )
    assert after.storeys[0].median > 1.2 * fresh.storeys[0].median


def test_the_excursions_of_release_0_1_still_weaken_the_ensemble():
    old, weak = {"x": np.full((33, 1, 2), 0.02)}, record(quake(1.0))
    after, fresh = (assess_after(weak, RC, SCALE, shm.Uncertainty(), past)[0] for past in (old, {}))
    assert after.directions[0].range.drift.median > 1.2 * fresh.directions[0].range.drift.median


def test_a_building_too_stiff_and_tall_for_the_frames_still_gets_a_range():
    absurd = shm.RcBuilding(100, storey_height=1, yield_coefficient=5, yield_drift=0.0005)
    result = shm.assess(record(quake(3.0)), absurd)
    assert result.damage == "none" and len(result.directions[0].range.storeys) == 100


def test_a_declared_weak_storey_is_not_helped_by_its_columns():
    weak = shm.RcBuilding(
        4, floor_masses=[5e5] * 4, storey_strengths=[9e6, 8e6, 2e6, 4e6], year=2005, country="JP"
    )
    direction = shm.assess(record(quake(2.0)), weak).directions[0]
    assert direction.range.worst_storey == 3
    assert direction.range.drift.low < direction.time_history.drift < direction.range.drift.high
