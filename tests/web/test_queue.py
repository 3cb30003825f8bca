"""The queue, the teams and the inspections, through the API."""

import csv
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient
from PIL import Image
from prometheus_client import CollectorRegistry

from shm.alerts.digest import digest
from shm.alerts.wording import Wording
from shm.config.settings import Settings
from shm.history.commit import Recorder
from shm.history.photos import jpeg_of, photos_of
from shm.history.standing import all_standings
from shm.i18n import Words
from shm.runtime import clock
from shm.runtime.health import Health
from shm.store.entries import SensorHealth
from shm.store.sqlite.store import SqliteStore
from shm.web.app import create_app
from shm.web.pages.changes import LINES
from tests.support.apps import AWKWARD_NAMES, building
from tests.support.events import START, burst, stored

ADDRESS = '=1+1 <b>"Street"</b>\n2'
# Two clusters, 50 km apart, whose ranks alternate.
BUILDINGS = [
    building(
        f"b{n}",
        latitude=35 + n % 2 / 2 + n / 1000,
        longitude=139,
        address=ADDRESS,
        importance=3 if n == 5 else 1,
    )
    for n in range(7)
]
PEAKS = [6.0, 5.0, 4.0, 3.0, 2.0, 1.2, 0.05]


@pytest.fixture
def site(tmp_path, monkeypatch):
    settings = Settings.model_validate({"buildings": BUILDINGS})
    with closing(SqliteStore(tmp_path / "shm.sqlite")) as store:
        store.write([SensorHealth(own.id, "base", datetime.now(UTC), "online") for own in settings.buildings])
        with monkeypatch.context() as earlier:
            earlier.setattr(clock, "wall", lambda: time.time() - 600)
            events = [
                stored(store, own, burst(peak)) for own, peak in zip(settings.buildings, PEAKS, strict=True)
            ]

        def client():
            recorder = Recorder(store, settings=settings)
            return TestClient(
                create_app(
                    settings,
                    store,
                    health=lambda: Health(True, []),
                    registry=CollectorRegistry(),
                    recorder=recorder,
                )
            )

        own = SimpleNamespace(store=store, settings=settings, events=events, client=client(), anew=client)
        own.post = lambda path, **body: own.client.post(f"/api/v1/{path}", json=body)
        own.inspect = lambda name, damage, **more: own.post(
            f"buildings/{name}/inspections", **{"inspector": "A", "damage": damage} | more
        )
        own.rows = lambda: {row["id"]: row for row in own.client.get("/api/v1/portfolio").json()["items"]}
        yield own


def image(size=(40, 30), kind="PNG"):
    Image.effect_noise(size, 80).save(file := io.BytesIO(), kind)
    return file.getvalue()


def test_every_outlet_has_one_order(site):
    site.inspect("b0", "severe", placard="unsafe")
    site.post("buildings/b6/assignments", team="@Ash")
    order = list(site.rows())
    assert order[-2:] == ["b6", "b0"] and order.index("b5") < order.index("b4")
    assert [row["stage"] for row in site.rows().values()] == [*["to_inspect"] * 5, "assigned", "done"]
    table = list(
        csv.DictReader(io.StringIO(site.client.get("/api/v1/portfolio.csv").content.decode("utf-8-sig")))
    )
    assert [row["id"] for row in table] == order
    assert (table[-1]["placard"], table[-2]["team"], table[0]["address"]) == (
        "unsafe",
        "'@Ash",
        f"'{ADDRESS}",
    )
    assert [own["id"] for own in site.client.get("/api/v1/portfolio.geojson").json()["features"]] == order
    page = site.client.get("/").text
    assert sorted(order, key=lambda name: page.index(f"row-{name}")) == order and "<b>" not in page
    mail = digest(
        Wording(site.settings, Words("ja"), "", True, 10**6), "m", site.events, (), all_standings(site.store)
    ).body
    assert sorted(order, key=lambda name: mail.index(f". {name}\n")) == order
    assert '=1+1 <b>"Street"</b> 2\n' in mail and "点検済みです" in mail and "震度6強" in mail


@pytest.mark.parametrize(
    ("found", "peak", "stage"),
    [
        ("none", 0.05, "done"),
        ("none", 3.0, "to_inspect"),
        ("severe", 0.05, "done"),
        ("severe", 1.5, "to_inspect"),
        ("collapse", 6.0, "done"),
    ],
)
def test_only_an_earthquake_that_may_have_worsened_it_brings_it_back(site, found, peak, stage):
    site.post("buildings/b6/assignments", team="Ash")
    site.inspect("b6", found)
    stored(site.store, site.settings.building("b6"), burst(peak, START + 600))
    row = site.rows()["b6"]
    assert (row["stage"], row["finding"], row["team"], "returned" in row["reasons"]) == (
        stage,
        found,
        None,
        stage != "done",
    )


def test_a_dead_sensor_does_not_bring_it_back_and_both_routes_agree(site):
    site.inspect("b0", "none")
    site.store.write([SensorHealth(name, "base", datetime.now(UTC), "dead") for name in ("b0", "b6")])
    assert (list(site.rows())[-1], site.rows()["b6"]["level"]) == ("b0", "no_data")
    for name, row in site.rows().items():
        one = site.client.get(f"/api/v1/buildings/{name}").json()
        assert [one[key] for key in ("level", "damage", "stage")] == [
            row[key] for key in ("level", "damage", "stage")
        ]


def test_the_top_is_split_evenly_by_nearness(site):
    assert site.post("teams/split", teams=2, each=3).status_code == 201
    teams = site.client.get("/api/v1/teams").json()["items"]
    assert sorted(sorted(row["id"] for row in team["buildings"]) for team in teams) == [
        ["b0", "b2", "b4"],
        ["b1", "b3", "b5"],
    ]
    assert site.post("teams/split", teams=2).status_code == 409
    assert site.post("teams/split", teams=["a", "a "]).status_code == 422


def test_of_two_who_assign_one_building_the_second_is_told(site):
    with ThreadPoolExecutor(2) as pool:
        answers = list(
            pool.map(lambda team: site.post("buildings/b1/assignments", team=team, was=""), ["Ash", "Elm"])
        )
    won, lost = sorted(answers, key=lambda answer: answer.status_code)
    assert (won.status_code, lost.status_code) == (201, 409) and won.json()["team"] in lost.text
    assert site.rows()["b1"]["team"] == won.json()["team"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("ages", [(60, 30), (30, 60)])
def test_of_two_findings_made_unaware_of_each_other_both_stay_and_the_worse_stands(site, order, ages):
    for (who, damage, placard), age in zip(
        [("A", "severe", "unsafe"), ("B", "none", "inspected")][::order], ages, strict=True
    ):
        site.inspect("b1", damage, inspector=who, placard=placard, previous="none", age=age)
    row = site.rows()["b1"]
    assert (row["finding"], row["placard"], row["reasons"]) == ("severe", "unsafe", ["disputed"])
    assert len(site.client.get("/api/v1/buildings/b1/inspections").json()["items"]) == 2
    site.inspect("b1", "slight", inspector="C", previous=row["inspected"])
    assert (site.rows()["b1"]["finding"], site.rows()["b1"]["reasons"]) == ("slight", [])


def test_a_repeat_is_stored_once_and_two_at_one_time_are_both_stored(site):
    first, again = (site.inspect("b1", "slight", key="k", age=5).json() for _ in range(2))
    for who in "AB":
        site.inspect("b1", "none", inspector=who, time="2026-01-01T10:00:00Z")
    assert first == again and len(site.client.get("/api/v1/buildings/b1/inspections").json()["items"]) == 3


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_photograph_is_kept_as_pixels_alone_and_is_in_the_backup(site, tmp_path, name):
    data = image((3000, 600)) + b"<script>"
    photo, again = (
        site.client.post("/api/v1/buildings/b1/photos", content=data, params={"name": name}).json()
        for _ in range(2)
    )
    assert photo == again and photo["parts"] > 1
    assert site.inspect("b1", "slight", photos=[photo["id"]], notes=name).status_code == 201
    served = site.client.get(f"/api/v1/buildings/b1/photos/{photo['id']}")
    assert Image.open(io.BytesIO(served.content)).size == (2560, 512) and b"<script>" not in served.content
    assert served.headers["content-type"] == "image/jpeg" and served.headers["content-disposition"].isascii()
    for path in ("/buildings/b1", f"/events/{site.events[1].id}/report"):
        assert "<script>alert" not in site.client.get(path).text and "<img" in site.client.get(path).text
    assert site.inspect("b2", "slight", photos=[photo["id"]]).status_code == 422
    site.store._database.copy_to(tmp_path / "copy")
    with closing(SqliteStore(tmp_path / "copy")) as copy:
        assert jpeg_of(copy, photos_of(copy, "b1")[photo["id"]]) == served.content


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (b"<svg/>", 422),
        (b"", 422),
        (image(kind="GIF"), 422),
        (image((400, 400), "JPEG")[:9000], 422),
        (bytes(13 << 20), 413),
    ],
    ids=range(5),
)
def test_what_is_no_photograph_is_refused(site, data, status):
    assert site.client.post("/api/v1/buildings/b1/photos", content=data).status_code == status


def test_findings_stand_beside_predictions(site):
    site.inspect("b6", "moderate")
    site.inspect("b0", site.events[0].damage)
    found = site.client.get(f"/api/v1/earthquakes/{START}/findings").json()["items"]
    assert [found[0][key] for key in ("building", "predicted", "found")] == ["b6", "none", "moderate"]
    assert "As predicted: 1. Worse: 1. Milder: 0." in site.client.get(f"/earthquakes/{START}/findings").text


def test_the_new_routes_obey_the_tokens(site, monkeypatch):
    monkeypatch.setenv("SHM_READ_TOKEN", "r" * 20)
    monkeypatch.setenv("SHM_WRITE_TOKEN", "w" * 20)
    client, reader = site.anew(), {"authorization": f"Bearer {'r' * 20}"}
    for path in (
        "/teams",
        "/team?name=a",
        "/team/sheet?name=a",
        "/map/points",
        "/api/v1/teams",
        f"/earthquakes/{START}/findings",
    ):
        assert (client.get(path).status_code, client.get(path, headers=reader).status_code) == (401, 200)
    assert [
        client.get(path).status_code for path in ("/map/streets.pmtiles", "/api/v1/buildings/b1/photos/a")
    ] == [401] * 2
    for path in ("teams/split", "buildings/b1/assignments", "buildings/b1/photos", "shakemaps"):
        assert client.post(f"/api/v1/{path}", headers=reader).status_code == 403


def test_an_open_page_is_sent_only_what_changed(site):
    first = site.client.get("/", headers={"a-im": LINES})
    asking = {"a-im": LINES, "if-none-match": first.headers["etag"]}
    assert site.client.get("/", headers=asking).status_code == 304
    site.post("buildings/b1/assignments", team="Ash")
    change, old = site.client.get("/", headers=asking), first.text.split("\n")
    lines = [
        line
        for step in json.loads(change.content)
        for line in ([step] if isinstance(step, str) else old[step[0] : sum(step)])
    ]
    assert "\n".join(lines) == site.client.get("/").text and len(change.content) < len(first.content) / 5


def test_the_home_page_points_to_a_drill_and_a_report_uses_names(site):
    assert "was a drill" not in site.client.get("/").text
    drill = stored(site.store, site.settings.building("b1"), burst(9.0, START + 600), drill=True)
    assert "was a drill" in site.client.get("/").text
    report = site.client.get(f"/events/{drill.id}/report").text
    assert "Yield base shear coefficient" in report and "yield_coefficient" not in report
    assert report.count("calibrated to a ductility") == 1 and "direction x/y reached" in report


def test_a_shared_name_or_key_loses_no_finding(site):
    site.inspect("b1", "severe", placard="unsafe", previous="none", age=60, key="k")
    site.inspect("b1", "none", placard="inspected", previous="none", key="k")
    assert [site.rows()["b1"][key] for key in ("finding", "placard", "reasons")] == [
        "severe",
        "unsafe",
        ["disputed"],
    ]
    assert site.inspect("b2", "collapse", placard="inspected").status_code == 422


def test_a_red_placard_shows_everywhere_until_another_replaces_it(site):
    site.inspect("b6", "none", placard="unsafe")
    site.inspect("b6", "none")
    site.inspect("b1", "slight")
    assert list(site.rows())[-2:] == ["b6", "b1"]
    assert '"severe",0,"b6: No damage (Done), Unsafe (red)"' in site.client.get("/map/points").text
    stored(site.store, site.settings.building("b6"), burst(1.5, START + 600))
    site.post("buildings/b6/assignments", team="Ash")
    for path in ("/?show=posted", "/team?name=Ash", "/team/sheet?name=Ash", "/buildings/b6"):
        assert '<span class="placard unsafe">' in site.client.get(path).text, path
    site.inspect("b6", "none", placard="inspected")
    assert site.rows()["b6"]["placard"] == "inspected"


def test_a_late_form_ends_no_newer_assignment_and_a_correction_reaches_the_findings(site):
    site.inspect("b1", "none", age=90)
    site.inspect("b1", "severe", age=80)
    assert site.client.get(f"/api/v1/earthquakes/{START}/findings").json()["items"][0]["found"] == "severe"
    stored(site.store, site.settings.building("b6"), burst(5.0, START + 600))
    site.post("buildings/b6/assignments", team="Ash")
    site.inspect("b6", "none", age=60)
    assert (site.rows()["b6"]["team"], site.rows()["b6"]["reasons"][0]) == ("Ash", "returned")
