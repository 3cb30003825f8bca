import csv
import io
import math
from dataclasses import replace

import pytest

from shm.history.standing import from_event
from shm.results.assessment import Ground
from shm.store.entries import Event, SensorHealth
from shm.store.notes import Acknowledgement
from shm.web.api import exports
from tests.store.samples import assessment, at
from tests.support.apps import AWKWARD_NAMES, building, client_of


def table(client, path, **params):
    response = client.get(f"/api/v1/{path}", params=params)
    assert response.headers["content-type"] == "text/csv; charset=utf-8", response.text
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"), newline="")))


def test_the_portfolio_in_rank_order(site):
    placed = building("annex", latitude=-35.5, longitude=139.25, groups=["north", "labs"])
    client = client_of(site.store, [building("quiet"), building("blind"), placed])
    event = assessment(priority=2.25, probabilities={"moderate": 0.75, "severe": 0.25})
    site.store.write([Event(event), from_event(event), SensorHealth("quiet", "base", at(0), "online")])
    rows = table(client, "portfolio.csv")
    assert [(row["rank"], row["id"], row["level"], row["probability_severe"]) for row in rows] == [
        ("1", "annex", "moderate", "0.25"),
        ("2", "blind", "no_data", ""),
        ("3", "quiet", "no_event", ""),
    ]
    assert (rows[0]["latitude"], rows[0]["started"]) == ("-35.5", "2025-12-20T01:02:03.250000Z")
    response = client.get("/api/v1/portfolio.geojson")
    assert response.headers["content-type"] == "application/geo+json"
    annex, blind, _ = response.json()["features"]
    assert (annex["geometry"], blind["geometry"]) == ({"type": "Point", "coordinates": [139.25, -35.5]}, None)
    assert {k: "" if v is None else str(v) for k, v in annex["properties"].items()} == rows[0]
    site.store.write([Event(replace(event, id="d", building="quiet", drill=True, damage="severe"))])
    assert table(client, "portfolio.csv") == rows
    first = table(client, "portfolio.csv", drills=True)[0]
    assert (first["id"], first["level"], first["drill"]) == ("quiet", "severe", "True")


def test_events_are_filtered_and_never_cut_short_unasked(client, site, monkeypatch):
    dead = assessment("dead", 20, building="hall", ground=Ground(math.nan), directions=())
    site.store.write([Event(assessment()), Event(assessment("drill", 10, drill=True)), Event(dead)])

    def ids(**filters):
        return [row["id"] for row in table(client, "events.csv", **filters)]

    empty, _, full = table(client, "events.csv")
    assert (full["pga"], full["x_time_history_drift"], full["x_measured_drift"]) == ("8.0", "0.013", "")
    assert (empty["pga"], empty["name"]) == ("", "<b>講堂</b>") and "samples missing" in full["warnings"]
    assert ids(building="annex", drill=False) == ["e1"]
    assert ids(since=at(10).isoformat(), until=at(20).isoformat()) == ["drill"]
    assert client.get("/api/v1/events.csv?building=anex").status_code == 404
    monkeypatch.setattr(exports, "_MOST_EVENTS", 2)
    assert "more than 2 events" in client.get("/api/v1/events.csv").json()["detail"]
    assert ids(limit=2) == ["dead", "drill"]


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_stay_text(site, name):
    client, event = client_of(site.store, [building("annex", name=name)]), assessment()
    site.store.write([Event(event), from_event(event), Acknowledgement("annex", at(9), name, "e1", "severe")])
    cell = "'" + name if name.startswith("=") else name
    ((row,), (listed,)) = table(client, "portfolio.csv"), table(client, "events.csv")
    assert row["name"] == row["acknowledged_by"] == listed["name"] == cell
    (feature,) = client.get("/api/v1/portfolio.geojson").json()["features"]
    assert feature["properties"]["name"] == name
