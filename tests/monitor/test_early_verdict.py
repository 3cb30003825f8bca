"""The full verdict comes when strong shaking has decayed, long before the event closes."""

import numpy as np
import pytest

import shm
from shm.motion.synthesis import synthesize
from shm.service import Service
from tests.support import wait_for
from tests.support.service import events, finals, get, publish, settings
from tests.support.streams import T0, Rig, calm, messages, quake, sensed


def decays(*motions):
    """The seconds from the stream's start at which the detector asks for a full verdict."""
    rig, found = Rig(), []
    rig.outlets.decayed = found.append
    rig.send(messages(sensed(*motions)))
    return [samples.end - T0 for samples in found]


def coda(seconds, peak=0.1):
    """Weak motion that keeps an event open."""
    return peak * np.tile(np.sin(np.arange(100 * seconds) / 13), (2, 1))


def test_it_is_asked_for_within_five_seconds_of_the_end_of_strong_shaking():
    energy = np.square(motion := quake(4.0, seconds=40)).sum(axis=0).cumsum()
    ended = 40 + np.searchsorted(energy, 0.95 * energy[-1]) / 100
    (asked,) = decays(calm(40), motion, calm(40))
    assert ended - 2 < asked < ended + 5


def test_each_swell_asks_once_and_weak_shaking_never():
    assert len(decays(calm(40), quake(4.0), coda(15), quake(3.0, seed=2), calm(40))) == 2
    assert not decays(calm(40), quake(0.05), calm(40))


def test_the_full_verdict_replaces_the_formulas_and_more_shaking_revises_it(tmp_path, mosquitto):
    parts = calm(40), quake(2.5), coda(15), quake(9.0, seed=2), coda(15), calm(40)
    stream, ends = messages(sensed(*parts)), np.cumsum([part.shape[1] // 100 for part in parts])

    def full(worse_than=-1.0):
        return [e for e in events(service) if e["basis"] == "time_history" and e["priority"] > worse_than]

    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, stream[: ends[2]])
        (first,) = wait_for(full)
        page = get(service, f"/events/{first['id']}").text
        publish(mosquitto.url, stream[ends[2] : ends[4]])
        (second,) = wait_for(
            lambda: [e for e in full(first["priority"]) if e["directions"] != first["directions"]]
        )
        publish(mosquitto.url, stream[ends[4] :])
        (final,) = finals(service)
    assert first["status"] == second["status"] == "provisional" and "the full verdict" in page
    assert first["damage"] != second["damage"] == final["damage"] and final["revision"] == 1


def test_clipped_shaking_keeps_the_formulas_lower_bound(tmp_path, mosquitto):
    rows = sensed(calm(40), quake(4.0), coda(15), calm(40)).clip([[-1], [-9], [0]], [[1], [9], [99]])
    seen = []
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, (stream := messages(rows))[:-40])
        wait_for(lambda: [e for e in events(service) if e["lower_bound"]])
        publish(mosquitto.url, stream[-40:])
        wait_for(lambda: seen.extend(events(service)) or seen[-1]["status"] == "final")
    assert all(e["lower_bound"] for e in seen)


WITH_ROOF = {"sensors": [{"id": "base"}, {"id": "roof", "floor": 7}]}


@pytest.mark.parametrize(("late", "whole"), [(0, [True]), (2, [True]), (8, [False, True]), (99, [False])])
def test_it_waits_for_the_roof_but_not_for_long(late, whole):
    rig, found, stream = Rig(WITH_ROOF), [], messages(sensed(calm(40), quake(4.0), coda(20)))
    rig.outlets.decayed = found.append
    rig.send(stream[:30], "roof")
    for index, message in enumerate(stream):
        rig.send([message]).send([stream[index - late]] if index - late >= 30 else [], "roof")
    assert [max(c.end for c in own.chunks if c.sensor == "roof") >= own.end for own in found] == whole


def test_a_roof_that_dies_takes_back_nothing_that_it_measured(tmp_path, mosquitto):
    """The building is far weaker than configured, which only its roof shows."""
    shock = np.array([synthesize(duration=30.0, seed=seed).acceleration for seed in (1, 2)])
    ground = np.concatenate([calm(40), 0.8 * shock, coda(15), 0.4 * shock, calm(45)], axis=1)
    model = shm.RcBuilding(7, yield_coefficient=0.2).shear_building()
    moved = (shm.storey_response(model, shm.Component("x", 0.01, row), histories=True) for row in ground)
    base, roof = (
        messages(sensed(rows)) for rows in (ground, np.array([m.histories.acceleration[-1] for m in moved]))
    )
    annex = {"id": "annex", "storeys": 7, "yield_coefficient": 1.5, **WITH_ROOF}
    with Service(settings(tmp_path, mosquitto, buildings=[annex], trigger={"silence": 3.0})) as service:
        publish(mosquitto.url, roof[:80], sensor="roof")
        publish(mosquitto.url, base[:80])
        (early,) = wait_for(lambda: [e for e in events(service) if e["basis"] == "measured"])
        publish(mosquitto.url, base[80:])
        (final,) = wait_for(lambda: [e for e in finals(service) if "measured_fault" in str(e["caveats"])])
    assert final["damage"] == early["damage"] not in ("none", "slight", "unknown")
