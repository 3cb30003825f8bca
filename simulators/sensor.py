"""A virtual accelerometer: from motion to what it reads, and from that to its messages."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum

import msgspec
import numpy as np

from shm.errors import InputError
from shm.formats.wire.packed import encode_packed
from shm.motion.conditioning import without_offset
from shm.motion.quality import is_flat
from shm.motion.record import Array, Component, Record, stretches
from shm.motion.units import GRAVITY

NOISE = 0.0005  # m/s² rms, a tenth of the default trigger threshold
AT_REST = {"x": 0.03, "y": -0.02, "z": GRAVITY}  # m/s²: a slight tilt, and gravity


class Encoding(StrEnum):
    JSON = "json"
    MSGPACK = "msgpack"
    PACKED = "packed"


@dataclass(frozen=True, eq=False)
class Readings:
    """Equally long axes [m/s²] from Unix time ``start``, at ``rate`` [Hz]. NaN marks a missing sample."""

    start: float
    rate: float
    axes: Mapping[str, Array]

    @property
    def size(self) -> int:
        return next(iter(self.axes.values())).size

    @property
    def duration(self) -> float:
        return self.size / self.rate

    @property
    def end(self) -> float:
        return self.start + self.duration

    def part(self, first: int, stop: int) -> "Readings":
        axes = {name: samples[first:stop] for name, samples in self.axes.items()}
        return Readings(self.start + first / self.rate, self.rate, axes)


@dataclass(frozen=True, eq=False)
class Message:
    topic: str
    readings: Readings
    drill: bool

    def payload(self, encoding: Encoding = Encoding.JSON) -> bytes:
        if encoding is Encoding.PACKED:
            own, axes = self.readings, "".join(sorted(self.readings.axes))
            return encode_packed(own.start, own.rate, axes, [own.axes[a] for a in axes], drill=self.drill)
        fields = {"t": self.readings.start, "rate": self.readings.rate, "unit": "m/s2"}
        fields |= {name: samples.tolist() for name, samples in self.readings.axes.items()}
        if self.drill:
            fields["drill"] = True
        return msgspec.json.encode(fields) if encoding is Encoding.JSON else msgspec.msgpack.encode(fields)


@dataclass(frozen=True)
class VirtualSensor:
    building: str
    id: str = "base"
    floor: int = 0

    @property
    def topic(self) -> str:
        return f"shm/{self.building}/{self.id}/accel"

    def read(self, record: Record, before: float, after: float, rng: np.random.Generator) -> Readings:
        """This floor's motion between ``before`` and ``after`` [s] of quiet, starting at time zero.

        The record's faults survive: a missing direction, a dead channel, gaps and clipped peaks.
        """
        channels = record.horizontals(self.floor)
        if not channels:
            raise InputError(f"the record has no horizontal component on floor {self.floor}; give one or two")
        for vertical in [c for c in record.components if c.vertical and c.floor == self.floor][:1]:
            channels["z"] = vertical
        dt = min(c.dt for c in channels.values())
        moving = round(max(c.duration for c in channels.values()) / dt)
        lead = round(before / dt)
        size = lead + moving + round(after / dt)
        axes = {name: rng.normal(AT_REST[name], NOISE, size) for name in sorted({*channels, "z"})}
        for name, channel in channels.items():
            motion = resampled(channel, dt)
            during = axes[name][lead : lead + motion.size]
            if is_flat(channel):
                axes[name][:] = AT_REST[name]
            elif channel.processed:
                during += motion
            else:  # a raw record has noise already, and adding more would hide clipping
                during[:] = AT_REST[name] + motion
        return Readings(0.0, round(1 / dt, 6), axes)

    def messages(self, readings: Readings, seconds: float = 1.0, *, drill: bool) -> Iterator[Message]:
        """Messages of up to ``seconds`` each, in order. Missing samples are not sent."""
        length = max(1, math.floor(seconds * readings.rate + 1e-6))
        present = ~np.isnan(list(readings.axes.values())).any(axis=0)
        for begin, end in stretches(np.asarray(present)):
            for first in range(begin, end, length):
                yield Message(self.topic, readings.part(first, min(first + length, end)), drill)


def resampled(channel: Component, dt: float) -> Array:
    """The channel about zero, at step ``dt``."""
    samples = channel.acceleration
    if not channel.processed:
        samples = np.where(np.isnan(samples), np.nan, without_offset(samples))
    if math.isclose(channel.dt, dt):
        return samples
    steps = np.arange(round(channel.duration / dt)) * (dt / channel.dt)
    return np.asarray(np.interp(steps, np.arange(samples.size), samples))
