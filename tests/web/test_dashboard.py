"""The overview and building pages in real Chromium, over a real service."""

from playwright.sync_api import expect

from shm.service import Service
from tests.support import wait_for
from tests.support.browser import DESKTOP, PHONE, chromium, overflows, tab
from tests.support.service import finals, get, publish, settings
from tests.support.streams import ANNEX, T0, calm, messages, quake, sensed

NAMES = {"weak": "<script>alert(1)</script>", "strong": "=1+1", "dead": "two\nlines", "absent": '"><b>x'}
PLACES = {
    name: {"latitude": 35 + i // 2 * 0.6, "longitude": 139 + i / 100} for i, name in enumerate(NAMES)
}  # the last two are out of reach
BUILDINGS = [
    ANNEX
    | {"id": name, "name": title, "groups": [name], "yield_coefficient": 3.0 if name == "strong" else 0.3}
    | PLACES[name]
    for name, title in NAMES.items()
]
STREAM = messages(sensed(calm(40), quake(5.0), calm(45)), size=500)


def ranking(page):
    return page.eval_on_selector_all("#ranking a", "rows => rows.map(a => `${a.id.slice(4)} ${a.className}`)")


def test_an_engineer_watches_an_earthquake_and_responds(tmp_path):
    with Service(settings(tmp_path, buildings=BUILDINGS)) as service, chromium() as browser:
        url = service.http_url
        with tab(browser) as page:
            page.goto(url)
            assert ranking(page) == [f"{name} no_data" for name in sorted(NAMES)]
            page.focus("#row-weak")
            for name, stream in (("weak", STREAM), ("strong", STREAM), ("absent", STREAM[:7] + STREAM[14:])):
                publish(service.mqtt_url, stream, name)
            finals(service, 2)
            wait_for(lambda: get(service, "/api/v1/portfolio").json()["items"][1]["missed"])
            expected = ["weak collapse", "absent no_data", "dead no_data", "strong none"]
            wait_for(lambda: page.wait_for_timeout(100) or ranking(page) == expected)
            expect(page.locator("#row-absent")).to_contain_text("Missed the earthquake")
            assert page.locator(".ranking .name").all_text_contents() == [
                NAMES[row.split()[0]] for row in expected
            ]
            page.keyboard.press("Enter")  # the focus has survived the update
            page.wait_for_url("**/buildings/weak")
            _respond(page)
            _filter(page, url)
        for viewport, locale in ((DESKTOP, "en-GB"), (PHONE, "en-GB"), (PHONE, "ja")):
            with tab(browser, viewport, locale) as page:
                for path in (
                    "/",
                    "/?drills=true",
                    "/earthquakes",
                    f"/earthquakes/{T0 + 42:.0f}",
                    "/buildings/weak",
                    "/buildings/dead",
                ):
                    assert page.goto(url + path).ok
                    assert (overflows(page), page.get_attribute("html", "lang")) == (False, locale[:2])
                    assert page.locator("main script, main b").count() == 0
                expect(page.locator("[data-load] canvas")).to_be_visible(timeout=60_000)
        with tab(browser) as page:
            assert page.goto(url + "/buildings/nowhere").status == 404
            expect(page.locator("h1")).to_have_text("This page cannot be shown")
            page.goto(url)
            service.stop()
            expect(page.locator("#offline")).to_be_visible(timeout=20_000)
            page.goto("about:blank")
            page.faults.clear()


def _respond(page):
    expect(page.locator("#standing")).to_contain_text("Not acknowledged")
    page.fill("[name=by]", "<i>Duty</i>")
    page.keyboard.press("Enter")
    expect(page.locator("#standing")).to_contain_text("Acknowledged by <i>Duty</i>")
    page.click("text=Record an inspection")
    page.fill("[name=inspector]", "Duty engineer")
    page.select_option("[name=damage]:visible", "slight")
    page.fill("[name=notes]", "<script>alert(2)</script>")
    page.click("text=Save the inspection")
    expect(page.locator("#standing .headline .level")).to_have_text("Slight")
    expect(page.locator("#history")).to_contain_text("<script>alert(2)</script>")


def _filter(page, url):
    page.goto(url)
    page.fill("[name=search]", "ALERT")
    wait_for(lambda: page.wait_for_timeout(50) or ranking(page) == ["weak slight"])
    page.select_option("[name=group]", "dead")
    expect(page.locator("#no-match")).to_be_visible()
    page.fill("[name=search]", "")
    wait_for(lambda: page.wait_for_timeout(50) or ranking(page) == ["dead no_data"])
    expect(page.locator(".map .pin:not(.sensor)")).to_have_count(1)
    page.click("text=日本語")
    page.goto(url + "/earthquakes")
    expect(page.locator("h1")).to_have_text("地震一覧")
