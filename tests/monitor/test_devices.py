"""OpenEEW and miniSEED payloads, and how a sensor is mounted."""

import io
import json
import math
from itertools import pairwise

import numpy as np
import obspy
import pytest

from shm.formats.wire.payload import Malformed
from shm.monitor.assessing.provisional import RunningAssessment
from tests.support.streams import T0, Rig, calm, codes, messages, quake, sensed

ARCHIVE, FIRMWARE = "iot-2/type/OpenEEW/id/001/evt/trace/fmt/json", "iot-2/evt/status/fmt/json"
ROWS = sensed(calm(40), quake(), calm(45))


def rig(**sensor):
    return Rig({"sensors": [{"id": "base", **sensor}]})


def ave_svs(assessment):
    return [direction.ave_sv for direction in assessment.directions]


def last_provisional(rig):
    running = RunningAssessment(rig.building, rig.live[0][1][0])
    return [report for _, chunks in rig.live if (report := running.feed(chunks))][-1]


@pytest.fixture(scope="module")
def truth():
    return ave_svs(Rig().send(messages(ROWS)).events[0])


@pytest.mark.parametrize(
    ("pattern", "count"), [("formats/openeew/*dev001*", 1), ("formats/openeew/*dev007*", 1), ("quiet/*/*", 0)]
)
def test_real_openeew_messages(records, pattern, count):
    lines = [line for path in sorted(records.glob(pattern)) for line in path.read_bytes().splitlines()]
    events = rig(device_id=json.loads(lines[0])["device_id"]).send(lines, topic=ARCHIVE).wait().events
    print([(event.id, event.damage, event.ground.pga, event.warnings) for event in events])
    assert len(events) == count
    assert all(event.ground.pga > 1.6 and "gap" not in codes(event) for event in events)


def firmware(true_rate, phase=0.3):
    """Silent until triggered, then 352 samples of history and 32 at a time, stamped in whole seconds."""
    x, y, z = 100 * sensed(calm(10, true_rate), quake(rate=true_rate), calm(40, true_rate))
    for first, stop in pairwise([0, *range(352, x.size, 32)]):
        traces = [
            {"x": z[i : i + 32].tolist(), "y": x[i : i + 32].tolist(), "z": y[i : i + 32].tolist()}
            for i in range(first, stop, 32)
        ]
        yield {
            "traces": traces,
            "device_id": "a1",
            "device_t": math.floor(T0 + phase + (stop - 1) / true_rate),
        }


@pytest.mark.parametrize("phase", [0.05, 0.5, 0.9])
@pytest.mark.parametrize(("true_rate", "rate"), [(31.25, 31.25), (31.34, 31.25), (30.05, 31.25), (125, 125)])
def test_openeew_firmware_gives_one_whole_event(true_rate, rate, phase, truth):
    device = rig(device_id="a1", rate=rate).send(firmware(true_rate, phase), topic=FIRMWARE)
    (event,) = device.wait().events
    assert not event.lower_bound
    assert ave_svs(event) == pytest.approx(truth, rel=0.02)


def test_openeew_firmware_that_loses_messages_has_a_gap():
    stream = list(firmware(31.25))
    (event,) = rig(device_id="a1").send(stream[:8] + stream[10:], topic=FIRMWARE).wait().events
    assert "gap" in codes(event)


def seed_records(rows, channels=("HNE", "HNN", "HNZ")):
    found = []
    for row, channel in zip(rows, channels, strict=True):
        header = {"channel": channel, "sampling_rate": 100, "starttime": obspy.UTCDateTime(T0)}
        file = io.BytesIO()
        obspy.Trace(np.round(row * 4e5).astype(np.int32), header).write(file, "MSEED", reclen=512)
        data = file.getvalue()
        found += [data[i : i + 512] for i in range(0, len(data), 512)]
    return sorted(found, key=lambda record: obspy.read(io.BytesIO(record), "MSEED")[0].stats.endtime)


def test_miniseed_records_of_a_turned_sensor(truth):
    angle = math.radians(30)
    x, y, z = ROWS
    own = [x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle), z]
    device = rig(gain=4e5, azimuth=30).send(seed_records([*own, 50 * x], ("HNE", "HNN", "HNZ", "EHZ")))
    (event,) = device.wait().events
    assert (event.warnings, ave_svs(event)) == ((), pytest.approx(truth, rel=1e-3))
    assert ave_svs(last_provisional(device)) == pytest.approx(truth, rel=0.01)


def test_miniseed_without_a_gain_is_refused():
    with pytest.raises(Malformed, match="gain"):
        rig().send(seed_records(ROWS[:, :200]))


def test_mutated_device_payloads_decode_or_are_malformed():
    rng, decoder = np.random.default_rng(0), rig(gain=4e5, device_id="a1").decoder
    samples = {
        "shm/annex/base/accel": seed_records(ROWS[:, :200])[0],
        FIRMWARE: json.dumps(list(firmware(31.25))[1]).encode(),
    }
    for topic, original in samples.items():
        outcomes = set()
        for _ in range(400):
            payload = bytearray(original)
            payload[rng.choice([rng.integers(64), rng.integers(len(payload))])] = rng.integers(256)
            try:
                outcomes |= {
                    bool(np.isinf(c.samples).any()) for c in decoder.decode(topic, bytes(payload), T0 + 99)
                }
            except Malformed:
                outcomes.add("malformed")
        assert outcomes == {False, "malformed"}


def test_a_sensor_whose_x_points_along_the_buildings_minus_y(truth):
    x, y, z = ROWS
    assert ave_svs(rig(azimuth=90).send(messages(np.array([-y, x, z]))).events[0]) == pytest.approx(
        truth, 1e-4
    )


def test_gain_and_axis_mapping(truth):
    x, y, z = ROWS
    stream = messages(2 * np.array([-z, y, x]))
    (event,) = rig(gain=2, axes=["z", "y", "-x"]).send(stream).events
    assert (event.warnings, ave_svs(event)) == ((), pytest.approx(truth, rel=1e-4))
    assert "not_level" in codes(rig(gain=2).send(stream).events[0])


def test_reaching_full_scale_is_clipping_even_with_noise_on_top():
    rows = ROWS.copy()
    rows[:2] = rows[:2].clip(-1, 1) + np.random.default_rng(0).normal(0, 0.001, rows[:2].shape)
    device = rig(full_scale=1.0).send(messages(rows))
    for assessment in (device.events[0], last_provisional(device)):
        assert (assessment.damage, codes(assessment)) == ("unknown", {"clipped"})


@pytest.mark.parametrize(
    ("factor", "code"),
    [(1 / 9.81, "wrong_unit"), (0.01, "wrong_unit"), (0.5, "wrong_unit"), (9.81, "overstated_unit")],
)
def test_resting_gravity_shows_a_wrong_unit(factor, code):
    device = rig().send(messages(factor * ROWS))
    for assessment in (device.events[0], last_provisional(device)):
        assert (assessment.damage, code in codes(assessment)) == ("unknown", True)
    assert device.diagnosis().faults == ("wrong_unit",)


@pytest.mark.parametrize("index", [3000, 5000, 5099, 7000])
@pytest.mark.parametrize("size", [30.0, 1e9])
def test_one_huge_sample_in_an_event_is_flagged_and_does_no_damage(index, size):
    rows = sensed(calm(40), quake(0.3), calm(45))
    rows[0, index] = size
    device = rig().send(messages(rows))
    for assessment in (device.events[0], last_provisional(device)):
        assert (assessment.damage, codes(assessment)) == ("none", {"spike"})
    assert "spikes" in device.diagnosis().faults


def test_a_lasting_tilt_is_reported():
    rows = ROWS.copy()
    rows[0, 5000:] += 0.171
    assert "ended 1.0° from" in rig().send(messages(rows)).events[0].warnings[0]


def test_a_second_instrument_on_one_topic_is_refused():
    device = rig(gain=4e5).send(seed_records(ROWS[:, :200]))
    with pytest.raises(Malformed, match="second instrument"):
        device.send(seed_records(ROWS[:, :200], ("BNE", "BNN", "BNZ")))
