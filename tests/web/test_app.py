import json

import pytest
from prometheus_client import Counter

from shm.runtime.health import Health
from shm.store.entries import Event, SensorHealth, Summary
from tests.store.samples import assessment, at, spectra, waveform


def get(client, path, **params):
    response = client.get(f"/api/v1/{path}", params=params)
    assert response.status_code == 200, response.text
    return response.json()


def every(client, path, **params):
    page = get(client, path, **params)
    rest = every(client, path, **params | {"cursor": page["next"]}) if page["next"] else []
    return page["items"] + rest


def test_neither_silence_nor_a_drill_reads_as_a_verdict(client, site):
    site.store.write(
        [Event(assessment(drill=True, damage="none")), SensorHealth("annex", "base", at(0), "dead")]
    )
    annex, hall = every(client, "buildings", limit=1)
    assert (annex["damage"], annex["latest"], annex["latest_drill"]["id"]) == ("no_data", None, "e1")
    assert [(s["id"], s["state"]) for s in annex["sensors"]] == [("base", "dead"), ("roof", "waiting")]
    assert (hall["damage"], hall["name"], hall["settings"]["storeys"]) == ("no_data", "<b>講堂</b>", 3)
    assert hall["yield_periods"] == pytest.approx({"x": 0.6, "y": 0.7})


def test_a_building_shows_its_latest_real_event(client, site):
    events = assessment("old", damage="none"), assessment("new", 60), assessment("drill", 99, drill=True)
    site.store.write([Event(a) for a in events])
    annex = get(client, "buildings/annex")
    assert (annex["damage"], annex["latest"]["id"], annex["latest_drill"]["id"]) == (
        "moderate",
        "new",
        "drill",
    )
    assert client.get("/api/v1/buildings").json()["items"][0] == annex


def test_events_are_paged_and_filtered(client, site):
    site.store.write([Event(assessment(f"e{n}", n, drill=n == 3)) for n in range(5)])
    site.store.write([Event(assessment("gone", -9, building="demolished"))])

    def ids(**params):
        return [item["id"] for item in every(client, "events", limit=2, **params)]

    assert ids(building="annex") == ["e4", "e3", "e2", "e1", "e0"]
    assert ids(drill=False, since="2025-12-20T01:02:04", until="2025-12-20T10:02:07+09:00") == ["e2", "e1"]
    assert (ids(building="demolished"), ids(building="hall")) == (["gone"], [])


@pytest.mark.parametrize("limit", [1, 2, 4, 100])
def test_summaries_are_paged_through_sensors_that_share_a_time(client, site, limit):
    site.store.write([Summary("annex", name, at(n), 1, n, 0.1) for n in range(3) for name in "abc"])
    items = every(client, "buildings/annex/summaries", until=at(9).isoformat(), limit=limit)
    assert [(item["peak"], item["sensor"]) for item in items] == [(n, s) for n in range(3) for s in "abc"]
    assert every(client, "buildings/annex/summaries", until="0001-01-01T00:00:00+09:00") == []


def test_an_event_and_its_parts(client, site):
    site.store.write([Event(assessment(), spectra(), waveform())])
    assert get(client, "events/e1") == json.loads(assessment().to_json())
    assert get(client, "events/e1/validation")["directions"][0]["ratio"] == pytest.approx(0.21 / 0.19)
    assert get(client, "events/e1/spectrum")["components"][0]["sv"] == spectra().components[0].sv
    x, z = get(client, "events/e1/waveform")["components"]
    assert [n for n, sample in enumerate(x["acceleration"]) if sample is None] == [5, 6, 7]
    assert z["acceleration"] == pytest.approx(waveform().components[1].acceleration, rel=1e-6)
    assert (z["start"], z["sensor"], z["floor"], z["dt"]) == ("2025-12-20T01:02:03.250000Z", "roof", 7, 0.02)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("events/nope", 404, "no event 'nope'"),
        ("events/nope/waveform", 404, "no event 'nope'"),
        ("events/e1/spectrum", 404, "until it is final"),
        ("events?building=anex", 404, "hall, annex"),
        ("buildings/anex", 404, "no building 'anex'"),
        ("buildings/anex/summaries", 404, "no building 'anex'"),
        ("buildings?cursor=junk", 422, "cursor"),
        ("events?cursor=junk", 422, "cursor"),
        ("events?limit=0", 422, "limit"),
        ("events?since=yesterday", 422, "since"),
    ],
)
def test_refusals_say_why(client, site, path, status, words):
    site.store.write([Event(assessment(status="provisional"))])
    response = client.get(f"/api/v1/{path}")
    assert response.status_code == status and words in response.json()["detail"]


def test_a_store_that_fails_is_not_an_empty_list(client, site):
    site.store.close()
    assert [client.get(f"/api/v1/{path}").status_code for path in ("events", "buildings")] == [503, 503]


def test_health_and_metrics(client, site):
    assert client.get("/healthz").json() == {"status": "ok", "problems": []}
    site.health = Health(False, ["the broker is down"])
    response = client.get("/healthz")
    assert (response.status_code, response.json()["problems"]) == (503, ["the broker is down"])
    Counter("shm_things", "Things.", registry=site.registry).inc(3)
    assert "shm_things_total 3.0" in client.get("/metrics").text


def test_the_openapi_document_types_every_answer(client):
    document = client.get("/openapi.json").json()
    for path, methods in document["paths"].items():
        for operation in methods.values() if path != "/metrics" else ():
            for status, response in operation["responses"].items():
                if status == "200" and (
                    {"cap", "exports"} & set(operation.get("tags", ())) or "{photo_id}" in path
                ):
                    assert len(response["content"]) == 1, path
                else:
                    assert "$ref" in response["content"]["application/json"]["schema"], path
    fields = document["components"]["schemas"]["Assessment"]["properties"]
    assert set(fields) == set(json.loads(assessment().to_json()))
    assert "multipart/form-data" in document["paths"]["/api/v1/assess"]["post"]["requestBody"]["content"]
    assert client.get("/docs").status_code == client.get("/redoc").status_code == 404
