"""The USGS's SMC: one channel in cm/s², under 11 lines of text, 48 integers, 50 reals and comments."""

import re
from datetime import UTC, datetime

from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_width import Block, Cursor, Layout, opening
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component, Record

NAME = "USGS SMC"

_TITLE = r"0 UNKNOWN|1 UNCORRECTED ACC|2 CORRECTED ACC|3 VELOCITY|4 DISPLACEMENT|5 RESPONSE SP|6 FOURIER AMP"
_NULL = 1.7e38
_SCALE = 0.01
_DAY = 86400.0
_EVENT_TIME = re.compile(r"(\d{4}) +(\d\d?) +(\d\d?) +(\d\d)(\d\d)\b")
_NEAR_EVENT = 600.0  # s


def recognises(source: Source) -> bool:
    return bool(re.match(_TITLE, opening(source)))


def read(source: Source, hints: Hints) -> Record:
    return fixed_channel.channels(source, _TITLE, _channel)


def _channel(cursor: Cursor) -> Component:
    title = cursor.expect(_TITLE, "the end of the file, or another channel's title,")
    top, corrected = cursor.line, title[0].startswith("2")
    if not corrected and not title[0].startswith("1"):
        raise cursor.source.other_quantity(
            f"this file holds {title.string.strip()[:40]!r}; give the record's accelerogram instead", top
        )
    text = cursor.text(10, "the header")
    integers = cursor.header(48, Layout(8, 10, whole=True))
    reals = cursor.header(50, Layout(5, 15))
    comments = [
        cursor.expect(r"^\|", "a comment that starts with |").string
        for _ in range(cursor.count(integers, 16))
    ]
    layout = Layout(5, 14) if integers[47] == 8 else Layout(8, 10)  # 8 marks the higher precision
    block = cursor.samples(cursor.count(integers, 17), layout)
    if reals[2] == _NULL:
        dt, samples = fixed_channel.from_pairs(cursor, block, _SCALE, _NULL)
    else:
        dt = cursor.source.step(1 / reals[2] if reals[2] else 0.0, "the rate", reals.line(2))
        samples = fixed_channel.accelerations(cursor, block, _SCALE, _NULL)
        peak = max(abs(reals[30]), abs(reals[32]))
        if corrected and peak < _NULL:
            fixed_channel.check_peak(cursor, block, samples, peak * _SCALE, reals.line(30))
    orientation = _orientation(integers, text[4])
    place = fixed_channel.located(" ".join(own for own in comments if "<loclbl" in own), f"{integers[30]:g}")
    return Component(
        fixed_channel.channel_name(cursor, orientation, place),
        dt,
        samples,
        vertical=fixed_channel.points_vertically(cursor, orientation, top + 5),
        processed=corrected,
        start=_calendar_start(integers, text[2]) or _start(cursor, integers),
        azimuth=azimuth(orientation),
        place=place,
    )


def _orientation(integers: Block, station: str) -> str:
    """From the angle to the vertical and the azimuth, or else from the text."""
    tilt, azimuth = integers[13], integers[14]
    if tilt in (0, 180):
        return "Down" if tilt else "Up"
    if tilt == 90 and 0 <= azimuth <= 360:
        return f"{azimuth:g}"
    written = re.search(r"component *= *(\S+)", station, re.IGNORECASE)
    return "Horizontal" if tilt == 90 else written[1] if written else ""


def _calendar_start(integers: Block, event: str) -> float | None:
    """Some files have a month and a day where the day of the year belongs, as the event's time shows."""
    if not (written := _EVENT_TIME.search(event)):
        return None
    try:
        start = _unix_time(*(int(integers[position]) for position in range(2, 7)))
        near = abs(start - _unix_time(*map(int, written.groups()))) <= _NEAR_EVENT
    except (ValueError, OverflowError):
        return None
    return start + max(0.0, integers[7]) if near and integers[7] < 61 else None


def _unix_time(year: int, month: int, day: int, hour: int, minute: int) -> float:
    return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()


def _start(cursor: Cursor, integers: Block) -> float | None:
    year, day, hour, minute, second, millisecond = (integers[position] for position in range(2, 8))
    if day > 366:
        raise cursor.damaged(f"a year has no day {day:g}", integers.line(3))
    second = max(0.0, second) + max(0.0, millisecond) / 1000
    january = fixed_channel.unix_time(cursor, (year, 1, 1, hour, minute), second, integers.line(2))
    return january + (day - 1) * _DAY if january is not None and day > 0 else None
