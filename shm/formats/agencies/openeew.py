"""OpenEEW's archive: JSON Lines of one device's messages, in gal, each stamped at its last sample."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from shm.caveats import caveat
from shm.formats.channels import Limits, ends_in_shaking
from shm.formats.choice import require_whole
from shm.formats.source import Hints, Source
from shm.formats.wire.payload import AXES, EARLIEST
from shm.motion.record import Array, Component, Record
from shm.motion.timing import timing
from shm.motion.units import GRAVITY, unit_scale

NAME = "OpenEEW JSON Lines"

_LATEST = 1e10  # Unix time; beyond it the stamp is in milliseconds
_CROWDED = 0.55  # of a message's length; stamps this close come from a clock that stepped back
_MOST_CROWDED = 2  # crowded stamps that jitter can explain


class _Message(msgspec.Struct):
    device_id: str | int
    device_t: float
    sr: float
    x: list[float]
    y: list[float]
    z: list[float]


@dataclass(frozen=True, eq=False)
class _Line:
    source: Source
    number: int
    message: _Message


_DECODER = msgspec.json.Decoder(_Message)


def recognises(source: Source) -> bool:
    return any(re.search(r'"device_(id|t)"\s*:', text[:100_000]) for text in source.lines[:20])


def read_together(sources: Sequence[Source], hints: Hints, limits: Limits) -> Record:
    """Consecutive files are joined. Messages may be out of order or repeated, as a network leaves them."""
    for source in sources:
        require_whole(source, "an OpenEEW file")
    lines = _in_order(
        [_line(s, n, text) for s in sources for n, text in enumerate(s.lines, 1) if text.strip()]
    )
    first = lines[0]
    device, nominal = str(first.message.device_id)[:40], 1 / first.message.sr
    counts = np.array([len(line.message.x) for line in lines])
    stamps = np.array([line.message.device_t for line in lines])
    limits.check(
        lines[-1].source, {f"device {device}": max((stamps[-1] - stamps[0]) / nominal, counts.sum())}
    )
    if counts.sum() < 2:
        raise first.source.error("there is only one sample; download the file again", first.number)
    dt, missing = timing(stamps - (counts - 1) * nominal, counts.astype(np.float64), nominal)

    places = np.arange(counts.sum()) + np.repeat(np.cumsum([0, *missing[:-1]]), counts)
    samples = np.full((len(AXES), places[-1] + 1), np.nan)
    samples[:, places] = np.concatenate([_samples(line) for line in lines], axis=1)
    resting = np.abs(np.nanmedian(samples, axis=1))
    has_gravity = resting.max() > GRAVITY / 2
    vertical = AXES[int(resting.argmax())] if has_gravity else "x"
    start = float(stamps[0] - (counts[0] - 1) * dt)
    components = tuple(
        Component(f"{device}.{axis}", dt, row, vertical=axis == vertical, start=start)
        for axis, row in zip(AXES, samples, strict=True)
    )
    caveats = [*ends_in_shaking(components)]
    if not has_gravity:
        caveats.append(caveat("vertical_assumed", channel=f"{device}.x"))
    if (np.diff(stamps) < _CROWDED * counts[1:] * dt).sum() > _MOST_CROWDED:
        caveats.append(caveat("times_overlap", channel=device))
    return Record(components, tuple(caveats))


def _line(source: Source, number: int, text: str) -> _Line:
    try:
        message = _DECODER.decode(text)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise source.error(
            f"this is not a whole message with device_id, device_t, sr, x, y and z ({error}); "
            "correct the line or download the file again",
            number,
        ) from None
    if not 0 < len(message.x) == len(message.y) == len(message.z):
        raise source.error("x, y and z are empty or differ in length; correct or remove the line", number)
    if not EARLIEST < message.device_t < _LATEST:
        raise source.error("device_t is not a Unix time in seconds; correct or remove the line", number)
    source.step(1 / message.sr if message.sr else 0, "sr", number)
    return _Line(source, number, message)


def _in_order(lines: Sequence[_Line]) -> list[_Line]:
    first = lines[0].message
    by_time: dict[float, _Line] = {}
    for line in lines:
        message = line.message
        if (message.device_id, message.sr) != (first.device_id, first.sr):
            raise line.source.error(
                f"device {str(message.device_id)[:40]!r} at {message.sr:g} Hz follows device "
                f"{str(first.device_id)[:40]!r} at {first.sr:g} Hz; give one device at one rate",
                line.number,
            )
        if (twin := by_time.setdefault(message.device_t, line)).message != message:
            raise line.source.error(
                f"line {twin.number} of {twin.source.name} has the same time but other samples; remove one",
                line.number,
            )
    return [by_time[stamp] for stamp in sorted(by_time)]


def _samples(line: _Line) -> Array:
    values = np.array(line.message.x + line.message.y + line.message.z)
    return line.source.accelerations(values, unit_scale("gal"), [line.number] * values.size).reshape(3, -1)
