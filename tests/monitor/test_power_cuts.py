"""The power fails in the first seconds of shaking."""

import numpy as np
import pytest

import shm
from shm.alerts.rules import reaches
from shm.assessment.conclusion import conclude
from shm.assessment.ground import measure_ground
from shm.monitor.assessing.origin import origin_of
from shm.monitor.streams.chunk import Chunk
from shm.motion.base import base_motion
from shm.motion.movement import outline
from shm.results.assessment import Answer, Direction
from tests.support.streams import T0, Rig, calm, quake, sensed
from tests.support.town import town

NO_DAMAGE = Direction("x", None, None, Answer(0.0, 0.0, None, "none"))


def alerts(rows, rate):
    """Whether the stream's end alerts even at a building so strong that its models find nothing."""
    rig, rows = Rig(), rows.astype(np.float32)
    for i in range(0, rows.shape[1], rate):
        rig.detector.add(
            Chunk("annex", "base", False, T0 + i / rate, rate, "xyz", rows[:, i : i + rate].copy()), 0
        )
    for record in rig.wait(12).records.values():
        base = base_motion(record)
        ground = measure_ground(list(base.directions.values()), [])
        found = conclude([NO_DAMAGE], ground, base.caveats, rig.building.scale)
        if reaches(found, "moderate") and origin_of(outline(record.components), lambda _: 0) != "sensor":
            return True
    return False


@pytest.mark.parametrize("part", range(4))
def test_every_cut_after_a_tenth_of_a_metre_per_second_squared_alerts(records, part):
    paths = [p for p in sorted(records.glob("ground/*/*")) if p.name != "MetaData.txt"]
    tried, silent = 0, []
    for path in paths[part::4]:
        (c,) = shm.read_record(path, unit="g", dt=0.01).components
        rate = round(1 / c.dt)
        rows = sensed(
            calm(12.3, rate), np.array([c.acceleration, 0 * c.acceleration])[:, : 5 * rate], noise=0.002
        )
        for tenth in range(1, 51):
            count = round(tenth * rate / 10)
            if np.abs(c.acceleration[:count]).max() >= 0.1:
                tried += 1
                if not alerts(rows[:, : round(12.3 * rate) + count], rate):
                    silent.append((path.name, tenth / 10))
    print(f"{tried} cuts in {len(paths[part::4])} records")
    assert tried > 200 and silent == []


@pytest.mark.parametrize("ending", ["silence", "zeros", "freezes", "a gap in a backlog"])
def test_however_the_samples_stop(tmp_path, ending):
    rows = sensed(calm(40), quake(6.0)[:, 600:], calm(60))
    with town(tmp_path, "a", now=200) as site:
        if ending in ("zeros", "freezes"):
            rows[:, 4060:] = 0 if ending == "zeros" else rows[:, 4060, None]
            site.send("a", rows)
        else:
            site.send("a", rows[:, :4060])
        if ending == "a gap in a backlog":
            site.send("a", rows[:, 6500:], 65)
        site.wait()
        assert site.row("a").level not in ("none", "slight", "no_event")
        assert site.told("a")[0][0] == "crossed" and site.alerts("a")[-1]["lower_bound"]


def test_a_knock_that_has_died_away_before_the_silence_is_no_event(tmp_path):
    with town(tmp_path, "a", now=200) as site:
        site.send("a", sensed(calm(40), np.full((2, 10), 2.0), calm(2))).wait()
        assert site.events("a") == site.told("a") == []


def test_a_sensor_that_returns_neither_lowers_nor_reopens_its_event(tmp_path):
    rows = sensed(calm(40), quake(9.0, 30), calm(160))
    with town(tmp_path, "soon", "late") as site:
        site.live({"soon": rows[:, :5700], "late": rows[:, :5700]}).wait(15)
        (before,) = site.events("soon")
        assert (before.status, before.damage) in (("final", "severe"), ("final", "collapse"))
        site.send("soon", rows[:, 7200:8500], 72).wait(1)
        (again,) = site.events("soon")
        assert again.status == "provisional" and again.damage == before.damage
        assert again.probabilities["collapse"] >= before.probabilities["collapse"]
        site.send("late", rows[:, 14000:], 140).wait()
        assert [event.status for event in site.events("late")] == ["final"]
