"""The standalone publisher, on a made-up sysfs tree, with a file or a pipe as its character device."""

import json
import os
import struct
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from shm.formats.wire.payload import decode
from tests.support import wait_for
from tests.support.mqtt import listening
from tests.support.streams import T0, Rig, calm, quake, sensed

RATE, SCALE = 125, 0.000038245
TOPIC = "shm/annex/base/accel"
ADXL355 = {f"accel_{axis}": "be:s20/32>>4" for axis in "xyz"} | {
    "temp": "be:s12/16>>0",
    "timestamp": "le:s64/64>>0",
}


def sysfs(root, types=ADXL355, **attributes):
    files = {"buffer/enable": 0, "buffer/length": 2, "trigger/current_trigger": ""}
    files |= {"../trigger0/name": "other-dev10", "../trigger1/name": "adxl355-dev0"}
    files |= {"current_timestamp_clock": "monotonic", "in_accel_sampling_frequency": 4000}
    for index, (name, kind) in enumerate(types.items()):
        parts = {"en": int(name == "temp"), "index": index, "type": kind}
        files |= {f"scan_elements/in_{name}_{part}": value for part, value in parts.items()}
    for name, value in (files | (attributes or {"in_accel_scale": SCALE})).items():
        path = root / "iio:device0" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{value}\n")
    return root / "iio:device0"


def adxl355_scans(rows, first=0):
    """With junk in the bits that are not the sample's."""
    counts = np.round(rows / SCALE).astype(int).T.tolist()
    return b"".join(
        struct.pack(">3I4x", *((count & 0xFFFFF) << 4 | 0xFF000005 for count in scan))
        + struct.pack("<q", int(T0) * 10**9 + index * 10**9 // RATE)
        for index, scan in enumerate(counts, first)
    )


@pytest.fixture
def publisher(tmp_path, pytestconfig):
    @contextmanager
    def run(url, *options):
        command = [sys.executable, pytestconfig.rootpath / "deploy/iio_publisher.py", "annex/base"]
        command += ["--mqtt", url, "--device", tmp_path / "iio:device0", "--node", tmp_path / "node"]
        with subprocess.Popen([*command, *options], stderr=subprocess.PIPE, text=True) as process:
            try:
                yield process
            finally:
                process.kill()

    return run


def test_an_adxl355_gives_the_right_verdict(tmp_path, publisher, mosquitto):
    device, rows = sysfs(tmp_path), sensed(calm(40, RATE), quake(5.0, rate=RATE), calm(40, RATE))
    (tmp_path / "node").write_bytes(adxl355_scans(rows))
    with listening(mosquitto.port, TOPIC) as heard, publisher(mosquitto.url, "--rate", "125") as process:
        assert process.wait(60) == 0
        wait_for(lambda: len(heard) == 100)
    payloads = [message.payload for message in heard]
    assert np.hstack([decode(own).samples for own in payloads]) == pytest.approx(rows, abs=SCALE)
    assert [(event.damage, event.warnings) for event in Rig().send(payloads).events] == [("severe", ())]
    names = (
        "trigger/current_trigger",
        "current_timestamp_clock",
        "scan_elements/in_temp_en",
        "buffer/enable",
    )
    assert [(device / name).read_text().strip() for name in names] == ["adxl355-dev0", "realtime", "0", "0"]


def test_lost_scans_end_a_message(tmp_path, publisher, mosquitto):
    sysfs(tmp_path)
    rows = sensed(calm(0.4, RATE))
    (tmp_path / "node").write_bytes(adxl355_scans(rows) + adxl355_scans(rows, first=100))
    with listening(mosquitto.port, TOPIC) as heard, publisher(mosquitto.url, "--rate", "125"):
        wait_for(lambda: len(heard) == 2)
    assert [decode(message.payload).t - T0 for message in heard] == pytest.approx([0, 0.8], abs=1e-5)


def test_another_layout_with_offsets_and_no_timestamp(tmp_path, publisher, mosquitto):
    scales = {"in_accel_x_scale": 0.5, "in_accel_y_scale": 0.25, "in_accel_z_scale": 2}
    sysfs(tmp_path, {f"accel_{axis}": "le:u12/16>>0" for axis in "zyx"}, in_accel_offset=-2048, **scales)
    (tmp_path / "node").write_bytes(struct.pack("<3H", 2053, 2044, 2049) * 10)
    before = time.time()
    with listening(mosquitto.port, TOPIC) as heard, publisher(mosquitto.url, "--rate", "10"):
        message = json.loads(wait_for(lambda: heard)[0].payload)
    assert [message[axis] for axis in "xyz"] == [[0.5] * 10, [-1] * 10, [10] * 10]
    assert before <= message["t"] + 0.9 <= time.time()


@pytest.mark.parametrize(("queue", "kept", "status"), [("14400", 60, 0), ("30", 30, 1)])
def test_samples_wait_through_an_outage(tmp_path, publisher, mosquitto, queue, kept, status):
    sysfs(tmp_path)
    os.mkfifo(tmp_path / "node")
    with listening(mosquitto.port, TOPIC, session="service"):
        pass
    with (
        publisher(mosquitto.url, "--rate", "125", "--queue", queue) as process,
        (tmp_path / "node").open("wb") as node,
    ):
        assert "Login: Success" in process.stderr.readline()
        mosquitto.stop()
        node.write(adxl355_scans(sensed(calm(60, RATE))))
        node.flush()
        assert any("No broker" in line for line in process.stderr)
        mosquitto.start()
        with listening(mosquitto.port, TOPIC, session="service") as heard:
            wait_for(lambda: len(heard) >= kept)
        process.terminate()
        assert process.wait(60) == status
    assert [decode(message.payload).t - T0 for message in heard] == pytest.approx(list(range(kept)), abs=1e-5)


@pytest.mark.parametrize(
    ("tree", "options", "message"),
    [
        ({}, [], "the rate is 4000 Hz"),
        ({"types": {"temp": "be:s12/16>>0"}}, ["--rate", "125"], "lacks in_accel_x"),
        ({"name": "unscaled"}, ["--rate", "125"], "has no scale"),
        ({}, ["--rate", "125"], "No such file"),
        ({}, ["--ca-file", "ca.pem"], "is for TLS"),
    ],
)
def test_a_mistake_is_named(tmp_path, publisher, mosquitto, tree, options, message):
    sysfs(tmp_path, **tree)
    with publisher(mosquitto.url, *options) as process:
        assert (message in process.stderr.read(), process.wait(60)) == (True, 2)
