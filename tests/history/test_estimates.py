"""Estimates in the service, on simulated time."""

import json
from datetime import timedelta

import pytest

import shm
from shm.formats.shakemap import parse_grid
from shm.formats.source import Source
from shm.history.maps import add_given_map, withdraw_map
from shm.monitor.estimating.feed import Feed
from shm.runtime import clock
from tests.support.shakemaps import grid_xml, usgs
from tests.support.streams import calm, quake, sensed
from tests.support.town import town

STRONG, WEAK, STILL = (sensed(calm(35), middle, calm(45)) for middle in (quake(4.0), quake(1.0), calm(20)))


def at(name, north, **more):
    return {"id": name, "latitude": 34.7 + north, "longitude": 135.2, **more}


def bare(name, north, **more):
    return at(
        name, north, sensors=[], yield_coefficient=None, structure="masonry", storeys=2, year=1923, **more
    )


def give(own, *, drill=False, **grid):
    grid.setdefault("time", clock.now().isoformat())
    add_given_map([own.store], own.rig.settings, parse_grid(Source("grid.xml", grid_xml(**grid))), drill)
    return own.wait(5)


def test_neighbours_give_a_provisional_and_then_a_final_estimate(tmp_path):
    places = at("hall", 0.01), bare("store", 0), bare("far", 1), bare("abroad", 5)
    with town(tmp_path, *places, stations=[at("park", -0.01)]) as own:
        own.live({"hall": STRONG[:, :5000], "park": STRONG[:, :5000]})
        (first,) = own.events("store")
        assert (first.status, first.basis, own.row("store").provisional) == ("provisional", "estimated", True)
        own.live({"hall": STRONG[:, 5000:], "park": STRONG[:, 5000:]}).wait()
        (final,), (recorded,) = own.events("store"), own.events("hall")
        assert (final.id, final.status, final.revision, final.damage) == (first.id, "final", 1, "collapse")
        assert final.shaking.pgv.median == pytest.approx(recorded.ground.pgv, rel=0.2)
        drift = final.directions[0].range.drift
        assert drift.low < final.thresholds.collapse < drift.high
        assert own.told("store")[-1] == ("final", "collapse")
        assert [(own.row(n).level, own.row(n).basis) for n in ("store", "far", "abroad")] == [
            ("collapse", "estimated"),
            ("unknown", "estimated"),
            ("no_data", None),
        ]
        assert own.events("park") == own.alerts("park") == []
        assert own.restart().wait().events("store") == [final]


def test_a_late_station_revises_it_without_undoing_an_inspection(tmp_path):
    with town(tmp_path, bare("store", 0), stations=[at("park", 0.02), at("quay", -0.005)], now=200) as own:
        own.send("park", WEAK).wait()
        (before,) = own.events("store")
        own.inspect("store")
        told = own.told("store")
        own.send("quay", STRONG).wait()
        (after,) = own.events("store")
        assert (after.id, after.status, after.revision) == (
            before.id,
            "final",
            2,
        ) and after.priority > before.priority
        assert (own.row("store").level, own.told("store")) == ("none", told)


def test_a_building_on_a_sensors_site_is_simulated_under_its_record(tmp_path):
    with town(tmp_path, at("hall", 0), at("wing", 0.0003, sensors=[])) as own:
        own.live({"hall": STRONG}).wait()
        (wing,), (hall,) = own.events("wing"), own.events("hall")
        assert (wing.basis, wing.shaking.waveform) == ("estimated", hall.id)
        assert wing.probabilities == pytest.approx(hall.probabilities, abs=0.01)


def test_a_missed_earthquake_is_estimated_until_the_record_arrives(tmp_path):
    sturdy = at("bank", 0.02, yield_coefficient=3.0)
    with town(tmp_path, at("hall", 0.01), at("school", 0, yield_coefficient=0.15), sturdy) as own:
        own.live({"hall": STRONG}).wait(40)
        school = own.row("school")
        assert (school.basis, school.missed) == ("estimated", True) and school.level in ("severe", "collapse")
        assert (own.row("bank").level, own.told("bank")) == ("no_data", [("crossed", "unknown")])
        own.send("school", STRONG).wait()
        assert [event.basis for event in own.events("school")] == ["time_history"]
        assert own.row("school").basis is None and own.told("school")[-1][0] != "lowered"


def test_one_shaken_sensor_among_calm_ones_alarms_no_other_building(tmp_path):
    calm_ones = [at(f"s{n}", 0.04 * n) for n in (1, 2, 3)]
    with town(tmp_path, bare("store", 0.005), stations=[at("park", 0), *calm_ones]) as own:
        own.live({"park": STRONG} | {each["id"]: STILL for each in calm_ones}).wait(5)
        assert own.events("store") == own.alerts("store") == []


def test_with_the_only_sensor_cut_off_nothing_reads_safe(tmp_path):
    with town(tmp_path, at("new", 0.01, sensors=[], yield_coefficient=2.0), stations=[at("park", 0)]) as own:
        own.live({"park": STRONG[:, :3900]}).wait(40)
        assert (own.row("new").level, own.told("new")[-1][1]) == ("unknown", "unknown")


def test_maps_are_revised_and_withdrawn_and_a_scenario_is_a_drill(tmp_path):
    with town(tmp_path, bare("store", 0), bare("outside", 0.5)) as own:
        time = clock.now().isoformat()
        assert (give(own, kind="SCENARIO", event="s").row("store").level, own.alerts("store")) == (
            "no_data",
            [],
        )
        assert own.events("store")[0].drill
        assert (give(own, pgv=80, time=time).row("store").level, own.row("outside").level) == (
            "collapse",
            "unknown",
        )
        assert give(own, pgv=6, time=time, version=2).row("store").level == "none"
        give(own, pgv=80, time=time, version=3)
        withdraw_map([own.store], "xx1")
        assert own.wait(5).row("store").damage is None and own.row("outside").damage is None
        assert [reason for reason, _ in own.told("store")] == ["crossed", "lowered"] * 2
        with pytest.raises(shm.InputError, match="where there is no building"):
            give(own, west=10)


def test_a_map_that_comes_after_the_inspector_does_not_overrule_them(tmp_path):
    with town(tmp_path, bare("store", 0)) as own:
        time = clock.now().isoformat()
        own.wait(100).inspect("store", "slight")
        assert (give(own, pgv=80, time=time).row("store").level, own.alerts("store")) == ("slight", [])
        assert own.events("store")[0].damage == "collapse"


def test_the_feed_follows_revisions_new_ids_and_deletion(tmp_path):
    with (
        usgs() as server,
        town(tmp_path, bare("store", 0), shakemap={"feed": f"{server.url}/feed", "interval": 1}) as own,
    ):
        feed, time = Feed(own.rig.settings, own.store, own.rig.problems), clock.now().isoformat()

        def level():
            feed.poll()
            return own.wait(5).row("store").level

        server.publish(grid_xml(80, time=time), place=(10, 50))
        assert (level(), server.asked) == ("no_event", ["/feed"])
        server.publish(grid_xml(80, time=time))
        assert (level(), level(), server.asked.count("/grid.xml")) == ("collapse", "collapse", 1)
        server.publish(b"<html>", ids=("yy2", "xx1"))
        assert level() == "collapse" and "not a ShakeMap" in str(own.rig.problems.current())
        server.files["/grid.xml"] = grid_xml(6, time=time, event="yy2")
        assert (level(), own.rig.problems.current(), len(own.events("store"))) == ("none", [], 1)
        server.publish(b"", ids=("yy2",), status="DELETE", contents=[])
        assert level() == "no_event"
        server.publish(grid_xml(80, time=time), ids=("yy2",))
        assert level() == "collapse"
        server.list()
        server.files["/detail"] = 409
        assert level() == "no_event"
        with usgs() as other:
            server.publish(b"", contents={"download/grid.xml": {"url": f"{other.url}/grid.xml"}})
            assert (level(), other.asked) == ("no_event", []) and "another server" in str(
                own.rig.problems.current()
            )


def test_the_feed_reads_what_the_usgs_really_answers(tmp_path, records):
    with usgs() as server, town(tmp_path, bare("store", 0), shakemap={"feed": f"{server.url}/feed"}) as own:
        text = (records.parent / "city/feeds/usgs_detail_northridge.geojson").read_text("utf-8")
        detail = json.loads(text.replace("https://earthquake.usgs.gov", server.url))
        preferred = detail["properties"]["products"]["shakemap"][0]["contents"]["download/grid.xml"]["url"]
        server.publish(b"")
        server.files |= {
            "/detail": json.dumps(detail).encode(),
            preferred.removeprefix(server.url): grid_xml(80),
        }
        for name, content in detail["properties"]["products"]["shakemap"][0]["contents"].items():
            if name.startswith("download/uncertainty"):
                server.files[content["url"].removeprefix(server.url)] = grid_xml(
                    order=("LON", "LAT", "STDPGV")
                )
        Feed(own.rig.settings, own.store, own.rig.problems).poll()
        assert own.wait(5).row("store").level == "collapse"


def test_a_distant_sensor_cannot_clear_a_town_whose_own_lost_power(tmp_path):
    far = sensed(calm(35), quake(0.4), calm(45))
    with town(tmp_path, bare("store", 0), stations=[at("park", 0.005), at("hill", 0.22)]) as own:
        own.live({"park": STRONG[:, :3800], "hill": far}).wait(40)
        assert (own.row("store").level, own.told("store")[-1][1]) == ("unknown", "unknown")


def test_a_knock_that_two_calm_sensors_contradict_is_no_collapse(tmp_path):
    knock = sensed(calm(35), quake(8.0, seconds=2), calm(63))
    with town(tmp_path, bare("store", 0.04), stations=[at("park", 0), at("a", 0.04), at("b", 0.05)]) as own:
        own.live({"park": knock, "a": STILL, "b": STILL}).wait(40)
        assert {damage for _, damage in own.told("store")} <= {"unknown"} and own.row("store").level != "none"


def test_a_map_is_neither_undone_by_an_older_version_nor_left_behind_by_a_new_time(tmp_path):
    with town(tmp_path, bare("store", 0), now=5000) as own:
        give(own, pgv=80, version=5, time=(clock.now() - timedelta(hours=1)).isoformat())
        with pytest.raises(shm.InputError, match="version 5 stands"):
            give(own, pgv=6, version=1)
        assert give(own, pgv=6, version=6).row("store").level == "none"


def test_a_map_says_nothing_of_a_building_that_has_moved(tmp_path):
    with town(tmp_path, bare("store", 0)) as own:
        assert give(own, pgv=6).row("store").level == "none"
    with town(tmp_path, bare("store", 0.1), now=60) as own:
        assert own.wait(5).row("store").level == "unknown"
