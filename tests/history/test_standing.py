"""A building's standing level, whatever the clocks and the order of arrival."""

import numpy as np
import pytest

from shm.history.commit import Recorder
from shm.results.damage import LEVELS, at_least
from tests.support.streams import calm, quake, sensed
from tests.support.town import town

STRONG = sensed(calm(40), quake(7.0), calm(60))
DAMAGED = ("severe", "collapse")


@pytest.mark.parametrize("behind", [8 * 3600, 27 * 365 * 86_400])
@pytest.mark.parametrize("entered", ["before", "after"])
def test_a_slow_sensor_clock_hides_no_earthquake_behind_an_inspection(tmp_path, behind, entered):
    with town(tmp_path, "a") as site:
        if entered == "before":
            site.inspect("a", ago=3600)
        site.send("a", STRONG, -behind).wait(3)
        if entered == "after":
            site.inspect("a", ago=3600)
        assert site.row("a").level in DAMAGED and "clock" in site.faults("a")


def test_nor_does_one_that_is_only_minutes_slow(tmp_path):
    with town(tmp_path, "a") as site:
        site.live({"a": STRONG}, errors={"a": -600}).inspect("a", ago=300)
        assert site.row("a").level in DAMAGED


def test_an_inspection_on_paper_covers_a_backlog_that_has_caught_up(tmp_path):
    with town(tmp_path, "a", now=10_000) as site:
        site.send("a", STRONG, 0).wait(3).live({"a": sensed(calm(30))}).inspect("a", ago=3600)
        assert site.row("a").level == "none"


def test_a_fast_sensor_clock_does_not_outlast_an_inspection(tmp_path):
    with town(tmp_path, "a") as site:
        site.live({"a": STRONG}, errors={"a": 9 * 3600}).inspect("a", "slight")
        assert site.row("a").level == "slight"


def test_our_clock_goes_back_between_inspections_and_an_earthquake(tmp_path):
    with town(tmp_path, "a") as site:
        site.rig.clock_error = 3600
        site.live({"a": sensed(calm(10))}).inspect("a")
        site.rig.clock_error = 0
        assert site.live({"a": STRONG}).row("a").level in DAMAGED
        site.inspect("a", "moderate")
        assert site.row("a").level == "moderate"
        assert site.wait(40).store.sensor_health()[0].state == "late"


@pytest.mark.parametrize("slow", [3000, 3 * 86_400, 1.7e9])
def test_we_boot_with_a_slow_clock_and_the_queued_earthquake_counts(tmp_path, slow):
    with town(tmp_path, "a") as site:
        site.live({"a": sensed(calm(20))})
        site.rig.clock_error = -slow
        site.restart().send("a", STRONG, 20).wait(3)
        assert site.row("a").level in DAMAGED and site.told("a")


def test_one_message_from_the_far_future_is_dropped(tmp_path):
    with town(tmp_path, "a") as site:
        site.live({"a": sensed(calm(20))}).send("a", STRONG[:, 5000:5100], 1e7).wait()
        assert site.events("a") == []


def test_events_out_of_order_end_as_they_do_in_order(tmp_path):
    main, after = (sensed(calm(40), quake(peak, seed=peak), calm(60)) for peak in (5, 3))
    with town(tmp_path, "ordered", "late", now=2000) as site:
        site.send("ordered", main, 0).send("ordered", after, 1000).send("late", after, 1000).wait(3)
        first = site.events("late")[0].directions
        site.send("late", main, 0).wait(3)
        ordered, late = (
            [(e.damage, e.probabilities, e.directions) for e in site.events(b)] for b in ("ordered", "late")
        )
        assert ordered == late and first != late[1][2]
        assert site.row("late").probabilities == site.row("ordered").probabilities


def test_no_chance_falls_with_another_earthquake(tmp_path):
    house = {
        "id": "a",
        "storeys": 2,
        "yield_coefficient": None,
        "structure": "wood",
        "wood_type": "B-2",
        "wall_strength": 1.0,
    }
    with town(tmp_path, house) as site:
        chances, own = [], []
        for seed, peak in enumerate((4.0, 5.0, 3.0, 4.5, 1.0)):
            site.live({"a": sensed(calm(40), quake(peak, seed=seed), calm(40))})
            chances.append([at_least(site.row("a").probabilities, level) for level in LEVELS[1:]])
            own.append([at_least(site.events("a")[-1].probabilities, level) for level in LEVELS[1:]])
        assert np.array(chances) == pytest.approx(np.maximum.accumulate(own), abs=1e-5)
        assert np.diff(own, axis=0).min() < -0.2


@pytest.mark.parametrize("failures", [1, 2])
def test_an_event_that_cannot_be_committed_is_closed_as_a_lower_bound(tmp_path, monkeypatch, failures):
    final, left = Recorder.final, iter(range(failures))
    monkeypatch.setattr(
        Recorder, "final", lambda *given: 1 / 0 if next(left, None) is not None else final(*given)
    )
    with town(tmp_path, "a") as site:
        site.live({"a": STRONG}).live({"a": sensed(calm(200))})
        (event,) = site.events("a")
        assert (event.status, event.lower_bound, event.damage in DAMAGED) == ("final", True, True)
        assert "ZeroDivisionError" in site.rig.problems.current()[0]
        assert not site.rig.monitor.ingest._detectors["a", False].windows  # which would pin the journal
