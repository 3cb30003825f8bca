"""The ground is told from the sensor."""

from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.monitor.assessing.origin import origin_of
from shm.motion.movement import outline
from tests.support.streams import calm, quake, sensed
from tests.support.town import town, turned

ROOF = {"id": "a", "sensors": [{"id": "base"}, {"id": "roof", "floor": 5}]}
NEXT_DOOR = [{"id": name, "latitude": 35 + n / 1000, "longitude": 139.0} for n, name in enumerate("abc")]
T = np.arange(12_000) / 100 - 40
STILL = sensed(calm(120))


def during(seconds, shape):
    return np.where((T > 0) & (seconds > T), shape(T / seconds), 0.0)


def fallen():
    rows = turned(STILL, 90 * (T > 0.5))
    rows[:, 4000:4045] *= 0.01
    rows[:, 4045:4050] += np.random.default_rng(0).normal(0, 15, (3, 5))
    return rows


DISTURBED = {
    "tilted and put back": turned(STILL, during(6, lambda u: 30 * np.sin(np.pi * u))),
    "tilted by 3°": turned(STILL, during(8, lambda u: 3 * np.sin(np.pi * u))),
    "rocked": turned(STILL, during(4, lambda u: 25 * np.sin(4 * np.pi * u))),
    "rocked slowly": turned(STILL, during(20, lambda u: 25 * np.sin(4 * np.pi * u))),
    "left leaning": turned(STILL, 40 * np.clip(T / 4, 0, 1), axis=1),
    "fallen": fallen(),
    "hung on a wrong value": np.where(T > 0, [[4.0], [4.0], [4.0]], STILL),
}


@pytest.mark.parametrize("how", DISTURBED)
def test_a_disturbed_sensor_is_a_fault_and_no_earthquake(tmp_path, how):
    with town(tmp_path, "a", "b") as site:
        site.live({"a": DISTURBED[how]}).wait(12)
        assert site.events("a") == site.told("a") == site.told("b") == []
        assert site.row("a").damage is site.row("b").damage is None
        assert "moved" in site.faults("a")


def test_a_handled_roof_sensor_and_zeros_are_faults(tmp_path):
    zeros = STILL * ((T < 0) | (T > 2.3))
    with town(tmp_path, ROOF, "b") as site:
        site.live({"a": STILL, ("a", "roof"): DISTURBED["rocked"], "b": zeros}).wait(12)
        assert site.events("a") == site.events("b") == []
        assert (site.faults("a", "roof"), site.faults("b")) == (("moved",), ("dropouts",))


@pytest.mark.parametrize(
    ("seconds", "others", "level"),
    [
        (3, "roof", None),
        (9, "roof", "unknown"),
        (30, "roof", "collapse"),
        (3, "next door", None),
        (30, "next door", "unknown"),
    ],
)
def test_shaking_that_nothing_else_felt(tmp_path, seconds, others, level):
    """One still sensor may be the faulty one, so it does not overrule what looks like an earthquake."""
    shaken = sensed(calm(40), quake(14.0, seconds), calm(80 - seconds))
    around = {("a", "roof"): STILL} if others == "roof" else {"b": STILL, "c": STILL}
    with town(tmp_path, *([ROOF] if others == "roof" else NEXT_DOOR)) as site:
        site.live({"a": shaken, **around}).wait()
        assert site.row("a").damage == level
        assert {damage for _, damage in site.told("a")} <= (
            {level} if level != "collapse" else {"moderate", "severe", level}
        )
        assert bool(site.told("a")) == bool(level)


@pytest.mark.parametrize("degrees", [4, 25, 90])
def test_an_earthquake_that_dislodges_the_sensor_alerts(tmp_path, degrees):
    rows = sensed(calm(40), quake(5.0, 30), calm(50))
    with town(tmp_path, "tipped", "firm") as site:
        site.live({"tipped": turned(rows, degrees * (T > 9), axis=1), "firm": rows}).wait()
        (tipped,), (firm,) = site.events("tipped"), site.events("firm")
        assert tipped.directions[0].formula.drift == pytest.approx(firm.directions[0].formula.drift, rel=0.2)
        assert site.told("tipped")[-1] == ("final", tipped.damage)
        assert degrees < 10 or ("dislodged" in {c.code for c in tipped.caveats} and tipped.lower_bound)


def channels(rows, dt):
    return [
        shm.Component(name, dt, row, vertical=name == "z", start=0.0)
        for name, row in zip("xyz", rows, strict=True)
    ]


def test_no_recorded_earthquake_is_dismissed_whatever_it_does_to_the_sensor(records):
    dismissed, doubted, tried = [], [], 0
    for path in (p for p in sorted(records.glob("ground/*/*")) if p.name != "MetaData.txt"):
        (c,) = shm.read_record(path, unit="g", dt=0.01).components
        rate = round(1 / c.dt)
        rows = sensed(calm(30, rate), np.array([c.acceleration, 0.5 * c.acceleration]), calm(30, rate))
        since_peak = (np.arange(rows.shape[1]) - np.abs(rows[0]).argmax()) / rate
        if origin_of(outline(channels(rows, c.dt)), lambda _: 1) != "ground":
            doubted.append(path.name)
        for degrees in (2, 10, 45, 90):
            for share in (since_peak > -1.5, since_peak > 0, np.clip(since_peak / 10, 0, 1)):
                tried += 1
                if origin_of(outline(channels(turned(rows, degrees * share), c.dt)), lambda _: 0) == "sensor":
                    dismissed.append((path.name, degrees))
    print(tried, "cases")
    assert tried > 700 and dismissed == doubted == []


@pytest.mark.parametrize("period", [2, 6, 10])
def test_long_waves_from_a_distant_earthquake_are_the_ground(period):
    wave = during(60, lambda u: 0.5 * np.sin(2 * np.pi * u * 60 / period) * np.sin(np.pi * u) ** 2)
    motion = outline(channels(sensed(np.array([wave, wave / 2])), 0.01))
    assert origin_of(motion, lambda _: 0) == "ground"
    assert origin_of(replace(motion, settled=False), lambda _: 0) == "ground"


def test_the_start_of_shaking_is_no_sensor_fault(tmp_path):
    rows = sensed(calm(60), 0.3 * np.sin(np.arange(600) * [[1.1], [1.3]]), quake(5.0))
    with town(tmp_path, "a") as site:
        for second in range(75):
            site.live({"a": rows[:, 100 * second : 100 * (second + 1)]})
            assert second < 2 or site.row("a").watch == "online"


STRONG = sensed(calm(40), quake(6.0), calm(60))
ONSET = int(np.argmax(np.abs(STRONG[0] - STRONG[0, 0]) > 1.5))


@pytest.mark.parametrize("how", ["for 30 s", "in a loop"])
@pytest.mark.parametrize("later", [0, 37, 120])
def test_a_sensor_that_hangs_in_an_earthquake_does_not_erase_it(tmp_path, how, later):
    rows, at = STRONG.copy(), ONSET + later
    if how == "for 30 s":
        rows[:, at : at + 3000] = rows[:, at - 1, None]
    else:
        rows[:, at:] = np.tile(rows[:, at - 100 : at], 100)[:, : rows.shape[1] - at]
    with town(tmp_path, "a") as site:
        site.live({"a": rows})
        assert site.row("a").lower_bound and site.told("a")[0][0] == "crossed"


def knocked_over():
    return turned(STRONG, np.clip((np.arange(STRONG.shape[1]) - ONSET) * 2, 0, 90))[:, : ONSET + 400]


def test_a_deaf_roof_does_not_erase_a_base_that_was_knocked_over_and_cut_off(tmp_path):
    with town(tmp_path, ROOF) as site:
        site.live({"a": knocked_over(), ("a", "roof"): STILL})
        assert site.told("a") == [("crossed", "unknown")]


def test_two_sensors_knocked_over_at_once_are_an_earthquake(tmp_path):
    with town(tmp_path, "a", "b", "off") as site:
        site.live({"a": knocked_over(), "b": knocked_over()}).wait(60)
        assert site.row("off").missed


def test_a_triggered_sensor_that_is_cut_off_in_its_first_second_alerts(tmp_path):
    with town(tmp_path, {"id": "a", "sensors": [{"id": "base", "triggered": True}]}) as site:
        site.live({"a": STRONG[:, ONSET : ONSET + 100]}).wait(30)
        assert site.told("a")[0] == ("crossed", "unknown")


def test_a_deaf_base_under_a_shaking_roof_is_not_safe(tmp_path):
    with town(tmp_path, ROOF) as site:
        site.live({"a": sensed(calm(40), quake(0.04), calm(60)), ("a", "roof"): STRONG}).wait(15)
        assert site.row("a").lower_bound and site.told("a")
