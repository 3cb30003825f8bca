"""The FDSN station service's text at ``level=channel``: a header, then one row for each span of a channel."""

import math
import re
from datetime import UTC, datetime

from shm.formats.seismic.stationxml import Response
from shm.formats.source import Source, is_number, plain

_CODES = ("network", "station", "location", "channel")
_NEEDED = (*_CODES, "azimuth", "dip", "scale", "scaleunits", "starttime", "endtime")
_CURE = "give StationXML, or the station service's text with level=channel&format=text"


def responses(source: Source) -> list[Response]:
    """The channels that have an overall sensitivity."""
    names: list[str] = []
    found = []
    for number, line in enumerate(source.lines, 1):
        fields = [field.strip() for field in plain(line).split("|")]
        heading = [field.lstrip("# ").lower() for field in fields]
        if heading[:2] == ["network", "station"]:
            names = heading
            if missing := [name for name in _NEEDED if name not in names]:
                raise source.error(f"the header has no column {missing[0]!r}; {_CURE}", number)
        elif names and any(fields) and not fields[0].startswith("#"):
            if len(fields) != len(names):
                raise source.error(f"the header has {len(names)} fields, this row {len(fields)}", number)
            if response := _response(dict(zip(names, fields, strict=True)), source, number):
                found.append(response)
    if not names:
        raise source.error(f"there is no header that begins #Network|Station; {_CURE}")
    return found


def _response(row: dict[str, str], source: Source, line: int) -> Response | None:
    def number(name: str) -> float | None:
        if row[name] and not (is_number(row[name]) and math.isfinite(float(row[name]))):
            raise source.error(f"{name} is {row[name][:40]!r}; write a number such as 2.1E5", line)
        return float(row[name]) if row[name] else None

    def time(name: str, otherwise: float) -> float:
        if not row[name]:
            return otherwise
        try:
            moment = datetime.fromisoformat(row[name])
        except ValueError:
            raise source.error(
                f"{name} is {row[name][:40]!r}; write it as 2013-01-31T00:00:00", line
            ) from None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    for name in _CODES:
        if not re.fullmatch(r"[A-Za-z0-9-]*" if name == "location" else r"[A-Za-z0-9-]+", row[name]):
            raise source.error(f"{name} is {row[name][:40]!r}; a code has only letters and digits", line)
    sensitivity, azimuth = number("scale"), number("azimuth")
    if not sensitivity:
        return None
    return Response(
        ".".join(row[name].strip("-").upper() for name in _CODES),
        time("starttime", -math.inf),
        time("endtime", math.inf),
        row["scaleunits"],
        sensitivity,
        number("dip"),
        None if azimuth is None else azimuth % 360,
    )
