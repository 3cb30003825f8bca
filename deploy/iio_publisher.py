#!/usr/bin/env python3
"""Publishes a Linux IIO accelerometer, such as an ADXL355 on a Raspberry Pi, as an shm sensor.

It needs only paho-mqtt 2. The login comes from SHM_MQTT_USERNAME and SHM_MQTT_PASSWORD.
"""

from __future__ import annotations

import argparse
import json
import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from paho.mqtt.client import MQTT_ERR_QUEUE_SIZE, Client
from paho.mqtt.enums import CallbackAPIVersion

log = logging.getLogger("iio_publisher")

AXES = {"in_accel_x": "x", "in_accel_y": "y", "in_accel_z": "z"}
TIMESTAMP = "in_timestamp"
BUFFER_SECONDS = 30  # that the kernel holds if this script is held up
BREAK = 2.5  # sample periods between two timestamps, beyond which a new message begins
PATIENCE = 10.0  # s for the queue to empty on stopping


@dataclass(frozen=True)
class Element:
    """One value of a scan, as its type (such as be:s20/32>>4) lays it out. ``scale`` gives m/s²."""

    start: int
    size: int
    big_endian: bool
    signed: bool
    bits: int
    shift: int
    offset: float
    scale: float

    def read(self, scan: bytes) -> float:
        stored = int.from_bytes(scan[self.start :][: self.size], "big" if self.big_endian else "little")
        value = (stored >> self.shift) & ((1 << self.bits) - 1)
        if self.signed and value >> (self.bits - 1):
            value -= 1 << self.bits
        return (value + self.offset) * self.scale


def attribute(device: Path, channel: str, name: str) -> Path | None:
    """A driver may keep an attribute for each axis, for the accelerometer, or for the whole device."""
    paths = (device / f"{prefix}{name}" for prefix in (f"{channel}_", "in_accel_", ""))
    return next((path for path in paths if path.exists()), None)


def layout(device: Path) -> tuple[dict[str, Element], int]:
    """Enable the axes and any timestamp, and nothing else. Returns them, and the bytes of a scan."""
    folder, wanted = device / "scan_elements", []
    for switch in folder.glob("*_en"):
        channel = switch.name[: -len("_en")]
        switch.write_text("1" if channel in AXES or channel == TIMESTAMP else "0")
        if switch.read_text().strip() == "1":
            wanted.append((int((folder / f"{channel}_index").read_text()), channel))
    if not AXES.keys() <= {channel for _, channel in wanted}:
        raise ValueError(f"{folder} lacks in_accel_x, _y or _z; the ADXL355 needs its DRDY interrupt")
    elements, end = {}, 0
    for _, channel in sorted(wanted):
        kind = (folder / f"{channel}_type").read_text().strip()
        if not (parts := re.fullmatch(r"([bl])e:([su])(\d+)/(\d+)>>(\d+)", kind)):
            raise ValueError(f"{channel} has the type {kind!r}, which this script cannot read")
        offset, scale = 0.0, 1e-9  # a timestamp is in ns
        if channel in AXES:
            offsets, scales = (attribute(device, channel, name) for name in ("offset", "scale"))
            if scales is None:
                raise ValueError(f"{channel} has no scale, so its unit is unknown")
            offset, scale = float(offsets.read_text()) if offsets else 0.0, float(scales.read_text())
        size = int(parts[4]) // 8
        start = end + -end % size  # each element is aligned to its own size, and a scan to the largest
        form = parts[1] == "b", parts[2] == "s", int(parts[3]), int(parts[5])
        elements[channel], end = Element(start, size, *form, offset, scale), start + size
    return elements, end + -end % max(element.size for element in elements.values())


def configure(device: Path, wanted_rate: str | None, trigger: str | None) -> float:
    """Set the rate, the clock and the trigger. Returns the rate [Hz] that the driver chose."""
    (device / "buffer/enable").write_text("0")
    if (frequency := attribute(device, "in_accel_x", "sampling_frequency")) is None:
        raise ValueError(f"{device} has no sampling_frequency; is it an accelerometer?")
    if wanted_rate:
        frequency.write_text(wanted_rate)
    rate = float(frequency.read_text())
    if not 10 <= rate <= 2000:
        raise ValueError(f"the rate is {rate:g} Hz; give --rate one from 10 to 2000 that the device has")
    if (timestamp_clock := device / "current_timestamp_clock").exists():
        timestamp_clock.write_text("realtime\n")
    current = device / "trigger/current_trigger"
    if current.exists() and not trigger and not current.read_text().strip():
        own = f"-dev{device.name.removeprefix('iio:device')}"
        names = (path.read_text().strip() for path in device.parent.glob("trigger*/name"))
        trigger = next((name for name in names if name.endswith(own)), None)
    if trigger:
        current.write_text(trigger)
    (device / "buffer/length").write_text(str(round(BUFFER_SECONDS * rate)))
    return rate


def scans(node: Path, elements: dict[str, Element], size: int, rate: float) -> Iterator[dict[str, float]]:
    """Each scan's values. Without the driver's timestamps, the last one read is dated now."""
    data = b""
    with node.open("rb", buffering=0) as source:
        while fresh := source.read(size * round(BUFFER_SECONDS * rate)):
            data, now = data + fresh, time.time()
            count = len(data) // size
            for index in range(count):
                scan = data[index * size : (index + 1) * size]
                values = {name: element.read(scan) for name, element in elements.items()}
                yield {TIMESTAMP: now - (count - 1 - index) / rate, **values}
            data = data[count * size :]


def batches(
    samples: Iterator[dict[str, float]], rate: float, leap: float
) -> Iterator[list[dict[str, float]]]:
    """A second at a time. A ``leap`` [s] in time ends a batch early, so that shm sees the gap."""
    batch: list[dict[str, float]] = []
    with suppress(KeyboardInterrupt):
        for sample in samples:
            if batch and abs(sample[TIMESTAMP] - batch[-1][TIMESTAMP]) > leap:
                yield batch
                batch = []
            batch.append(sample)
            if len(batch) >= rate:
                yield batch
                batch = []
    if batch:
        yield batch


class Uplink:
    """paho reconnects by itself, and keeps each message until the broker has acknowledged it."""

    def __init__(self, url: str, ca_file: str | None, capacity: int) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or parts.username:
            raise ValueError("write --mqtt as mqtt://host:port or mqtts://host:port, with no login in it")
        if ca_file and parts.scheme != "mqtts":
            raise ValueError("--ca-file is for TLS; give the broker as mqtts://host:port")
        self._taken = self._dropped = 0
        self._acknowledged = threading.Semaphore(0)
        client = self._client = Client(CallbackAPIVersion.VERSION2)
        if login := os.environ.get("SHM_MQTT_USERNAME"):
            client.username_pw_set(login, os.environ.get("SHM_MQTT_PASSWORD"))
        if parts.scheme == "mqtts":
            client.tls_set(ca_file)
        client.max_queued_messages_set(capacity)
        client.reconnect_delay_set(1, 10)
        client.on_connect = lambda _client, _data, _flags, reason, _: log.info("Login: %s", reason)
        client.on_connect_fail = lambda *_: log.warning("No broker (%s); queueing", sys.exc_info()[1])
        client.on_publish = lambda *_: self._acknowledged.release()
        client.connect_async(parts.hostname, parts.port or (8883 if parts.scheme == "mqtts" else 1883), 30)
        client.loop_start()

    def send(self, topic: str, payload: str) -> None:
        """A full queue keeps the oldest, since an earthquake may have caused the outage."""
        if self._client.publish(topic, payload, qos=1).rc != MQTT_ERR_QUEUE_SIZE:
            self._taken += 1
            return
        if self._dropped % 60 == 0:
            log.warning("The queue is full, so new samples are dropped")
        self._dropped += 1

    def close(self) -> int:
        """Returns how many messages were never delivered."""
        deadline = time.monotonic() + PATIENCE
        while self._taken and self._acknowledged.acquire(timeout=max(0, deadline - time.monotonic())):
            self._taken -= 1
        self._client.disconnect()
        return self._taken + self._dropped


def publish(options: argparse.Namespace) -> int:
    device = options.device
    if not re.fullmatch(r"[\w-]+/[\w-]+", options.sensor, re.ASCII):
        raise ValueError("name the sensor as BUILDING/SENSOR, as in annex/base")
    if not 1 <= options.queue <= 60_000:  # MQTT has 65,535 message ids
        raise ValueError("--queue is from 1 to 60000")
    uplink = Uplink(options.mqtt, options.ca_file, options.queue)
    rate = configure(device, options.rate, options.trigger)
    elements, size = layout(device)
    leap = BREAK / rate if TIMESTAMP in elements else 0.5
    (device / "buffer/enable").write_text("1")
    try:
        with suppress(KeyboardInterrupt):
            samples = scans(options.node or Path("/dev", device.name), elements, size, rate)
            for batch in batches(samples, rate, leap):
                axes = {axis: [round(sample[name], 6) for sample in batch] for name, axis in AXES.items()}
                message = {"t": batch[0][TIMESTAMP], "rate": rate, "unit": "m/s2", **axes}
                uplink.send(f"shm/{options.sensor}/accel", json.dumps(message, separators=(",", ":")))
    finally:
        if undelivered := uplink.close():
            log.error("%d messages were not delivered", undelivered)
        (device / "buffer/enable").write_text("0")
    return 1 if undelivered else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sensor", metavar="BUILDING/SENSOR")
    parser.add_argument("--mqtt", required=True, help="mqtt://host:port or mqtts://host:port")
    parser.add_argument("--ca-file", help="who signed the broker's certificate")
    parser.add_argument("--device", type=Path, default=Path("/sys/bus/iio/devices/iio:device0"))
    parser.add_argument("--node", type=Path, help="its character device; by default of that name in /dev")
    parser.add_argument("--rate", help="in Hz, one that the device has; by default it is left as it is")
    parser.add_argument("--trigger", help="an IIO trigger's name; by default the device's own")
    parser.add_argument("--queue", type=int, default=14_400, help="messages to keep while the broker is away")
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return publish(parser.parse_args())
    except (OSError, ValueError) as error:
        log.error("%s", error)
        return 2


if __name__ == "__main__":
    sys.exit(main())
