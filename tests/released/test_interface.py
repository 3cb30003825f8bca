"""A program that was written against a release keeps working."""

from datetime import UTC, datetime

import shm
from shm.alerts.rules import delivery_id
from shm.config.partition import owner
from shm.config.settings import Settings
from shm.history.identity import Identity
from tests.released.interface import current, lost, released, returned_types
from tests.support.streams import ANNEX


def test_nothing_released_is_lost_and_everything_new_is_listed():
    now, listed = current(), released()
    assert sorted(lost()) == [], "these were released, and must come back"
    assert sorted(now - listed) == [], "list these with: python -m tests.released.interface"


def test_every_type_that_a_public_function_returns_is_exported():
    assert sorted(k.__name__ for k in returned_types() if getattr(shm, k.__name__, None) is not k) == []


def test_ids_and_owners_are_those_of_the_first_release():
    building = Settings.model_validate({"buildings": [ANNEX]}).buildings[0]
    start = int(datetime(2026, 1, 17, 5, 46, 52, tzinfo=UTC).timestamp())
    assert Identity.at(building, True, start).id == "annex-20260117T054652Z-drill"
    assert (
        delivery_id("hook", "annex-20260117T054652Z", 1, "final", "severe") == "msg_3c8273634fe3339e06044824"
    )
    assert [owner(f"b{number}", 5) for number in range(12)] == [5, 3, 2, 5, 2, 5, 3, 5, 3, 1, 5, 1]
