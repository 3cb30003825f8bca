import pytest

from shm.alerts.rules import reaches
from shm.caveats import caveat
from shm.errors import StoreUnavailable
from shm.results.assessment import Ground
from shm.results.damage import URGENCY
from tests.store.samples import assessment
from tests.support.streams import ANNEX

HOOK = {"webhook": "http://127.0.0.1:9000/shm"}  # nothing is sent in these tests


@pytest.mark.parametrize(
    ("lowest", "steps", "expected"),
    [
        ("moderate", "none? slight? moderate? moderate? severe? severe", "- - crossed - worsened final"),
        ("moderate", "severe? slight? moderate? severe? severe", "crossed - - - final"),
        ("moderate", "moderate? slight none", "crossed lowered -"),
        ("moderate", "slight? moderate moderate severe slight severe", "- crossed - revised lowered crossed"),
        ("moderate", "moderate moderate? moderate severe? severe", "crossed - - worsened final"),
        ("moderate", "unknown? moderate? moderate", "crossed worsened final"),
        ("severe", "slight? unknown? moderate? moderate unknown", "- - - - -"),
        ("none", "none? none", "crossed final"),
    ],
)
def test_when_an_alert_goes_out(desk, lowest, steps, expected):
    """A level with ? is provisional. Each step has a new recorder, as after a restart."""
    reasons = []
    for step in steps.split():
        site = desk(HOOK | {"min_damage": lowest})
        before = len(site.log())
        site.record(step.rstrip("?"), "provisional" if "?" in step else "final")
        reasons += [row.reason for row in site.log()[before:]] or ["-"]
    assert reasons == expected.split()


@pytest.mark.parametrize(
    ("ground", "caveats", "highest"),
    [
        (Ground(0.2, 0.01), (), "unknown"),
        (Ground(0.6, 0.01), (), "moderate"),
        (Ground(0.2, 0.06), (), "moderate"),
        (Ground(), (), "moderate"),
        (Ground(0.001, 0.0), (caveat("missed_at_base", channel="roof"),), "moderate"),
        (Ground(0.2, 0.01), (caveat("cut_short", channel="base"),), "moderate"),
        (Ground(0.02, 0.001), (caveat("cut_short", channel="base"),), "unknown"),
    ],
)
def test_whom_unknown_reaches(ground, caveats, highest):
    event = assessment(damage="unknown", ground=ground, caveats=caveats)
    assert tuple(level for level in URGENCY if reaches(event, level)) == URGENCY[: URGENCY.index(highest) + 1]


def test_buildings_groups_and_drills(desk):
    site = desk(
        HOOK | {"name": "all"},
        HOOK | {"name": "schools", "groups": ["schools"], "drills": True},
        HOOK | {"name": "both", "groups": ["schools"], "buildings": ["annex"]},
        buildings=[ANNEX, ANNEX | {"id": "school", "groups": ["schools"]}, ANNEX | {"id": "hall"}],
    )
    for building in ("annex", "school", "hall"):
        site.record("severe", building=building)
        site.record("severe", building=building, drill=True)
    assert {f"{row.recipient} {row.event}" for row in site.log()} == {
        *("all annex-0", "all school-0", "all hall-0"),
        *("schools school-0", "schools school-0-drill"),
        *("both annex-0", "both school-0"),
    }


def test_a_new_recipient_is_not_told_of_a_revision_that_changes_nothing(desk):
    desk().record("severe")
    site = desk(HOOK)
    site.record("severe")
    assert site.log() == []
    site.record("collapse")
    assert [row.damage for row in site.log()] == ["collapse"]


def test_a_result_that_is_not_stored_leaves_no_alert_and_no_memory_of_one(desk, monkeypatch):
    def full_disk(*_):
        raise OSError("no space")

    site = desk(HOOK)
    with monkeypatch.context() as patch, pytest.raises(StoreUnavailable):
        patch.setattr(site.store.outbox, "add", full_disk)
        site.record("severe")
    assert site.log() == []
    site.record("severe")
    assert [row.reason for row in site.log()] == ["crossed"]
