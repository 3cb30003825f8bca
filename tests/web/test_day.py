"""A day in the demo town, in real Chromium: the desk in one language, and a phone in each.

Set SHM_TEST_SCREENSHOTS to a folder to keep a picture of every page.
"""

import io
import math
import os
import re
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

from shm.config.loader import load_settings
from shm.service import Service
from simulators import demo
from simulators.publisher import Publisher
from simulators.staging import messages
from tests.support import wait_for
from tests.support.axe import serious_faults
from tests.support.browser import DESKTOP, PHONE, chromium, overflows, tab
from tests.support.service import events, get

TEAMS = ["Ash", "<b>Birch</b>", "=Cedar/2"]
NOTE = "<script>alert(1)</script> Shear cracks in three columns"


def shake(service, pgv, start, count):
    """Until there are so many final events at every building. The depot's sensor is down."""
    sites = demo.shake_from(service.settings, demo.earthquake(pgv), start)
    with Publisher(service.mqtt_url) as publisher:
        publisher.send(messages(sites, drill=False))

    def final():
        found = events(service, limit=1000)
        return len(found) >= 200 * count and all(event["status"] == "final" for event in found)

    wait_for(lambda: time.sleep(0.5) or final(), 180)
    return max(readings.end for readings in sites.values())


def rows(service, **wanted):
    found = get(service, "/api/v1/portfolio").json()["items"]
    return [row for row in found if all(row[name] == value for name, value in wanted.items())]


def look(page, name):
    for each in page.locator("[data-map]").all():
        expect(each).to_have_attribute("data-ready", "", timeout=30_000)
    assert (name, overflows(page), serious_faults(page)) == (name, False, [])
    assert page.locator("main script, main b").count() == 0
    if folder := os.environ.get("SHM_TEST_SCREENSHOTS"):
        language = page.get_attribute("html", "lang")
        page.screenshot(path=Path(folder, f"{name}-{page.viewport_size['width']}-{language}.png"))


def printed(page, name):
    """The number of pages."""
    folder = os.environ.get("SHM_TEST_SCREENSHOTS")
    paper = page.pdf(
        format="A4", path=folder and Path(folder, f"{name}-{page.get_attribute('html', 'lang')}.pdf")
    )
    return len(re.findall(rb"/Type /Page\b", paper))


def inspect(page, building, placard, damage, photo=False):
    page.click(f"#record-{building}")
    page.check(f"[name=placard][value={placard}]")
    page.select_option("#inspect [name=damage]", damage)
    page.fill("[name=notes]", NOTE)
    page.fill("[name=inspector]", "Inspector")
    if photo:
        Image.new("RGB", (4000, 3000), "grey").save(file := io.BytesIO(), "JPEG")
        page.set_input_files(
            "[name=photos]", {"name": '"><b>wall.jpg', "mimeType": "image/jpeg", "buffer": file.getvalue()}
        )
    look(page, "form")
    page.click("#inspect > button")
    expect(page.locator("#inspection")).to_be_hidden()


@pytest.fixture
def town(tmp_path):
    with (
        Service(load_settings(demo.write_config(tmp_path, 0, 0))) as service,
        chromium() as browser,
        ExitStack() as tabs,
    ):
        sizes = (DESKTOP, "en-GB"), (DESKTOP, "ja"), (PHONE, "en-GB"), (PHONE, "ja")
        yield service, *(tabs.enter_context(tab(browser, *each)) for each in sizes)


def test_an_earthquake_three_teams_and_an_aftershock(town):
    service, desk, desk_ja, phone, phone_ja = town
    url, pages = service.http_url, town[1:]

    def everywhere(path, name):
        for page in pages:
            assert page.goto(url + path).ok
            look(page, name)
            page.goto("about:blank")

    desk.goto(url)
    ended = shake(service, 0.35, int(time.time()) - 600, 1)
    first = rows(service)
    expect(desk.locator("#ranking a").first).to_have_id(f"row-{first[0]['id']}", timeout=30_000)
    expect(desk.locator("#ranking a").first).to_contain_text(first[0]["address"])
    assert printed(desk, "queue") <= 2
    everywhere("/", "queue")

    desk.goto(url + "/teams")
    desk.fill("[name=teams]", ", ".join(TEAMS))
    desk.fill("[name=each]", "10")
    desk.click("#split button")
    expect(desk.locator("#teams h2")).to_have_text([re.compile(re.escape(name)) for name in sorted(TEAMS)])
    assert {row["id"] for row in rows(service, stage="assigned")} == {row["id"] for row in first[:30]}
    ash, birch, cedar = ([row["id"] for row in rows(service, team=name)] for name in TEAMS)
    everywhere("/teams", "teams")
    for page in (desk, desk_ja):
        page.goto(url + "/teams")
        page.locator("a[href^='/team/sheet']").first.click()
        look(page, "sheet")
        assert page.locator(".sheet .pin.numbered").count() == 10
        assert printed(page, "sheet") == 1

    phone_ja.goto(url + "/team?name=Ash")
    look(phone_ja, "team")
    inspect(phone_ja, ash[0], "unsafe", "collapse")
    expect(phone_ja.locator(f"#stop-{ash[0]}")).to_have_count(0)
    inspect(phone_ja, ash[1], "inspected", "none")
    expect(phone_ja.locator(".stop")).to_have_count(8)

    phone.goto(url + "/teams")
    phone.locator("a[href^='/team?name=%3Cb']").click()
    look(phone, "team")
    phone.wait_for_function("() => navigator.serviceWorker.controller && localStorage.length")
    phone.context.set_offline(True)
    inspect(phone, birch[0], "restricted", "moderate", photo=True)
    phone.reload()  # with no signal, the page and the form both come back
    expect(phone.locator(f"#stop-{birch[0]} .kept")).to_be_visible()
    look(phone, "offline")
    assert rows(service, id=birch[0])[0]["stage"] == "assigned"
    phone.context.set_offline(False)
    expect(phone.locator(f"#stop-{birch[0]}")).to_have_count(0, timeout=30_000)
    expect(phone.locator("#outbox")).to_be_hidden()
    (sent,) = get(service, f"/api/v1/buildings/{birch[0]}/inspections").json()["items"]
    assert (sent["placard"], sent["notes"], len(sent["photos"])) == ("restricted", NOTE, 1)
    assert [row["id"] for row in rows(service)[-3:]] == [ash[0], birch[0], ash[1]]

    desk.goto(url)
    expect(desk.locator("#progress")).to_contain_text(re.compile(r"27 Assigned\s+3 Done"))
    desk.click("#newest-link")
    desk.click("#findings")
    expect(desk.locator(".outturns tr")).to_have_count(4)
    everywhere(desk.url.removeprefix(url), "findings")
    everywhere(f"/buildings/{birch[0]}", "inspected")
    everywhere(f"/events/{first[0]['event']}", "event")
    everywhere(f"/events/{next(row['event'] for row in first if row['id'] == birch[0])}/report", "report")

    desk.goto(url + "/?show=done")
    shake(service, 0.3, math.ceil(ended) + 5, 2)
    assert {row["id"] for row in rows(service) if "returned" in row["reasons"]} == {ash[1], birch[0]}
    expect(desk.locator("#ranking a")).to_have_count(1, timeout=30_000)
    assert {row["id"] for row in rows(service, team=TEAMS[2])} == set(cedar)
    everywhere(f"/?search={birch[0]}", "returned")
    everywhere(f"/buildings/{ash[1]}", "building")
