"""COSMOS 1.20: counts (V0), uncorrected (V1) and corrected (V2) series, each under its own headers."""

import re
from dataclasses import dataclass

from shm.formats.agencies import fixed_channel
from shm.formats.agencies.fixed_width import Block, Cursor, opening
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component
from shm.motion.units import GRAVITY

NAME = "COSMOS V0, V1 or V2"

_TITLE = r"\(format v[\d. ]+with +(\d+) +text lines"
_SERIES = r"^ *(\d+) .*format *="
_PAIRS, _COUNTS = 3, 50
_SCALES: dict[float, float] = {
    2: GRAVITY,
    _PAIRS: GRAVITY,
    4: 0.01,
    7: 0.0254,
    10: 0.01,
    11: GRAVITY / 1e3,
    12: GRAVITY / 1e6,
}
_ORIENTATIONS: dict[float, str] = {
    400: "Up",
    401: "Down",
    402: "Vert",
    500: "Radial",
    501: "Tran",
    600: "Long",
    601: "Tang",
    700: "H1",
    701: "H2",
}


@dataclass(frozen=True, eq=False)
class _Header:
    top: int
    text: list[str]
    integers: Block
    reals: Block
    comments: list[str]
    null: float


def recognises(source: Source) -> bool:
    return bool(re.search(_TITLE, opening(source), re.IGNORECASE))


def read(source: Source, hints: Hints) -> list[Component]:
    """Velocity and displacement are passed over where a file also has acceleration."""
    cursor = Cursor(source)
    components = []
    while cursor.more():
        header = _header(cursor)
        if header.integers[1] == 3:
            raise source.other_quantity(
                "this file holds spectra; give the record's V2, V1 or V0 file", header.top
            )
        if header.integers[2] == 1:
            components.append(_acceleration(cursor, header))
        elif "accel" in header.text[0].lower() and header.integers[2] not in (10, 11, 12):  # rotation
            raise cursor.damaged(
                "the title says acceleration, but this line does not", header.integers.line(2)
            )
        while other := re.match(_SERIES, cursor.peek(), re.IGNORECASE):
            cursor.text(1, "the channel")
            cursor.skip(int(other[1]), cursor.layout(other.string))
        cursor.expect(r"^ *(end.of.data|/&)", "the channel's End-of-data line")
    if not components:
        held = opening(source).partition("(")[0].strip()
        raise source.other_quantity(
            f"this file holds {held!r}; give the record's file of linear acceleration", 1
        )
    return components


def _header(cursor: Cursor) -> _Header:
    title = cursor.expect(_TITLE, "a channel's title")
    top = cursor.line
    text = [title.string, *cursor.text(max(int(title[1]), 13) - 1, "the header")]
    blocks = []
    for kind in ("integer", "real"):
        match = cursor.expect(rf"^ *(\d+) +{kind}.header", f"the count of {kind} header values")
        blocks.append(cursor.header(int(match[1]), cursor.layout(match.string)))
    count = cursor.expect(r"^ *(\d+) +comment", "the count of comments")
    comments = cursor.text(int(count[1]), "the comments")
    null = re.search(r", *(-\d+\.?\d*)", text[12])
    return _Header(top, text, blocks[0], blocks[1], comments, float(null[1]) if null else -999.0)


def _acceleration(cursor: Cursor, header: _Header) -> Component:
    integers, reals = header.integers, header.reals
    series = cursor.expect(_SERIES, "the count and layout of the samples")
    count, layout, unit = int(series[1]), cursor.layout(series.string), integers[3]
    if (code := re.search(r"\( *(\d+)\)", series.string)) and int(code[1]) != unit:
        raise cursor.damaged(
            f"the unit's code is {int(code[1])} here but {unit:g} on line {integers.line(3)}"
        )
    scale = _scale(cursor, header)
    corrected = integers[1] == 2 and unit != _COUNTS
    if unit == _PAIRS:
        dt, samples = fixed_channel.from_pairs(cursor, cursor.samples(2 * count, layout), scale, header.null)
    else:
        dt = cursor.source.step(reals[62] / 1000, "the header", reals.line(62))
        fixed_channel.check_duration(cursor, count, dt, reals[63], reals.line(62))
        block = cursor.samples(count, layout)
        if unit == _COUNTS:  # a real count can equal the null value, so none is taken as missing
            samples = fixed_channel.accelerations(cursor, block, scale)
        else:
            samples = fixed_channel.accelerations(cursor, block, scale, header.null)
        if corrected and reals[64] != header.null:
            fixed_channel.check_peak(cursor, block, samples, reals[64] * scale, reals.line(64))
    orientation = _orientation(header)
    number = re.match(r" *sta chan? *(\d+)", header.text[8], re.IGNORECASE)
    label = f"ch{number[1]} {orientation}" if number else orientation
    date = tuple(integers[position] for position in (40, 42, 43, 44, 45))
    place = fixed_channel.located(header.text[8], header.text[4])
    return Component(
        fixed_channel.channel_name(cursor, label, place),
        dt,
        samples,
        vertical=fixed_channel.points_vertically(cursor, orientation, header.top + 8),
        processed=corrected,
        start=fixed_channel.unix_time(cursor, date, reals[30], integers.line(42)),
        azimuth=azimuth(orientation),
        number=int(number[1][:9]) if number else None,
        place=place,
    )


def _scale(cursor: Cursor, header: _Header) -> float:
    """m/s² per unit. A count is so many µV, amplified from a sensor that gives so many V per g."""
    unit, reals = header.integers[3], header.reals
    if unit in _SCALES:
        return _SCALES[unit]
    if unit != _COUNTS:
        raise cursor.source.error(
            f"unit code {unit:g} is neither acceleration nor counts; give the record's V1 or V2 file",
            header.integers.line(3),
        )
    gain = 1.0 if reals[47] == header.null else reals[47]
    for position, what, value in (
        (22, "the recorder's µV per count", reals[22]),
        (42, "the sensor's V per g", reals[42]),
        (47, "the gain", gain),
    ):
        if not 1e-9 < value < 1e9:
            raise cursor.source.error(
                f"counts cannot be converted without {what} (real header value {position}); "
                "give the record's V1 or V2 file",
                reals.line(position),
            )
    return reals[22] * 1e-6 / gain / reals[42] * GRAVITY


def _orientation(header: _Header) -> str:
    """The channel's direction: from its azimuth, or else its SEED code, or else the header's text."""
    seed = re.search(r"<SCNL>[^.\s]*\.(\w\w[ZNE12])\.", "\n".join(header.comments))
    if seed and seed[1].endswith("Z"):
        return "Up"
    for code in (header.integers[54], header.integers[55]):
        if code in _ORIENTATIONS or 1 <= code <= 360:  # north is 360; some writers put 0 for unknown
            return _ORIENTATIONS.get(code, f"{code:g}")
    if seed:
        return seed[1][-1] if seed[1][-1].isalpha() else f"H{seed[1][-1]}"
    written = re.search(r": *([^\s(]+)", header.text[8])
    return written[1] if written else ""
