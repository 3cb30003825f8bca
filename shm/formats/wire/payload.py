"""What a sensor publishes: JSON or MessagePack with ``t``, ``rate``, ``unit`` and the axes."""

import struct
from dataclasses import dataclass
from typing import Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

from shm.compiled import brief_kernel
from shm.errors import InputError
from shm.motion.units import unit_scale

AXES = ("x", "y", "z")
AXIS_SETS = "xyz", "xy", "xz", "yz", *AXES
LARGEST_PAYLOAD = 1 << 20  # bytes
RATES = (10.0, 2000.0)  # Hz
EARLIEST = 1e8  # Unix time in 1973; anything before is a clock that was never set
LATEST = 4.1e9  # in 2099; anything after is in another unit
LARGEST_SAMPLE = 1e12  # m/s²; a glitch below this is kept and flagged, and its square still fits a float

Samples = NDArray[np.float32]
Reason = Literal[
    "oversize", "syntax", "unit", "rate", "time", "lengths", "values", "unknown_sensor", "flood", "retained"
]


class Malformed(InputError):
    """A message that cannot be used. ``reason`` labels its counter."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason: Reason = reason


@dataclass(slots=True, eq=False)
class Packet:
    """Rows x, y and z in m/s² from Unix time ``t``. The row of an axis that was not sent is NaN."""

    t: float
    rate: float
    axes: str
    samples: Samples
    drill: bool = False
    coarse: bool = False
    """``t`` is known only to a second."""


class Axes(msgspec.Struct):
    x: list[float] | None = None
    y: list[float] | None = None
    z: list[float] | None = None


class _Message(Axes, kw_only=True):
    t: float
    rate: float
    unit: str
    drill: bool = False


_JSON = msgspec.json.Decoder(_Message)
_MESSAGEPACK = msgspec.msgpack.Decoder(_Message)
_ROWS = {axes: np.array([AXES.index(axis) for axis in axes]) for axes in AXIS_SETS}
_SCALES = {unit: unit_scale(unit) for unit in ("m/s2", "gal", "g")}


def decode(payload: bytes) -> Packet:
    require_size(payload)
    is_map = bool(payload) and (0x80 <= payload[0] <= 0x8F or payload[0] in (0xDE, 0xDF))
    try:
        message = (_MESSAGEPACK if is_map else _JSON).decode(payload)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise Malformed("syntax", str(error)) from None
    if message.unit not in _SCALES:
        raise Malformed("unit", f"unit {message.unit[:20]!r} is not one of {', '.join(_SCALES)}")
    axes, samples = stack((message.x, message.y, message.z), _SCALES[message.unit])
    return checked(Packet(message.t, message.rate, axes, samples, message.drill))


def require_size(payload: bytes) -> None:
    if len(payload) > LARGEST_PAYLOAD:
        raise Malformed("oversize", f"{len(payload)} bytes; the limit is {LARGEST_PAYLOAD}")


def stack(rows: tuple[list[float] | None, ...], scale: float) -> tuple[str, Samples]:
    """The names of the axes that are present, and three rows in m/s²."""
    x, y, z = rows
    axes = "x" * bool(x) + "y" * bool(y) + "z" * bool(z)
    if not axes:
        raise Malformed("lengths", "there are no samples in x, y or z")
    present = [row for row in rows if row]
    size = len(present[0])
    try:  # several times quicker than numpy at reading Python's floats
        packed = b"".join([struct.pack(f"{size}d", *row) for row in present])
    except struct.error:
        raise Malformed("lengths", "x, y and z differ in length") from None
    return axes, as_rows(np.frombuffer(packed), axes, scale)


def as_rows(values: NDArray[Any], axes: str, scale: float, *, interleaved: bool = False) -> Samples:
    """Three rows in m/s², from the values of these ``axes``: one axis after another, or ``interleaved``."""
    samples = np.empty((len(AXES), values.size // len(axes)), np.float32)
    if not _fill(samples, values, _ROWS[axes], scale, interleaved):
        raise Malformed("values", "a sample is NaN, infinite or beyond any sensor's range")
    return samples


@brief_kernel
def _fill(samples: Samples, values: NDArray[Any], rows: NDArray[np.intp], scale: float, mixed: bool) -> bool:
    """False if a value is unusable."""
    samples[:], count, factor, usable = np.nan, samples.shape[1], np.float32(scale), True
    for axis in range(rows.size):
        for index in range(count):
            value = np.float32(values[index * rows.size + axis if mixed else axis * count + index]) * factor
            samples[rows[axis], index], usable = value, usable and bool(abs(value) < LARGEST_SAMPLE)
    return usable


def checked(packet: Packet) -> Packet:
    if not RATES[0] <= packet.rate <= RATES[1]:
        raise Malformed("rate", f"rate {packet.rate:g} is outside {RATES[0]:g} to {RATES[1]:g} Hz")
    if not EARLIEST <= packet.t <= LATEST:
        raise Malformed("time", f"t = {packet.t:g} is not a plausible Unix time in seconds; set the clock")
    return packet
