"""The DYNA 1.2 ASCII of ESM, ITACA and today's AFAD: a header of any length, then one sample to a line."""

import re

from shm.formats import headed
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component

NAME = "ESM and AFAD ASCII"

_SIGNATURE = re.compile(r"^(EVENT_NAME|EVENT_DATE_YYYYMMDD|SAMPLING_INTERVAL_S)\s*:", re.MULTILINE)


def recognises(source: Source) -> bool:
    return _SIGNATURE.search(headed.opening(source)) is not None


def read(source: Source, hints: Hints) -> list[Component]:
    kind = headed.find(source, "DATA_TYPE")
    if kind and re.search("VEL|DIS|SPECTR", kind.text, re.IGNORECASE):
        raise source.other_quantity(
            f"this file holds {kind.text[:60]!r}; give the record's ACC file instead", kind.line
        )
    step, count, stream, unit = headed.fields(source, "SAMPLING_INTERVAL_S", "NDATA", "STREAM", "UNITS")
    dt = source.step(step.positive(), step.name, step.line)
    (code,) = stream.parts(r"(\w{0,2}[ENZUVXY123]|N-?S|E-?W|W-?E|U-?D|UP)", "a channel such as HNE")
    scale = unit.scale()

    values, lines = headed.grid(source, unit.line, 1)
    headed.check_count(lines, count, count.positive())
    samples = source.accelerations(values[:, 0], scale, lines)
    peak = headed.find(source, "PGA_CM/S^2")
    if peak and re.fullmatch(headed.DECIMAL, peak.text):
        headed.check_peak(samples * 100, lines, peak, float(peak.text))
    name = ".".join(filter(None, (_text(source, "NETWORK"), _text(source, "STATION_CODE"), code)))
    vertical = code.upper().endswith(("Z", "U", "V", "UP", "UD", "U-D"))
    return [
        Component(name, dt, samples, vertical, _is_corrected(source), _start(source), azimuth=azimuth(code))
    ]


def _text(source: Source, name: str) -> str:
    found = headed.find(source, name)
    return found.text if found else ""


def _is_corrected(source: Source) -> bool:
    """Both agencies also hand out unprocessed records, which name no low-cut filter."""
    corner = _text(source, "LOW_CUT_FREQUENCY_HZ")
    filtered = re.fullmatch(headed.DECIMAL, corner) is not None and float(corner) > 0
    return filtered and not re.match("no|un|raw", _text(source, "PROCESSING"), re.IGNORECASE)


def _start(source: Source) -> float | None:
    """Unix time of the first sample; None for an analogue record, which has none."""
    time = headed.find(source, "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS")
    if time is None or not re.search("[1-9]", time.text):
        return None
    return time.time(time.parts(headed.DATE_TIME + "Z?", "a date and time"))
