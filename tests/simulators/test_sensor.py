import json
import time
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from shm.motion import quality
from shm.motion.record import Component, Record
from simulators.pacing import back_dated_start, interleaved, paced
from simulators.sensor import AT_REST, NOISE, Encoding, Readings, VirtualSensor

SENSOR = VirtualSensor("annex")
WAVE = np.sin(np.arange(1000) * 2 * np.pi / 100)


def read(*components):
    return SENSOR.read(Record(components), 5, 7, np.random.default_rng(0))


def test_the_motion_lies_between_noise_on_top_of_offsets_and_gravity():
    readings = read(Component("ns", 0.01, WAVE, processed=True))
    assert (readings.rate, readings.duration, set(readings.axes)) == (100, 22, {"x", "z"})
    noise = readings.axes["x"] - AT_REST["x"] - np.pad(WAVE, (500, 700))
    assert np.sqrt(np.mean(noise**2)) == pytest.approx(NOISE, rel=0.1)
    assert readings.axes["z"].mean() == pytest.approx(9.80665, abs=1e-3)


def test_components_of_different_steps_share_the_finer():
    readings = read(Component("x", 0.01, WAVE), Component("y", 0.02, WAVE[:800:2]))
    assert readings.axes["y"][500:1298] - AT_REST["y"] == pytest.approx(WAVE[:798], abs=0.003)


def test_clipping_and_a_dead_channel_are_not_hidden_by_noise():
    readings = read(Component("x", 0.01, np.clip(WAVE, -0.8, 0.8) + 3), Component("y", 0.01, np.ones(1000)))
    assert quality.clipping_level(readings.axes["x"]) == pytest.approx(0.8 + AT_REST["x"], abs=0.06)
    assert quality.is_flat(Component("y", 0.01, readings.axes["y"]))


def test_a_gap_in_the_record_is_a_gap_in_the_messages():
    holed = WAVE.copy()
    holed[230:410] = np.nan
    parts = [m.readings for m in SENSOR.messages(read(Component("x", 0.01, holed)), drill=True)]
    sent = np.concatenate([round(part.start * 100) + np.arange(part.size) for part in parts])
    assert sent.tolist() == [*range(730), *range(910, 2200)]


@pytest.mark.parametrize("seconds", [0.001, 0.37, 1, 60])
@pytest.mark.parametrize(
    ("encoding", "decode"), [(Encoding.JSON, json.loads), (Encoding.MSGPACK, msgspec.msgpack.decode)]
)
def test_messages_of_any_size_carry_every_sample_at_its_time(seconds, encoding, decode):
    readings = replace(read(Component("x", 0.01, WAVE)), start=1766188800)
    samples = []
    for message in SENSOR.messages(readings, seconds, drill=True):
        fields = decode(message.payload(encoding))
        assert message.topic == "shm/annex/base/accel"
        assert (fields["rate"], fields["unit"], fields["drill"]) == (100, "m/s2", True)
        assert fields["t"] - 1766188800 == pytest.approx(len(samples) / 100, abs=1e-6)
        samples += fields["x"]
    assert samples == readings.axes["x"].tolist()


@pytest.mark.parametrize(("speed", "start"), [(0, 900), (10, 910), (1, 1000), (0.5, 1000)])
def test_a_fast_replay_is_back_dated(speed, start):
    assert back_dated_start(100, speed, now=1000.5) == start


def test_no_message_leaves_before_its_last_sample():
    readings = Readings(time.time() - 0.2, 100, {"x": np.zeros(50)})
    streams = [SENSOR.messages(readings, seconds, drill=False) for seconds in (0.1, 0.25)]
    ends = []
    for message in paced(interleaved(streams), speed=0):
        assert message.readings.end <= time.time() + 0.001
        ends.append(message.readings.end)
    assert len(ends) == 7
    assert ends == sorted(ends)
