"""CSMIP's Volume 1 (uncorrected) and Volume 2 (corrected): channel after channel, each closed by ``/&``."""

import re

from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_channel import DECIMAL
from shm.formats.agencies.fixed_width import Block, Cursor, Layout, opening
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Array, Component, Record
from shm.motion.units import GRAVITY, known_scale

NAME = "CSMIP V1 or V2"

_TITLE = r"^\s*(?:(uncorrected accelerogram data)|corrected accelerogram.*chan)"
_SPECTRA = r"response and fourier amplitude spectra"
_START = re.compile(
    rf"(?:start|trigger) time: *(\d+)/ ?(\d+)/ ?(\d+),? +(\d+): ?(\d+): ?({DECIMAL}) *(?:UTC|GMT)", re.I
)
_SERIES = r"^ *(\d+) +points of {} data equally spaced at +(" + DECIMAL + r") +sec"
_ACCELERATIONS = _SERIES.format("accel") + r"\W+(?:in|units:) *([\w/]+)"
_INTEGERS = Layout(16, 5, whole=True)
_REALS = Layout(8, 10)
_PAIRS = Layout(10, 7)


def recognises(source: Source) -> bool:
    return bool(re.match(f"{_TITLE}|{_SPECTRA}", opening(source), re.IGNORECASE))


def read(source: Source, hints: Hints) -> Record:
    if re.match(_SPECTRA, opening(source), re.IGNORECASE):
        raise source.other_quantity("this file holds spectra; give the record's V2 or V1 file instead", 1)
    return fixed_channel.channels(source, _TITLE, _channel)


def _channel(cursor: Cursor) -> Component | str:
    title = cursor.expect(_TITLE, "a channel's title")
    corrected, top = not title[1], cursor.line
    text = [title.string, *cursor.text(24 if corrected else 12, "the header")]
    integers = cursor.header(100, _INTEGERS)
    reals = cursor.header(100 if corrected else 50, _REALS)
    at = 7 if corrected else 6
    channel = cursor.find(r"^ *chan *(\d+) *: *([^\s(]+)", text[at], "the channel's orientation", top + at)
    if corrected:
        dt, samples = _corrected(cursor, text, top, reals)
    elif "equally" in cursor.peek().lower():
        dt, samples = _spaced(cursor, reals)
    elif "points" in cursor.peek().lower():
        dt, samples = _uncorrected(cursor, reals)
    else:
        dt, samples = _pairs(cursor, text, top)
    cursor.expect(r"^ */&", "the '/&' that ends a channel")
    place = fixed_channel.located(text[at], text[at - 2])
    name = fixed_channel.channel_name(cursor, f"ch{channel[1]} {channel[2]}", place)
    if fixed_channel.is_spare(channel[2], samples):
        return name
    start = _start(cursor, text, top, integers)
    return Component(
        name,
        dt,
        samples,
        vertical=fixed_channel.points_vertically(cursor, channel[2], top + at),
        processed=corrected,
        start=start,
        azimuth=azimuth(channel[2]),
        number=int(channel[1][:9]),
        place=place,
    )


def _corrected(cursor: Cursor, text: list[str], top: int, reals: Block) -> tuple[float, Array]:
    series = cursor.expect(_ACCELERATIONS, "the count and step of the accelerations")
    dt = float(series[2])  # rounded to a millisecond here, but not in the header
    if reals[61] > 0:
        if abs(reals[61] - dt) > 0.00051:
            raise cursor.damaged(f"the step is {dt:g} s here but {reals[61]:g} s on line {reals.line(61)}")
        dt = reals[61]
    dt = cursor.source.step(dt, "the header", cursor.line)
    scale = _scale(cursor, series[3], cursor.line)
    block = cursor.samples(int(series[1]), cursor.layout(series.string, _REALS))
    samples = fixed_channel.accelerations(cursor, block, scale)
    if peak := re.search(rf"peak acceleration *= *-?({DECIMAL}) *cm/", text[17], re.IGNORECASE):
        fixed_channel.check_peak(cursor, block, samples, float(peak[1]) / 100, top + 17)
    for quantity in ("veloc", "displ"):
        if other := re.match(_SERIES.format(quantity), cursor.peek(), re.IGNORECASE):
            cursor.text(1, "the channel")
            cursor.skip(int(other[1]), cursor.layout(other.string, _REALS))
    return dt, samples


def _uncorrected(cursor: Cursor, reals: Block) -> tuple[float, Array]:
    series = cursor.expect(
        r"^ *(\d+) +accelerogram points at +([1-9]\d*\.?\d*) +pts/sec in units of +([\w/]+)",
        "the count and rate of the accelerations",
    )
    count, dt = int(series[1]), cursor.source.step(1 / float(series[2]), "the rate", cursor.line)
    fixed_channel.check_duration(cursor, count, dt, reals[3], cursor.line)
    scale = _scale(cursor, series[3], cursor.line)
    block = cursor.samples(count, cursor.layout(series.string))
    return dt, fixed_channel.accelerations(cursor, block, scale)


def _spaced(cursor: Cursor, reals: Block) -> tuple[float, Array]:
    """The Volume 1 of the 1990s, which may not declare its layout."""
    series = cursor.expect(_ACCELERATIONS, "the count and step of the accelerations")
    count, dt = int(series[1]), cursor.source.step(float(series[2]), "the header", cursor.line)
    fixed_channel.check_duration(cursor, count, dt, reals[3], cursor.line)
    scale = _scale(cursor, series[3], cursor.line)
    layout = cursor.layout(
        series.string, Layout(8, max(1, len(cursor.peek().rstrip()) // min(8, count or 1)))
    )
    return dt, fixed_channel.accelerations(cursor, cursor.samples(count, layout), scale)


def _pairs(cursor: Cursor, text: list[str], top: int) -> tuple[float, Array]:
    """The older Volume 1, digitised from film."""
    count = cursor.find(r"no\. of points *= *(\d+)", text[10], "the number of points", top + 10)
    unit = cursor.find(r"are sec and +([\w/]+)", text[11], "the unit", top + 11)
    scale = _scale(cursor, unit[1], top + 11)
    return fixed_channel.from_pairs(cursor, cursor.samples(2 * int(count[1]), _PAIRS), scale)


def _scale(cursor: Cursor, unit: str, line: int) -> float:
    if scale := GRAVITY / 10 if unit.lower() == "g/10" else known_scale(unit):
        return scale
    raise cursor.damaged(f"{unit!r} is not a unit of acceleration", line)


def _start(cursor: Cursor, text: list[str], top: int, integers: Block) -> float | None:
    for line, row in enumerate(text, top):
        if match := _START.search(row):
            month, day, year, hour, minute, second = map(float, match.groups())
            if year < 100:  # only newer headers have the century; the first accelerogram is from 1933
                year = integers[24] if integers[24] > 1900 else year + (1900 if year >= 33 else 2000)
            return fixed_channel.unix_time(cursor, (year, month, day, hour, minute), second, line)
    return None
