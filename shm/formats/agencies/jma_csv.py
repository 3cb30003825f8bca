"""The Japan Meteorological Agency's CSV: seven lines of header, then raw NS, EW and UD in Japanese time."""

import re

from shm.caveats import caveat
from shm.formats import headed
from shm.formats.channels import ends_in_shaking
from shm.formats.labels import azimuth
from shm.formats.source import Hints, Source
from shm.motion.record import Component, Record

NAME = "JMA CSV"

_JST = 9  # hours ahead of UTC
_TIME = r"(\d{4}|\d\d)" + r"\D+(\d\d?)" * 4 + r"\D+(\d\d?(?:\.\d+)?)"
_FIRST_YEAR = 88  # of the network, for years written with two digits


def recognises(source: Source) -> bool:
    return re.search(r'^[ ",]*(SITE CODE|INITIAL TIME)\s*=', headed.opening(source), re.MULTILINE) is not None


def read(source: Source, hints: Hints) -> Record:
    site = re.split(r"[^0-9A-Za-z]", headed.field(source, "SITE CODE").text)[0]
    rate, unit, time = headed.fields(source, "SAMPLING RATE", "UNIT", "INITIAL TIME")
    dt = source.step(1 / rate.positive("Hz"), rate.name, rate.line)
    scale = unit.scale(unit.text.partition("(")[0])
    year, *rest = time.parts(_TIME, "a date and time")
    if len(year) == 2:
        year = ("19" if int(year) >= _FIRST_YEAR else "20") + year
    start = time.time([year, *rest], _JST)

    values, lines = headed.grid(source, time.line, 3)
    components = tuple(
        Component(
            f"{site}.{name}".lstrip("."),
            dt,
            source.accelerations(column, scale, lines),
            vertical=name == "UD",
            start=start,
            azimuth=azimuth(name),
        )
        for name, column in zip(_columns(source, time.line, lines[0]), values.T, strict=True)
    )
    # The header has no count, but the agency cuts its records at whole seconds.
    if len(lines) % round(1 / dt):
        return Record(components, (caveat("ends_early", channel=source.name),))
    return Record(components, ends_in_shaking(components))


def _columns(source: Source, after: int, before: int) -> list[str]:
    text = " ".join(source.lines[after : before - 1]).upper().replace("-", "")
    names = re.findall(r'[^\s,;"]+', text)
    if sorted(names) != ["EW", "NS", "UD"]:
        raise source.error(f"the samples must follow the headings NS,EW,UD; {headed.AGAIN}", before - 1)
    return names
