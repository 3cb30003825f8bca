"""Small earthquakes teach a building's stiffness, and those that it survives its strength."""

from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.assessment.learning import combined
from shm.config.buildings import BuildingSettings
from shm.history.learning import learnt_before
from shm.structures.rc.prior import plausible_frames
from tests.assessment.test_measured import DT, sensor, shaking
from tests.support.apps import client_of
from tests.support.streams import codes, sensed
from tests.support.town import town

GUESSED = shm.RcBuilding(5, yield_coefficient=0.3)
TRUE = shm.RcBuilding(5, yield_coefficient=0.9, yield_drift=1 / 300)
PERIOD = shm.modes(TRUE.shear_building()).periods[0]
ROOF = {"id": "a", "sensors": [{"id": "base"}, {"id": "roof", "floor": 5}]}


def floors(peak, seed, building=TRUE):
    ground = shm.Component("x", DT, shaking(peak, seed), processed=True)
    found = shm.storey_response(building.shear_building(), ground, histories=True)
    return ground.acceleration, found.histories.acceleration[-1], found.displacement


def record(peak, seed, roof=True):
    ground, top, _ = floors(peak, seed)
    across = sensor(0, shaking(0.2, 99), 0.0002, name="y")
    return shm.Record([sensor(0, ground, 0.0002), across, *[sensor(5, top, 0.0002)] * roof])


@pytest.fixture(scope="module")
def small():
    return [shm.assess(record(0.2, seed), GUESSED) for seed in range(3)]


def test_a_later_verdict_from_the_base_alone_uses_the_learnt_period(small):
    learnt = shm.learn(small)
    assert learnt["x"].period == pytest.approx(PERIOD, rel=0.02) and learnt["x"].events == 3
    before, after = (shm.assess(record(0.3, 7, roof=False), GUESSED, learnt=own) for own in (None, learnt))
    truth = floors(0.3, 7)[2]
    assert before.directions[0].range.roof.median > 3 * truth
    assert after.directions[0].range.roof.median == pytest.approx(truth, rel=0.2)
    assert after.directions[0].formula == before.directions[0].formula
    assert after.directions[0].learnt == learnt["x"] and "strength_doubted" in codes(small[0])


def test_a_survived_earthquake_proves_a_strength_and_no_more_than_the_true_one():
    found = shm.assess(record(3.0, 1), GUESSED)
    proven = shm.learn([found])["x"].strength
    assert found.damage == "none" and 0.3 < proven < 0.9
    frames = plausible_frames(GUESSED, "x", shm.Uncertainty(), shm.Learnt(strength=proven))
    assert frames.mechanism[0].min() * 0.3 == pytest.approx(proven, rel=0.01)


def test_a_short_period_adds_no_strength():
    plain, stiff = (plausible_frames(GUESSED, "x", shm.Uncertainty(), own) for own in (None, shm.Learnt(0.2)))
    assert stiff.periods == pytest.approx(0.2) and np.array_equal(stiff.strengths, plain.strengths)


@pytest.mark.parametrize("change", [{"drill": True}, {"lower_bound": True}, {"withdrawn": True}])
def test_drills_and_faulty_records_teach_nothing(small, change):
    assert shm.learn([replace(small[0], **change)]) == {}


def test_nothing_is_learnt_after_damage(small):
    assert (
        shm.learn([small[0], replace(small[1], damage="moderate", directions=()), small[2]])["x"].events == 1
    )


def test_ambient_periods_count_from_three_captures_until_an_earthquake_gives_one():
    assert combined([], [0.5, 0.5]) is None
    assert combined([], [0.5, 0.5, 0.9]).period == pytest.approx(0.55)
    assert combined([shm.Learnt(0.6)], [0.5] * 5).period == 0.6


def test_the_service_learns_keeps_it_and_stops_at_damage_until_an_inspection(tmp_path):
    def shake(site, peak, seed, building=TRUE, roof=True):
        ground, top, _ = floors(peak, seed, building)
        base, upper = (sensed(np.pad([row, row], ((0, 0), (2000, 3000)))) for row in (ground, top))
        site.live({"a": base} | ({("a", "roof"): upper} if roof else {})).wait(15)
        return site.events("a")[-1]

    def learnt(site):
        with client_of(site.store, [site.rig.world.buildings[0].settings]) as client:
            assert "Learnt from its records" in client.get("/buildings/a").text
            return client.get("/api/v1/buildings/a/learnt").json()["x"]

    with town(tmp_path, ROOF) as site:
        shake(site, 0.25, 1)
        later = shake(site.restart(), 0.25, 2, roof=False)
        known = learnt(site)
        assert (
            later.directions[0].learnt.period == known["learnt"]["period"] == pytest.approx(PERIOD, rel=0.03)
        )
        assert (known["strength"], known["period"]) == (0.3, pytest.approx(0.6, abs=0.01))
        weakened = BuildingSettings.model_validate(
            site.rig.world.buildings[0].settings | {"soft_storey": True}
        )
        assert learnt_before(site.store, weakened) == {}
        assert shake(site, 9.0, 3, GUESSED).damage not in ("none", "slight")
        after_damage = learnt(site)["learnt"]
        shake(site, 0.2, 4, GUESSED)
        assert learnt(site)["learnt"] == after_damage
        site.inspect("a", "none")
        assert learnt(site)["learnt"] is None
        shake(site, 0.25, 5)
        assert learnt(site)["learnt"]["events"] == 1


@pytest.mark.parametrize("period", [0.05, 0.2])
def test_stiffness_in_small_earthquakes_does_not_clear_a_strong_one(period):
    strong, learnt = record(7.0, 1, roof=False), {"x": shm.Learnt(period, 0.05, 0.07)}
    plain, stiff = (shm.assess(strong, GUESSED, learnt=own).directions[0].range for own in (None, learnt))
    assert stiff.drift.median > 0.6 * plain.drift.median
