"""A building that missed an earthquake stays unseen until it is inspected itself."""

import csv
import io

import numpy as np
import pytest

from shm.history.migration import add_sightings
from tests.fleet.rig import DAY
from tests.support.apps import client_of
from tests.support.streams import calm, quake, sensed
from tests.support.town import town

TREMOR = sensed(calm(40), quake(0.15), calm(60))
STRONG = sensed(calm(40), quake(7.0), calm(60))
CALM = sensed(calm(120))
MISSING = {
    "off": STRONG[:, :2000],
    "stuck": np.where(np.arange(12_000) > 2000, CALM[:, 2000, None], CALM),
    "deaf": CALM,
    "loose": sensed(calm(40), quake(0.1), calm(60)),
    "cut in the first tremor": sensed(calm(37), quake(0.05, 6)[:, :450]),
}


def at(name, kilometres):
    return {"id": name, "latitude": 35 + kilometres / 111, "longitude": 139.0}


@pytest.mark.parametrize("how", MISSING)
def test_it_stays_unseen_until_its_own_inspection(tmp_path, how):
    with town(tmp_path, "shaken", "b") as site:
        site.live({"shaken": TREMOR, "b": TREMOR})
        assert site.row("b").level == "none"
        site.live({"shaken": STRONG, "b": MISSING[how]}).wait(45)
        site.inspect("shaken", "severe")
        site.restart().live({"shaken": TREMOR, "b": TREMOR}).wait(3)
        assert (site.row("b").level, site.row("b").missed) == ("no_data", True)
        (alert,) = site.alerts("b")
        assert (alert["damage"], alert["missed"], alert["standing"]["missed"]) == ("unknown", True, True)
        site.inspect("b", "slight")
        site.restart().live({"b": CALM})
        assert (site.row("b").level, site.row("b").missed, len(site.alerts("b"))) == ("slight", False, 1)


def test_every_route_says_so(tmp_path):
    triggered = {"id": "b", "sensors": [{"id": "base", "triggered": True}]}
    with town(tmp_path, "shaken", triggered, "scaled") as site:
        site.live({"shaken": TREMOR, "b": TREMOR[:, :8000], "scaled": TREMOR})
        site.live({"shaken": STRONG, "scaled": STRONG / 8}).wait()
        client = client_of(site.store, [b.settings for b in site.rig.world.buildings])
        building = client.get("/api/v1/buildings/b").json()
        assert (building["damage"], building["standing"]["missed"]) == ("unknown", True)
        assert client.get(f"/api/v1/events/{building['standing']['event']}").json()["missed"]
        rows = {
            r["id"]: r
            for r in csv.DictReader(
                io.StringIO(client.get("/api/v1/portfolio.csv").content.decode("utf-8-sig"))
            )
        }
        assert (rows["b"]["level"], rows["scaled"]["level"]) == ("no_data", "unknown")
        latest, _ = client.get("/api/v1/earthquakes").json()["items"]
        assert (latest["missed"], latest["seen"]) == (
            ["b", "scaled"],
            {"sound": 1, "partial": 0, "missed": 2},
        )
        assert latest["levels"]["unknown"] == 2
        seen = client.get(f"/api/v1/earthquakes/{DAY + 162}/sightings").json()["items"]
        assert {s["building"]: s["seen"] for s in seen} == {
            "shaken": "sound",
            "b": "missed",
            "scaled": "missed",
        }
        assert (
            building["standing"]["event"]
            in client.get("/api/v1/cap", params={"since": "2020-01-01T00:00:00Z"}).text
        )
        for page in ("/", f"/earthquakes/{DAY + 162}"):
            assert "Missed the earthquake" in client.get(page).text
        for page in (
            "/buildings/b",
            f"/events/{building['standing']['event']}",
            f"/events/{building['standing']['event']}/report",
        ):
            assert "no sound record" in client.get(page).text


def test_a_damaged_building_that_misses_the_next_one_keeps_its_level_as_a_lower_bound(tmp_path):
    with town(tmp_path, "shaken", "b") as site:
        site.live({"shaken": STRONG, "b": STRONG})
        before = site.row("b")
        after = site.live({"shaken": STRONG}).wait().row("b")
        assert (after.level, after.lower_bound, after.missed) == (before.level, True, True)
        assert site.alerts("b")[-1]["standing"]["damage"] == before.level


@pytest.mark.parametrize("late", [2, 60])
def test_a_backlog_withdraws_the_miss(tmp_path, late):
    weak = sensed(calm(40), quake(1.0), calm(60))
    with town(tmp_path, "shaken", "b") as site:
        site.live({"shaken": weak[:, :9500]}).wait(late)
        assert site.row("b").missed
        site.send("b", weak).wait(3)
        assert (site.row("b").level, site.row("b").missed, len(site.events("b"))) == ("none", False, 1)
        assert site.told("b") == ([] if late < 10 else [("crossed", "unknown"), ("lowered", "unknown")])


def test_a_tremor_is_nothing_to_miss(tmp_path):
    with town(tmp_path, "shaken", "b") as site:
        assert not site.live({"shaken": TREMOR}).wait().row("b").missed


def test_distance_excuses_calm_and_only_great_distance_excuses_silence(tmp_path):
    places = at("shaken", 0), at("near", 3), at("calm", 80), at("off", 80), at("far", 500)
    with town(tmp_path, *places) as site:
        site.live({"shaken": STRONG, "near": CALM, "calm": CALM}).wait()
        assert [own["id"] for own in places if site.row(own["id"]).missed] == ["near", "off"]


def test_three_calm_buildings_outvote_one_shaken_sensor(tmp_path):
    with town(tmp_path, "shaken", "a", "b", "c", "off") as site:
        site.live({"shaken": STRONG} | dict.fromkeys("abc", CALM)).wait()
        assert [name for name in ("a", "b", "c", "off") if site.row(name).missed or site.told(name)] == []
        assert site.row("shaken").level in ("severe", "collapse")


@pytest.mark.parametrize("error", [-8 * 3600, -45, 9 * 3600])
def test_a_wrong_clock_is_a_fault_and_makes_nobody_miss_anything(tmp_path, error):
    with town(tmp_path, "right", "wrong") as site:
        site.live({"right": STRONG, "wrong": STRONG}, errors={"wrong": error}).wait()
        assert (site.faults("right"), site.faults("wrong")) == ((), ("clock",))
        assert not site.row("right").missed and not site.row("wrong").missed


def test_the_misses_of_the_first_release_are_found_without_an_alert(tmp_path, monkeypatch):
    with town(tmp_path, "shaken", "off", "inspected", "new") as site:
        with monkeypatch.context() as released:
            released.setattr("shm.monitor.health.roll_call.RollCall.call", lambda *_: None)
            site.live(dict.fromkeys(["shaken", "off", "inspected"], TREMOR)).live({"shaken": STRONG})
            site.live(dict.fromkeys(["shaken", "off", "inspected", "new"], TREMOR)).inspect("inspected")
        with site.store._database.transaction() as connection:
            connection.execute("DELETE FROM notes WHERE kind IN ('sighting', 'arrival', 'clearance')")
        for _ in range(2):
            add_sightings(site.rig.settings, site.store, site.rig.recorder)
            site.restart().wait()
            levels = {name: site.row(name).damage for name in ("off", "inspected", "new")}
            assert levels == {"off": "unknown", "inspected": "none", "new": "none"}
            assert site.told("off") == []


def test_buildings_that_felt_it_weakly_do_not_outvote_an_earthquake(tmp_path):
    far = [at(name, 25) for name in "bcd"]
    with town(tmp_path, at("shaken", 0), at("off", 0.5), *far) as site:
        site.live({"shaken": STRONG} | dict.fromkeys("bcd", MISSING["loose"])).wait(20)
        assert [site.row(name).missed for name in ("off", *"bcd")] == [True, False, False, False]


def test_one_weak_cut_record_beside_a_calm_building_is_no_earthquake(tmp_path):
    with town(tmp_path, "bumped", "calm", "off") as site:
        site.live({"bumped": sensed(calm(40), quake(0.4, 6)[:, :200]), "calm": CALM})
        assert site.told("bumped")[0] == ("crossed", "unknown") and not site.row("off").missed


def test_the_last_word_is_not_lowered_when_the_backlog_shows_damage(tmp_path):
    with town(tmp_path, "shaken", "b") as site:
        site.live({"shaken": STRONG, "b": STRONG[:, :2000]}).wait(30)
        site.send("b", STRONG[:, 2000:], start=20).wait(20)
        assert site.told("b")[0] == ("crossed", "unknown") and site.told("b")[-1][0] == "final"
        assert not site.row("b").missed
