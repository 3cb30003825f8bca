"""Tokens, sessions, origins and host names."""

import re

import pytest

from shm.runtime.health import Health
from shm.web.access import credentials
from tests.support.access import READ, WRITE, bearer, set_tokens
from tests.support.apps import building, client_of

INSPECT = "/api/v1/buildings/annex/inspections"
FINDING = {"inspector": "A", "damage": "none"}
PUBLIC = "https://shm.example.org"
PASSED = 409  # this application has no recorder


@pytest.fixture
def tokens(monkeypatch):
    set_tokens(monkeypatch)


def test_every_route_needs_its_token_as_the_document_says(tokens, client):
    document = client.get("/openapi.json", headers=bearer(READ)).json()
    assert document["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    del document["paths"]["/healthz"]
    operations = [(m, path, o) for path, found in document["paths"].items() for m, o in found.items()]
    assert len(operations) > 25
    assert all(o["security"] == [{"token": []}] and "401" in o["responses"] for _, _, o in operations)
    pages = ["/", "/openapi.json", "/assess", "/buildings/annex", "/events/x/report", "/healthz/", "/nothing"]
    routes = [(m, re.sub(r"\{.*?\}", "annex", path)) for m, path, _ in operations]
    for method, path in [*routes, *(("get", page) for page in pages), ("post", "/assess")]:
        for headers in (
            {},
            bearer(WRITE[:-1]),
            {"Authorization": b"Bearer \xff"},
            {"Cookie": "shm_session=."},
        ):
            answer = client.request(method, path, headers=headers)
            assert (answer.status_code, answer.headers["www-authenticate"][:6]) == (401, "Bearer"), path
        assert (client.request(method, path, headers=bearer(READ)).status_code == 403) == (method == "post")
        assert client.request(method, path, headers=bearer(WRITE)).status_code not in (401, 403)


def test_a_stranger_learns_only_that_there_is_a_fault(tokens, client, site):
    site.health = Health(False, ["journal: full"])
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()) == (503, {"status": "unhealthy", "problems": []})
    assert client.get("/healthz", headers=bearer(READ)).json()["problems"] == ["journal: full"]
    for path in ("/", "/sign-in", "/static/nothing"):
        assert "journal" not in client.get(path, headers={"Accept": "text/html"}).text


def test_a_session_outlives_a_restart_but_not_its_token_or_its_time(tokens, client, site, monkeypatch):
    cookie = client.post("/sign-in", data={"token": READ}, follow_redirects=False).headers["set-cookie"]
    assert "HttpOnly" in cookie and "Secure" not in cookie
    session = client.cookies[credentials.COOKIE]

    def status(value):
        restarted = client_of(site.store, [building("annex")])
        return restarted.get("/metrics", headers={"Cookie": f"{credentials.COOKIE}={value}"}).status_code

    assert (status(session), status("9" + session), status(READ)) == (200, 401, 401)
    monkeypatch.setenv("SHM_READ_TOKEN", f"{READ}-2, {READ}")
    assert status(session) == 200
    monkeypatch.setenv("SHM_READ_TOKEN", f"{READ}-2")
    assert status(session) == 401
    monkeypatch.setattr(credentials, "SESSION_SECONDS", -1)
    assert status(credentials.new_session(WRITE)) == 401


def test_signing_in_leads_only_to_our_own_pages(tokens, client):
    foreign = ["//example.org", "/\\example.org", "/\t/example.org", "https://example.org", "/\r\nX: y", ""]
    for wanted in ["/events/a%20b?lang=ja", *foreign]:
        headers = {"Origin": PUBLIC, "Sec-Fetch-Site": "same-origin"}
        answer = client.post(
            "/sign-in",
            params={"next": wanted},
            data={"token": WRITE},
            headers=headers,
            follow_redirects=False,
        )
        assert answer.headers["location"] == ("/" if wanted in foreign else wanted)
        assert "Secure" in answer.headers["set-cookie"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, PASSED),
        ({"Sec-Fetch-Site": "same-origin", "Origin": PUBLIC}, PASSED),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Origin": "http://127.0.0.1:8000"}, PASSED),
        ({"Origin": PUBLIC + ":443"}, PASSED),
        ({"Origin": "http://127.0.0.1:8001"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://["}, 403),
        ({"Host": "localhost:9000"}, PASSED),
        ({"Host": "[::1]:8000"}, PASSED),
        ({"Host": "SHM.example.org"}, PASSED),
        ({"Host": "rebound.example.org:8000", "Sec-Fetch-Site": "same-origin"}, 403),
        ({"Host": "127.0.0.1.example.org"}, 403),
        ({"Host": "["}, 403),
    ],
)
def test_an_open_service_takes_writes_only_from_itself_and_programs(site, headers, status):
    client = client_of(site.store, [building("annex")], http={"public_url": PUBLIC})
    headers = {"Host": "127.0.0.1:8000"} | headers
    assert client.post(INSPECT, json=FINDING, headers=headers).status_code == status


def test_a_rebound_name_cannot_read_either(client):
    assert client.get("/api/v1/buildings", headers={"Host": "rebound.example.org"}).status_code == 403
