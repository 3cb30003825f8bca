"""Signing in and out, and pages of another origin, in Chromium."""

import re
import threading
from contextlib import closing, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect
from prometheus_client import CollectorRegistry

from shm.history.commit import Recorder
from shm.runtime.health import Health
from shm.store.notes import Inspection
from shm.store.sqlite.location import open_store
from shm.web.app import create_app
from shm.web.server import WebServer
from tests.support.access import READ, WRITE, set_tokens
from tests.support.browser import PHONE, chromium, overflows, tab
from tests.support.events import burst, stored
from tests.support.service import settings

PATIENCE = 30_000  # ms
INSPECT = "/api/v1/buildings/annex/inspections"
SEND = """([url, mode]) => fetch(url, {method: "POST", mode, credentials: "include",
    body: new Blob(['{"inspector": "A", "damage": "none"}'])}).then((answer) => answer.status)"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@contextmanager
def served(directory):
    own = settings(directory)
    with closing(open_store(own)) as store:
        event = stored(store, own.buildings[0], burst(6.0))
        server = WebServer(own.http)
        more = {"health": lambda: Health(True, []), "registry": CollectorRegistry()}
        server.start(create_app(own, store, recorder=Recorder(store, settings=own), **more))
        try:
            yield SimpleNamespace(url=server.url, store=store, event=event)
        finally:
            server.stop()


def sign_in(page, token):
    page.locator("[name=token]").fill(token)
    with page.expect_navigation():
        page.locator("main button").click()


def only_refusals(page):
    """Chromium logs each refusal as an error, and so the icon that it asks for beside one."""
    page.faults[:] = [fault for fault in page.faults if not re.search("status of 40[134]", fault)]


def test_a_link_leads_through_sign_in_and_each_token_gets_its_own_forms(browser, tmp_path, monkeypatch):
    set_tokens(monkeypatch)
    with served(tmp_path) as web, tab(browser, PHONE, "ja-JP") as page:
        link = f"{web.url}/events/{web.event.id}"
        page.goto(link)
        expect(page.locator("h1")).to_have_text("ログイン")
        sign_in(page, "a mistake")
        expect(page.locator("main [role=alert]")).to_have_text("トークンが正しくありません。")
        page.get_by_text("English").click()
        expect(page.locator("h1")).to_have_text("Sign in")
        sign_in(page, READ)
        assert page.url == link and "annex" in page.title() and not overflows(page)
        assert "shm_session" not in page.evaluate("document.cookie")

        for path in ("/assess", "/buildings/annex"):
            page.goto(web.url + path)
            expect(page.locator("main form")).to_have_count(0)
        assert page.evaluate(SEND, [INSPECT, "same-origin"]) == 403
        page.get_by_text("Sign in with a write token").click()
        sign_in(page, WRITE)
        page.locator("#acknowledge [name=by]").fill("A")
        page.locator("#acknowledge-button").click()
        expect(page.locator("#acknowledge output")).to_have_text("Acknowledged.", timeout=PATIENCE)

        other = page.context.new_page()
        other.goto(web.url)
        other.get_by_text("Sign out").click()
        expect(other.locator("h1")).to_have_text("Sign in")
        other.close()
        expect(page.locator("h1")).to_have_text("Sign in", timeout=PATIENCE)  # by itself
        sign_in(page, READ)
        assert page.url == f"{web.url}/buildings/annex"
        only_refusals(page)


@pytest.mark.parametrize("guarded", [False, True], ids=["open", "signed in"])
def test_a_page_on_another_port_cannot_write(browser, tmp_path, monkeypatch, guarded):
    if guarded:
        set_tokens(monkeypatch)
    (folder := tmp_path / "other").mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with (
        served(tmp_path) as web,
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as other,
        tab(browser) as page,
    ):
        threading.Thread(target=other.serve_forever, args=(0.02,), daemon=True).start()
        reassess = f"{web.url}/api/v1/events/{web.event.id}/reassess"
        form = f'<form method="post" action="{reassess}"><button>Send</button></form>'
        (folder / "index.html").write_text(f'<link rel="icon" href="data:,">{form}')
        if guarded:
            page.goto(web.url)
            sign_in(page, WRITE)
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        with page.expect_response(web.url + INSPECT) as fetched:
            page.evaluate(SEND, [web.url + INSPECT, "no-cors"])
        with page.expect_navigation() as posted:
            page.get_by_text("Send").click()
        other.shutdown()
        assert (fetched.value.status, posted.value.status) == (403, 403)
        assert web.store.notes(Inspection, "annex", limit=1) == []
        page.goto(f"{web.url}/assess")
        assert page.evaluate(SEND, [reassess, "same-origin"]) == 200
        only_refusals(page)
