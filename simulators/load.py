"""The traffic of many sensors, cheap enough to make that the generator is not what gets measured."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import msgspec
import numpy as np

from shm.config.settings import Settings
from shm.formats.wire.packed import encode_packed
from shm.motion.record import Array, Record
from shm.motion.units import GRAVITY
from simulators.sensor import NOISE, Encoding
from simulators.vibration import vibrate

RATE = 100  # Hz
_QUIET_SECONDS = 97  # of quiet samples, which are made once and repeated
_DECIMALS = 5

Second = dict[str, msgspec.Raw] | Array
"""Each axis already encoded, or rows to be packed."""


def fleet_config(buildings: int, sensors: int) -> str:
    """The [[buildings]] of a shm.toml: the papers' twelve frames, over and over."""
    tables = []
    for number in range(buildings):
        storeys = max((3, 7, 11)[number % 3], sensors - 1)
        floors = [round(index * storeys / max(1, sensors - 1)) for index in range(sensors)]
        listed = ", ".join(f'{{ id = "f{floor}", floor = {floor} }}' for floor in floors)
        tables.append(
            f'[[buildings]]\nid = "b{number:05d}"\nstoreys = {storeys}\n'
            f"yield_coefficient = {(3 + number // 3 % 4) / 10}\nsensors = [{listed}]\n"
        )
    return "\n".join(tables)


@dataclass(frozen=True)
class _Sensor:
    topic: str
    quiet: list[Second]
    shaken: list[Second]


class Traffic:
    """One message a second from every configured sensor. Buildings that are alike share their samples."""

    def __init__(
        self, settings: Settings, quake: Record | None, at: int, encoding: Encoding, drill: bool
    ) -> None:
        self._encode = msgspec.json.encode if encoding is Encoding.JSON else msgspec.msgpack.encode
        self._packed = encoding is Encoding.PACKED
        self._at, self._extra = at, {"drill": True} if drill else {}
        self._rng = np.random.default_rng(0)
        made: dict[str, list[list[Second]]] = {}
        quiet: dict[int, list[Second]] = {}
        self._sensors = []
        for building in settings.buildings:
            kind = repr((building.model, [sensor.floor for sensor in building.sensors]))
            if kind not in made:
                moving = [
                    vibrate(building.model, c.name, c).acceleration
                    for c in (quake.components if quake else ())
                ]
                made[kind] = [
                    self._seconds(np.array([m[s.floor] for m in moving])) if moving else []
                    for s in building.sensors
                ]
            for index, (sensor, shaken) in enumerate(zip(building.sensors, made[kind], strict=True)):
                if index not in quiet:
                    quiet[index] = self._seconds(np.zeros((2, _QUIET_SECONDS * RATE)))
                self._sensors.append(_Sensor(f"shm/{building.id}/{sensor.id}/accel", quiet[index], shaken))

    def __len__(self) -> int:
        return len(self._sensors)

    def second(self, start: int, index: int) -> Iterator[tuple[str, bytes]]:
        """Each sensor's topic and payload for the second at ``start + index``."""
        head = {"t": start + index, "rate": RATE, "unit": "m/s2", **self._extra}
        for sensor in self._sensors:
            shaking = 0 <= index - self._at < len(sensor.shaken)
            axes = sensor.shaken[index - self._at] if shaking else sensor.quiet[index % _QUIET_SECONDS]
            if isinstance(axes, dict):
                yield sensor.topic, self._encode(head | axes)
            else:
                yield sensor.topic, encode_packed(start + index, RATE, "xyz", axes, drill=bool(self._extra))

    def _seconds(self, horizontals: Array) -> list[Second]:
        rows = np.vstack([horizontals, np.full(horizontals.shape[1], GRAVITY)])
        rows = (rows + self._rng.normal(0, NOISE, rows.shape)).round(_DECIMALS)
        firsts = range(0, rows.shape[1] - RATE + 1, RATE)
        if self._packed:
            return [rows[:, i : i + RATE] for i in firsts]
        return [
            {
                axis: msgspec.Raw(self._encode(row[i : i + RATE].tolist()))
                for axis, row in zip("xyz", rows, strict=True)
            }
            for i in firsts
        ]


def send(
    traffic: Traffic, publish: Callable[[str, bytes], object], start: int, seconds: int, speed: float
) -> float:
    """Spread each second's messages over it. Returns how far [s] behind that pace it ever fell."""
    began, worst = time.monotonic(), 0.0
    burst = math.ceil(len(traffic) / 20)
    for index in range(seconds):
        for number, (topic, payload) in enumerate(traffic.second(start, index)):
            if speed and number % burst == 0:
                late = time.monotonic() - began - (index + number / len(traffic)) / speed
                worst = max(worst, late)
                time.sleep(max(0.0, -late))
            publish(topic, payload)
    return worst
