"""A quick round of the fleet simulation. To repeat a seed: python -m tests.fleet 1 SEED"""

import pytest

from shm.history import commit
from shm.monitor.assessing import assessor, provisional
from shm.monitor.detection import timeline
from shm.monitor.health.roll_call import RollCall
from tests.fleet.checks import wrongs

# Each of these holds a rare meeting of faults.
RARE = 43, 99, 108, 164, 275, 319, 396, 402, 555, 575


@pytest.mark.parametrize("seed", [*range(30), *RARE])
def test_the_service_agrees_with_the_truth(seed):
    assert wrongs(seed)[0] == [], f"seed {seed}"


def _no_roll_call(monkeypatch):
    monkeypatch.setattr(RollCall, "call", lambda *_: None)


def _no_cut_off(monkeypatch):
    monkeypatch.setattr(timeline, "ends_rising", lambda *_, **__: False)


def _no_check_of_gravity(monkeypatch):
    monkeypatch.setattr(assessor, "doubts", lambda *_: [])
    monkeypatch.setattr(provisional, "early_origin", lambda *_: "ground")


def _inspections_by_stamps_alone(monkeypatch):
    after = commit.standing_after

    def by_stamps(store, event, before, news):
        standing = commit.standing_of(store, event.building)
        seen = standing and standing.inspected and event.start < standing.inspected
        return [] if seen else after(store, event, before, news)

    monkeypatch.setattr(commit, "standing_after", by_stamps)


# What each fault leads to, and the first seed that shows it, from which the search starts.
PUT_BACK = {
    _no_roll_call: ("and reads", 6),
    _no_cut_off: ("and no alert stands", 16),
    _no_check_of_gravity: ("with no earthquake", 0),
    _inspections_by_stamps_alone: ("and reads", 59),
}


@pytest.mark.parametrize("put_back", PUT_BACK, ids=lambda function: function.__name__.strip("_"))
def test_it_catches_a_fault_of_the_first_release(put_back, monkeypatch):
    symptom, first = PUT_BACK[put_back]
    put_back(monkeypatch)
    caught = next(
        (seed for seed in range(first, first + 100) if any(symptom in w for w in wrongs(seed)[0])), None
    )
    print(f"First caught by seed {caught}")
    assert caught is not None
