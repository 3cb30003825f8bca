"""The event page, /assess and the report, in Chromium."""

import json
from contextlib import closing
from types import SimpleNamespace

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect
from prometheus_client import CollectorRegistry

from shm.assessment.conclusion import conclude
from shm.caveats import caveat
from shm.history.commit import Outcome, Recorder, Report
from shm.history.identity import Identity
from shm.motion.record import Record
from shm.results.assessment import Ground
from shm.runtime.health import Health
from shm.store.sqlite.location import open_store
from shm.web.app import create_app
from shm.web.server import WebServer
from tests.store.samples import assessment
from tests.support import vibration, wait_for
from tests.support.browser import PHONE, chromium, overflows, tab
from tests.support.events import START, burst, stored
from tests.support.service import settings

NAME = "<script>alert(1)</script>"
RC = {"storeys": 7, "yield_coefficient": 0.4}
WOOD = {"structure": "wood", "wood_type": "B-2", "wall_strength": 1.0}
PATIENCE = 30_000  # ms


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    buildings = [{"id": "annex", "name": NAME, **RC}, {"id": "hall", **RC}, {"id": "house", **WOOD}]
    own = settings(tmp_path_factory.mktemp("events"), buildings=buildings)
    with closing(open_store(own)) as store, chromium() as browser:
        server = WebServer(own.http)
        server.start(create_app(own, store, health=lambda: Health(True, []), registry=CollectorRegistry()))
        # Assessed with other values than are configured now.
        weaker = settings(
            own.data_dir, buildings=[{"id": "annex", **RC, "yield_coefficient": 0.35}]
        ).buildings[0]
        main, after = (stored(store, weaker, burst(*shock)) for shock in ((6.0,), (0.1, START + 900)))
        with httpx.Client(base_url=server.url, trust_env=False, timeout=30) as http:
            yield SimpleNamespace(
                url=server.url, http=http, store=store, browser=browser, settings=own, main=main, after=after
            )
        server.stop()


def charts(page, card):
    figures = page.locator(f"#{card} figure:has(canvas)").all()
    return [json.loads(figure.get_attribute("data-chart")) for figure in figures]


def test_an_event_shows_its_verdict_and_what_is_behind_it(web):
    x = web.main.directions[0]
    with tab(web.browser) as page:
        page.goto(f"{web.url}/events/{web.main.id}")
        assert page.inner_text("h1") == NAME
        assert page.inner_text(".headline").strip().lower() == web.main.damage
        assert f"1/{1 / x.time_history.drift:.0f}" in page.inner_text("#answers")
        (band,) = charts(page, "spectra")[0]["marks"]
        assert (band["value"], band["until"]) == pytest.approx((0.9 * x.yield_period, 1.1 * x.yield_period))
        for card in ("loops", "profiles"):
            drifts = charts(page, card)[0]["series"][0]["x"]
            assert np.abs(drifts).max() == pytest.approx(100 * x.time_history.drift, rel=0.01)
        assert np.abs(charts(page, "waveforms")[0]["series"][0]["y"]).max() == pytest.approx(600, rel=0.05)
        links = page.eval_on_selector_all("main a", "all => all.map(a => a.href)")
        assert len(links) == 6 and {web.http.get(link).status_code for link in links} == {200}
        page.set_viewport_size(PHONE)
        wait_for(lambda: page.locator("#loops canvas").first.bounding_box()["width"] < PHONE["width"])
        wait_for(lambda: not overflows(page))


def test_a_mild_aftershock_does_not_clear_a_damaged_building(web):
    assert web.after.damage == "none"
    for path in ("", "/report"):
        html = web.http.get(f"/events/{web.after.id}{path}").text
        assert "the building stands at" in html and "No damage is expected" not in html
    x, _ = web.http.get(f"/api/v1/events/{web.after.id}/response").json()["items"]
    assert np.abs(x["drift"]).max() == pytest.approx(web.after.directions[0].time_history.drift, rel=0.01)


def test_a_provisional_event_becomes_final_without_a_reload(web):
    house = web.settings.building("house")
    identity, path = Identity.at(house, True, START), "/events/house-20251220T010203Z-drill"
    Recorder(web.store).provisionals([Report(identity, assessment(damage="none", basis="formula"), START)])
    first = web.http.get(path).headers["etag"]
    assert web.http.get(path, headers={"If-None-Match": first}).status_code == 304
    assert "until it is final" in web.http.get(f"/api/v1{path}/response").json()["detail"]
    with tab(web.browser, PHONE, "ja") as page:
        page.goto(web.url + path)
        assert "まだ判断できません" in page.inner_text(".advice") and "訓練" in page.inner_text("#verdict")
        stored(web.store, house, burst(4.0), drill=True)
        expect(page.locator("#loops canvas")).to_have_count(2, timeout=PATIENCE)
        assert "揺れ継続中" not in page.inner_text("#verdict") and not overflows(page)
    assert web.http.get(path, headers={"If-None-Match": first}).status_code == 200


def test_events_with_little_to_show_say_so(web):
    hall = web.settings.building("hall")
    failed = Outcome(conclude((), Ground(), [caveat("failed", reason=NAME)], hall.scale))
    empty = Recorder(web.store).final(Identity.at(hall, False, START), failed, None)
    x, y = burst(0.5, START + 900).components
    x.acceleration[300:400], y.acceleration[:] = np.nan, np.nan
    for event in (empty, stored(web.store, hall, Record((x, y)))):
        for path in ("", "/report"):
            html = web.http.get(f"/events/{event.id}{path}").text
            assert "cannot rule out damage" in html and NAME not in html and "Chance of" not in html
    assert web.http.get("/events/nothing").status_code == 404


def test_the_report_is_one_file_with_its_text_as_text(web):
    with tab(web.browser, PHONE) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{web.url}/events/{web.main.id}/report?lang=ja")
        assert len(asked) == 1 and page.locator("script, a, canvas").count() == 0
        assert NAME in page.inner_text("h1") and not overflows(page)
        assert page.locator(".sketch").count() == 8 and page.locator(".sketch .band").count() == 2
        assert "周期 (s)" in page.locator("#spectra text").all_text_contents()


def test_files_are_dropped_or_chosen_and_assessed(web):
    ground = np.pad(np.random.default_rng(0).normal(0, 0.3, 1000) * np.hanning(1000), 500)
    base, roof = ("\n".join(map(str, own)) for own in (ground, vibration.roof(ground, 0.02, 0.6)))
    with tab(web.browser, PHONE) as page:
        page.goto(f"{web.url}/assess")
        page.select_option("#kind", label=NAME)
        page.click("#send")
        assert page.inner_text("#refusal") == "Choose a record file first."
        page.focus("#picker")
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Space")
        chooser.value.set_files(
            {"name": "<img src=x>.txt", "mimeType": "text/plain", "buffer": base.encode()}
        )
        page.click("#send")
        expect(page.locator("#refusal")).to_contain_text("Not assessed: <img src=x>.txt")
        assert len(page.faults) == 1 and "422" in page.faults.pop()

        page.select_option("[name=unit]", "m/s2")
        page.fill("[name=dt]", "0.02")
        dragged = page.evaluate_handle(
            "text => { const d = new DataTransfer(); d.items.add(new File([text], 'top, x.txt')); return d }",
            roof,
        )
        page.dispatch_event("#drop", "drop", {"dataTransfer": dragged})
        page.locator("#files input").last.fill("7")
        page.keyboard.press("Enter")
        expect(page.locator("#result h2").first).to_have_text(f"Result · {NAME}", timeout=PATIENCE)
        assert [s["label"] for s in charts(page, "profiles")[0]["series"]] == [
            "Time-history (mean)",
            "Measured",
        ]
        assert page.locator("#refusal").is_hidden() and not overflows(page)

        page.select_option("#kind", ":wood")
        assert page.inner_html("#result") == ""
        page.locator("#files button").last.click()
        page.fill("[name=wall_strength]", "0.8")
        page.click("#send")
        expect(page.locator("#provenance")).to_contain_text("A-1", timeout=PATIENCE)


def test_a_whole_building_s_channels_are_listed_placed_and_reversed(web):
    ground = np.pad(np.random.default_rng(0).normal(0, 0.3, 1000) * np.hanning(1000), 500)
    rows = "".join(f"{a},{b}\n" for a, b in zip(-vibration.roof(ground, 0.02, 0.6), ground, strict=True))
    with tab(web.browser, PHONE) as page:
        page.goto(f"{web.url}/assess?lang=ja")
        page.select_option("#kind", label=NAME)
        page.set_input_files(
            "#picker", {"name": "a@b.csv", "mimeType": "text/csv", "buffer": f"<i>A,B\n{rows}".encode()}
        )
        page.click("#files .list")
        expect(page.locator("#refusal")).to_contain_text("時刻の列がありません。「時間刻み」を秒で入力し")
        assert "422" in page.faults.pop()
        page.select_option("[name=unit]", "m/s2")
        page.fill("[name=dt]", "0.02")
        page.click("#files .list")
        expect(page.locator("[data-number='1']")).to_contain_text("<i>A")
        page.fill("[data-number='1'] [type=number]", "8")
        page.check("[data-number='1'] [type=checkbox]")
        page.fill("[data-number='2'] [type=number]", "1")
        assert not overflows(page)
        page.click("#send")
        expect(page.locator("#result h2").first).to_be_visible(timeout=PATIENCE)
        assert len(charts(page, "profiles")[0]["series"]) == 2 and "反転しました" not in page.inner_html(
            "#result"
        )
