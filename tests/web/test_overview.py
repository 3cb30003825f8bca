from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from shm.assessment.conclusion import conclude
from shm.results.assessment import Ground
from shm.results.damage import DamageScale
from shm.store.entries import Event, SensorHealth
from shm.store.notes import Acknowledgement, Standing

NOW = datetime.now(UTC).replace(microsecond=0)


def event(building, seconds, damage="slight", drill=False):
    blank = conclude((), Ground(jma_intensity=4.0, jma_class="4"), (), DamageScale.preset("rc"))
    start = NOW + timedelta(seconds=seconds)
    return Event(
        replace(blank, id=f"{building}{seconds}", building=building, start=start, damage=damage, drill=drill)
    )


def annex(client):
    return next(entry for entry in client.get("/api/v1/portfolio").json()["items"] if entry["id"] == "annex")


@pytest.mark.parametrize(
    ("state", "faults", "standing", "level", "watch"),
    [
        ("online", (), None, "no_event", "faulty"),
        ("online", (), "none", "none", "faulty"),
        ("dead", (), "none", "no_data", "blind"),
        ("online", ("flat",), "slight", "no_data", "blind"),
        ("dead", (), "severe", "severe", "blind"),
    ],
)
def test_a_blind_building_never_shows_as_undamaged(site, client, state, faults, standing, level, watch):
    site.store.write([SensorHealth("annex", "base", NOW, state, faults=faults)])
    site.store.write([Standing("annex", NOW, standing, 0.0, "e")] if standing else [])
    assert (annex(client)["level"], annex(client)["watch"], annex(client)["damage"]) == (
        level,
        watch,
        standing,
    )


def test_a_worse_level_needs_acknowledging_again(site, client):
    site.store.write(
        [Standing("annex", NOW, "moderate", 2.0, "e"), Acknowledgement("annex", NOW, "A", "e", "moderate")]
    )
    assert (annex(client)["acknowledged"], annex(client)["acknowledged_by"]) == (True, "A")
    site.store.write([Standing("annex", NOW + timedelta(seconds=1), "severe", 3.0, "e")])
    assert (annex(client)["acknowledged"], annex(client)["acknowledged_by"]) == (False, None)


def test_events_are_grouped_into_earthquakes_and_paged(site, client):
    site.store.write(
        [
            event("annex", 0),
            event("hall", 20, "severe"),
            event("annex", 50, "moderate"),
            event("hall", 400),
            event("annex", 405, drill=True),
        ]
    )
    first = client.get("/api/v1/earthquakes", params={"limit": 1}).json()
    rest = client.get("/api/v1/earthquakes", params={"cursor": first["next"]}).json()
    assert [quake["levels"] for quake in first["items"] + rest["items"]] == [
        {"slight": 1},
        {"severe": 1, "moderate": 1},
    ]
    assert rest["next"] is None
    assert (
        "No record from these buildings (1)" in client.get(f"/earthquakes/{NOW.timestamp() + 400:.0f}").text
    )
    assert client.get(f"/earthquakes/{NOW.timestamp() + 200:.0f}").status_code == 404
    assert client.get("/api/v1/portfolio", params={"drills": True}).json()["items"][0]["event"] == "annex405"
