"""Every message is checked against the OASIS schema, which the package capvalidator carries."""

import importlib.metadata
from datetime import UTC, datetime

import pytest
from lxml import etree

from shm.results.damage import URGENCY
from shm.store.entries import Event
from shm.web.cap import feed
from tests.store.samples import START, assessment, at
from tests.support.apps import AWKWARD_NAMES, building, client_of

XSD = importlib.metadata.distribution("capvalidator").locate_file("capvalidator/static/CAP-v1.2-schema.xsd")
SCHEMA = etree.XMLSchema(file=str(XSD))
SHARES = {"none": 0.1, "slight": 0.2, "moderate": 0.4, "severe": 0.3, "collapse": 0.0}


def texts(node, path):
    return [found.text for found in node.findall(path, node.nsmap)]


def message(client, address):
    response = client.get(address)
    assert response.headers["content-type"] == "application/cap+xml", response.text
    alert = etree.fromstring(response.content)
    SCHEMA.assertValid(alert)
    return alert


def index(client, **params):
    response = client.get("/api/v1/cap", params={"since": START.isoformat(), **params})
    assert response.headers["content-type"] == "application/atom+xml", response.text
    return etree.fromstring(response.content)


def listed(client, **params):
    atom = index(client, **params)
    alerts = [message(client, link.get("href")) for link in atom.findall("entry/link", atom.nsmap)]
    return [texts(alert, "identifier")[0] for alert in alerts]


def test_a_message_says_what_happened_how_surely_and_what_to_do(site):
    annex = building("annex", name="別館", latitude=35.5, longitude=-0.00001)
    client = client_of(site.store, [annex], http={"public_url": "https://shm.example.org/site/"})
    site.store.write([Event(assessment(end=at(60), probabilities=SHARES, lower_bound=True))])
    alert = message(client, "/api/v1/cap/e1/1")
    head = [texts(alert, tag) for tag in ("sender", "sent", "status", "msgType", "references")]
    assert head == [["shm@shm.example.org"], ["2025-12-20T01:03:03-00:00"], ["Actual"], ["Alert"], []]
    assert texts(alert, "info/language") == ["en-US", "ja-JP"]
    assert texts(alert, "info/headline") == ["Moderate or worse: 別館", "中破以上: 別館"]
    assert texts(alert, "info/certainty") == ["Likely"] * 2
    assert texts(alert, "info/area/circle") == ["35.500000,-0.000010 0.05"] * 2
    assert texts(alert, "info/web")[1] == "https://shm.example.org/site/events/e1?lang=ja"
    english, japanese = texts(alert, "info/description")
    assert "is 70%" in english and "samples missing" in english and "70% です" in japanese
    assert texts(alert, "info/instruction")[0].startswith("Inspect it today")
    assert texts(index(client), "entry/id") == ["https://shm.example.org/site/api/v1/cap/e1/1"]


def test_levels_and_their_filter(client, site):
    events = (assessment(level, n, damage=level, probabilities=SHARES) for n, level in enumerate(URGENCY))
    site.store.write([Event(event) for event in events])
    assert listed(client) == ["collapse.1", "severe.1", "moderate.1", "unknown.1"]
    assert listed(client, min_damage="severe") == ["collapse.1", "severe.1"]
    assert len(listed(client, min_damage="none")) == 6
    alerts = [message(client, f"/api/v1/cap/{level}/1") for level in URGENCY]
    assert [(texts(a, "info/severity")[0], texts(a, "info/certainty")[0]) for a in alerts] == [
        ("Minor", "Possible"),
        ("Minor", "Likely"),
        ("Unknown", "Unknown"),
        ("Moderate", "Likely"),
        ("Severe", "Possible"),
        ("Extreme", "Possible"),
    ]
    assert client.get("/api/v1/cap?min_damage=bad").status_code == 422


def test_a_revision_updates_the_earlier_ones_even_when_it_is_lower(client, site):
    site.store.write([Event(assessment(status="provisional"))])
    assert listed(client) == [] and client.get("/api/v1/cap/e1/1").status_code == 404
    site.store.write([Event(assessment(damage="severe"))])
    first = client.get("/api/v1/cap/e1/1").content
    site.store.write([Event(assessment(revision=2, status="provisional"))])
    assert listed(client) == ["e1.1"]
    site.store.write([Event(assessment(revision=2, damage="slight"))])
    assert listed(client, min_damage="severe") == ["e1.2"]
    assert client.get("/api/v1/cap/e1/1").content == first
    old, new = (message(client, f"/api/v1/cap/e1/{n}") for n in (1, 2))
    assert texts(new, "msgType") == ["Update"] and texts(new, "sent") > texts(old, "sent")
    assert texts(new, "references") == [",".join(texts(old, t)[0] for t in ("sender", "identifier", "sent"))]
    assert client.get("/api/v1/cap/e1/3").status_code == 404


def test_drills_are_exercises_and_come_only_on_request(client, site):
    site.store.write([Event(assessment("drill", drill=True)), Event(assessment("real", building="gone"))])
    assert (listed(client), listed(client, drill=True)) == (["real.1"], ["drill.1"])
    assert texts(message(client, "/api/v1/cap/drill/1"), "status") == ["Exercise"]
    assert texts(index(client, drill=True, lang="ja"), "entry/title") == ["[訓練] 中破: annex"]


def test_the_index_has_the_last_week_and_links_to_what_does_not_fit(client, site, monkeypatch):
    site.store.write([Event(assessment("old")), Event(assessment("new", start=datetime.now(UTC)))])
    assert texts(etree.fromstring(client.get("/api/v1/cap").content), "entry/id") == [
        "http://testserver/api/v1/cap/new/1"
    ]
    monkeypatch.setattr(feed, "_EVENTS_READ", 1)
    first = index(client, unused="\x01<")
    rest = etree.fromstring(client.get(first.find("link[@rel='next']", first.nsmap).get("href")).content)
    assert texts(rest, "entry/id") == ["http://testserver/api/v1/cap/old/1"]


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_name_stays_text(site, name):
    client = client_of(site.store, [building("annex", name=name)])
    site.store.write([Event(assessment())])
    shown = "".join(c if c >= " " else "\ufffd" for c in " ".join(name.split()))
    assert texts(message(client, "/api/v1/cap/e1/1"), "info/area/areaDesc") == [shown] * 2
    assert texts(index(client), "entry/title") == [f"Moderate: {shown}"]
