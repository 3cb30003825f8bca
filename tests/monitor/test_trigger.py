"""Earthquakes are told from everything else."""

import numpy as np
import pytest

import shm
from shm.monitor.streams.chunk import Chunk
from tests.support.streams import RATE, T0, Rig, calm, codes, messages, quake, sensed


def seconds(length):
    return np.arange(round(length * RATE)) / RATE


def both(wave):
    return np.array([wave, 0.7 * wave])


def ringing(peak, frequency, decay):
    return both(
        peak * np.exp(-seconds(6 * decay) / decay) * np.sin(2 * np.pi * frequency * seconds(6 * decay))
    )


def lift(rng):
    t = seconds(25)
    hum = sum(0.03 * np.sin(2 * np.pi * rng.uniform(9, 30) * t) for _ in range(3))
    return both(hum * np.sin(np.pi * t / 25) ** 0.5)


KNOCK = both(np.full(10, 2.0))
DOOR = ringing(1.5, 12, 0.15)


def feed(rig, rows, rate=RATE, start=T0, size=500):
    """Straight into the site, for streams too long to be worth encoding."""
    rows = rows.astype(np.float32)
    for i in range(0, rows.shape[1], size):
        rig.detector.add(
            Chunk("annex", "base", False, start + i / rate, rate, "xyz", rows[:, i : i + size].copy()), 0
        )
    return rig


def events(*stretches, **options):
    return feed(Rig(), sensed(calm(40.37), *stretches, calm(45), **options)).wait().events


@pytest.mark.parametrize(
    "disturbance",
    [
        KNOCK,
        np.hstack([np.hstack([KNOCK, calm(0.3)])] * 3),
        DOOR,
        lift(np.random.default_rng(0)),
        both(np.array([5e4])),
    ],
    ids=["knock", "three knocks", "door", "lift", "one huge sample"],
)
def test_disturbances_are_no_event(disturbance):
    assert events(disturbance) == []


@pytest.mark.parametrize("phase", np.arange(0, 1, 0.1))
def test_a_sensor_that_is_nudged_to_a_new_angle_is_no_event(phase):
    assert feed(Rig(), sensed(calm(40 + phase), both(np.full(6000, 0.3)))).wait().events == []


@pytest.mark.parametrize("noise", [0, 0.0005, 0.01, 0.03])
def test_noise_is_no_event_and_hides_no_earthquake(noise):
    assert events(calm(600), noise=noise) == []
    assert len(events(quake(0.3), noise=noise)) == 1


@pytest.mark.parametrize("period", [0.5, 3, 8])
def test_a_minute_of_slowly_growing_weak_shaking_is_an_event(period):
    t = seconds(60)
    (event,) = events(both(0.03 * t / 60 * np.sin(2 * np.pi * t / period)))
    assert event.ground.pga == pytest.approx(0.03, rel=0.2)


def test_one_violent_second_is_an_event():
    assert len(events(both(5 * np.sin(2 * np.pi * seconds(1))))) == 1


def test_five_minutes_with_two_pulses_is_one_event():
    t = seconds(300)
    swell = np.exp(-(((t - 60) / 12) ** 2)) + 1.3 * np.exp(-(((t - 190) / 12) ** 2)) + 0.01
    carrier = np.array(
        [sum(np.sin(2 * np.pi * f * t + f * shift) for f in (0.6, 1.1, 2.3)) for shift in (3, 7)]
    )
    (event,) = events(carrier * swell)
    assert event.ground.pga == pytest.approx(np.abs(carrier * swell).max(), rel=0.02)


def test_an_aftershock_has_its_own_event():
    found = events(quake(3.0), calm(40), quake(0.5, seed=2))
    assert [event.ground.pga for event in found] == pytest.approx([3.0, 0.5], rel=0.02)


def test_a_machine_that_never_stops_is_one_closed_event_and_hides_no_earthquake():
    hum = both(0.03 * np.sin(2 * np.pi * 2 * seconds(1500)))
    hum[:, 120_000:122_000] += quake()
    first, second = events(hum)
    assert codes(first) == {"too_long"}
    assert second.ground.pga == pytest.approx(3.0, rel=0.02)


def test_a_day_of_noise_with_knocks_doors_and_lifts_is_no_event():
    rng, rig = np.random.default_rng(1), Rig()
    for hour in range(24):
        motion = calm(3600)
        for slot in range(30):
            disturbance = (KNOCK, DOOR, lift(rng))[slot % 3]
            first = slot * 12_000 + rng.integers(9000)
            motion[:, first : first + disturbance.shape[1]] += disturbance * rng.uniform(0.3, 1)
        feed(rig, sensed(motion, noise=0.002, seed=hour), start=T0 + 3600 * hour)
    assert rig.wait().events == []
    assert len(rig.outlets.summaries) == 8640


def test_each_recorded_component_is_one_event(records):
    paths = [
        p
        for p in sorted((records / "ground").glob("*/*"))
        if p.name != "MetaData.txt" and "UP" not in p.stem[-2:]
    ]
    counts = {}
    for path in paths:
        (component,) = shm.read_record(path, unit="g", dt=0.01).components
        rate = round(1 / component.dt)
        rows = sensed(calm(40, rate), both(component.acceleration), calm(45, rate))
        counts[path.name] = len(feed(Rig(), rows, rate).wait().records)
    print(len(counts), "components")
    assert {name: count for name, count in counts.items() if count != 1} == {}
    assert len(counts) > 50


def test_a_sensor_that_sends_only_z_is_flagged_and_its_shaking_is_unknown():
    rows = sensed(calm(40), quake(), calm(45))[::-1] + np.array([[0], [0], [9.76]])
    rig = Rig().send(messages(rows, axes="z"))
    assert rig.diagnosis().faults == ("no_horizontal",)
    assert [event.damage for event in rig.wait().events] == ["unknown"]
