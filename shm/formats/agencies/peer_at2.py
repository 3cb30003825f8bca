"""PEER's AT2: three lines of text, the count and step, then corrected accelerations, several to a line."""

import re

from shm.formats.labels import azimuth, is_vertical, is_vertical_file
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "PEER AT2"

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_SIZES = (
    re.compile(rf"\s*NPTS\s*=\s*(\d{{1,12}})[\s,]*DT\s*=\s*({_NUMBER})(?:\s|,\D|,?$|SEC)", re.IGNORECASE),
    re.compile(rf"\s*(\d{{1,12}})\s+({_NUMBER})\s+NPTS\s*,\s*DT", re.IGNORECASE),
)
_UNIT = re.compile(r"UNITS OF\s+([^\s.,]+)", re.IGNORECASE)
_JOINED = re.compile(r"(?<=\d)-")  # a negative value that fills its field touches the one before


def recognises(source: Source) -> bool:
    """With a header of another length, it is read as wrapped values under their titles."""
    if len(source.lines) < 4 or "NPTS" not in source.lines[3].upper():
        return False
    return not source.lines[3].lstrip().startswith(("#", "%")) and not re.search(
        r"[^\W\deE]{3}", "".join(source.lines[4:5])
    )


def read(source: Source, hints: Hints) -> list[Component]:
    scale = _scale(source, hints)
    count, dt = _size(source)
    rows = [(n, _JOINED.sub(" -", text).split()) for n, text in enumerate(source.lines[4:], 5)]
    values = source.numbers(rows)
    lines = [line for line, fields in rows for _ in fields]
    if values.size != count:
        raise source.error(
            f"the file has {values.size} samples, but line 4 says NPTS = {count}; "
            "it is cut short or was edited, so download it again",
            lines[min(count, values.size - 1)] if lines else 4,
        )
    orientation = (
        re.sub(r"\([^()]*\)", "", source.lines[1]).rpartition(",")[2] if "," in source.lines[1] else ""
    )
    vertical = is_vertical(orientation) if orientation.strip() else is_vertical_file(source.stem)
    samples = source.accelerations(values, scale, lines)
    return [
        Component(source.stem, dt, samples, vertical=vertical, processed=True, azimuth=azimuth(orientation))
    ]


def _scale(source: Source, hints: Hints) -> float:
    text = source.lines[2]
    if other := re.match(r"\s*(VELOCITY|DISPLACEMENT)", text, re.IGNORECASE):
        raise source.other_quantity(
            f"this file holds {other[1].lower()}; give the record's AT2 file instead", 3
        )
    if unit := _UNIT.search(text):
        return source.scale(unit[1], 3)
    if hints.scale is None:
        raise source.error("the header does not say 'IN UNITS OF G'; give the unit with --unit", 3)
    return hints.scale


def _size(source: Source) -> tuple[int, float]:
    for pattern in _SIZES:
        if (match := pattern.match(source.lines[3])) and int(match[1]) >= 2:
            return int(match[1]), source.step(float(match[2]), "DT", 4)
    raise source.error("the count and step are unreadable; write them as 'NPTS= 2000, DT= .0200 SEC'", 4)
