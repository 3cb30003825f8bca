"""A table of what each station recorded in one earthquake."""

import math
import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from statistics import median_high

import numpy as np

from shm.formats.sheet import Entry, read_sheet
from shm.motion.units import GRAVITY
from shm.shaking.measures import LEAST, PERIODS, PGV, WIDTH, at_periods, completed
from shm.shaking.places import Stations

VS30_LIMITS = (50.0, 3500.0)  # m/s
PLACE_HEADINGS = {
    **{"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"},
    **{"緯度": "latitude", "北緯": "latitude", "経度": "longitude", "東経": "longitude"},
    **{"avs30": "vs30", "vs30 (m/s)": "vs30", "avs30 (m/s)": "vs30"},
}
STATION_HEADINGS = PLACE_HEADINGS | {"観測点": "station", "観測点コード": "station"}

_SPECTRAL = {f"sa{tenths:02}_g": tenths / 10 for tenths in range(1, 101)}
_PERIODS = {"pga_g": float(PERIODS[0]), **_SPECTRAL}
_VELOCITY = "pgv_cms"
_UNIT_HEADINGS = {"pga (g)": "pga_g", "pgv (cm/s)": _VELOCITY}
_SLIP = 25  # times off a station's other values, once one of them is strong
_STRONG = 1.0  # m/s², as a PGA
_MOST_G, _MOST_CMS = 15.0, 1000.0


def read_stations(path: Path) -> tuple[Stations, list[str]]:
    """The stations, and warnings of the rows that give nothing."""
    sheet = read_sheet(
        path,
        ("station", "latitude", "longitude"),
        ("vs30", _VELOCITY, *_PERIODS),
        STATION_HEADINGS | _UNIT_HEADINGS,
        exact=_PERIODS,
        guess=True,
    )
    for heading in sheet.ignored:
        if re.match(r"pg[av]|p?sa[\W_]*\d", heading, re.IGNORECASE):
            raise sheet.entries[0].source.error(
                f"column {heading[:40]!r} is not known; give its values in g or cm/s, "
                "and name it pga_g, pgv_cms or like sa03_g (0.3 s)",
                sheet.header_line,
            )
    read = [(entry, _values(entry)) for entry in sheet.entries]
    odd = [f"{entry.text('station')} {name}" for entry, values in read for name in _take_out_slips(values)]
    rows = [(entry, values) for entry, values in read if values]
    if not rows:
        raise sheet.entries[0].source.error(
            "no station has a value; add a column pga_g, pgv_cms, or like sa10_g", sheet.header_line
        )
    alike, (logs, variances) = defaultdict(list), np.empty((2, len(rows), WIDTH))
    for index, (_, values) in enumerate(rows):
        alike[tuple(values)].append(index)
    for columns, indices in alike.items():
        given = {name: np.log([max(LEAST, rows[index][1][name]) for index in indices]) for name in columns}
        logs[indices], variances[indices] = completed(
            given.pop(_VELOCITY, None), {_PERIODS[name]: own for name, own in given.items()}
        )
    stations = Stations(
        np.array([entry.number("latitude", -90, 90, "degrees") for entry, _ in rows]),
        np.array([entry.number("longitude", -180, 180, "degrees") for entry, _ in rows]),
        np.array(
            [entry.number("vs30", *VS30_LIMITS, "m/s") if "vs30" in entry else np.nan for entry, _ in rows]
        ),
        np.array([entry.text("station") for entry, _ in rows]),
        logs,
        variances,
        np.zeros(len(rows), bool),
    )
    empty = [entry.text("station") for entry, values in read if not values]
    return stations, [
        *sheet.warnings,
        *[f"These values are far from their station's others, and were left out: {', '.join(odd)}."]
        * bool(odd),
        *[f"These stations have no value above zero: {', '.join(empty)}."] * bool(empty),
    ]


def _values(entry: Entry) -> dict[str, float]:
    """In SI. Zero is how a dead channel is written, so it counts as blank."""
    values = {name: entry.number(name, 0, _MOST_G, "g") * GRAVITY for name in entry.cells if name in _PERIODS}
    if _VELOCITY in entry:
        values[_VELOCITY] = entry.number(_VELOCITY, 0, _MOST_CMS, "cm/s") / 100
    return {name: value for name, value in values.items() if value}


def _take_out_slips(values: dict[str, float]) -> list[str]:
    """A wrong unit or a lost digit in one cell. Of only two values, the stronger is believed."""
    levels = {
        name: math.log(value) - _usual(name) for name, value in values.items() if _PERIODS.get(name, 0) <= 1
    }
    middle = median_high(levels.values()) if levels else -math.inf
    slips = [name for name, level in levels.items() if abs(level - middle) > math.log(_SLIP)]
    if max(levels.values(), default=-math.inf) < math.log(_STRONG):
        return []
    for name in slips:
        del values[name]
    return slips


@cache
def _usual(name: str) -> float:
    """Its logarithm in a typical earthquake with a PGA of 1."""
    (row,), _ = completed(None, {float(PERIODS[0]): np.zeros(1)})
    return float(row[PGV] if name == _VELOCITY else np.log(at_periods(row, np.array(_PERIODS[name]))))
