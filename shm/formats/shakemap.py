"""A ShakeMap's grid.xml and uncertainty.xml, of versions 3.5 and 4."""

import io
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from xml.parsers import expat

import numpy as np

from shm.errors import InputError, file_errors
from shm.formats.archives import unpacked
from shm.formats.source import Source
from shm.motion.record import Array
from shm.motion.units import GRAVITY
from shm.shaking.grid import VELOCITY, VS30, Grid
from shm.shaking.measures import PERIODS

LARGEST_GRID = 128 * 2**20  # bytes, unpacked
MOST_POINTS = 2_000_000

_MOST_ELEMENTS, _MOST_COLUMNS = 1000, 64
_ACCELERATIONS = {"": GRAVITY / 100, "pctg": GRAVITY / 100, "%g": GRAVITY / 100, "g": GRAVITY}
_VELOCITIES = {"": 0.01, "cms": 0.01, "cm/s": 0.01, "m/s": 1.0}
_STRONGEST = 20 * GRAVITY, 20.0  # m/s² and m/s
_ZONES = {"": 0, "Z": 0, "UTC": 0, "GMT": 0, "JST": 9, "HST": -10, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6}


@dataclass
class _Document:
    source: Source
    elements: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)

    def attribute(self, element: str, name: str, default: str | None = None) -> str:
        value = self.elements.get(element, [{}])[0].get(name, default)
        if value is None:
            raise self.source.error(
                f"<{element}> lacks {name}; give a ShakeMap's grid.xml as it was published"
            )
        return value.strip()

    def number(self, element: str, name: str, low: float, high: float) -> float:
        text = self.attribute(element, name)
        if not (re.fullmatch(r"[-+]?\d{1,9}(\.\d*)?", text, re.ASCII) and low <= float(text) <= high):
            raise self.source.error(f"{name} is {text[:40]!r}; it must be a number from {low:g} to {high:g}")
        return float(text)


def open_grid(path: Path) -> Source:
    with file_errors(path, "name a ShakeMap file that you can read"), path.open("rb") as file:
        return Source(str(path), file.read(LARGEST_GRID + 1))


def parse_grid(source: Source, uncertainty: Source | None = None) -> Grid:
    """Either file may be zipped or gzipped."""
    document = _parse(source)
    bounds, columns = _table(document)
    layers = {
        key: _scaled(source, name, key, *own)
        for name, own in columns.items()
        if (key := _key(name)) is not None
    }
    if not layers.keys() - {VS30}:
        raise source.error("it has no PGA, PGV or PSA; give grid.xml, and uncertainty.xml only beside it")
    event = document.attribute("shakemap_grid", "event_id")
    if uncertainty:
        other = _parse(uncertainty)
        own_bounds, own = _table(other)
        same = np.allclose(bounds, own_bounds, atol=1e-3) and own["LAT"][1].shape == columns["LAT"][1].shape
        if not same or other.attribute("shakemap_grid", "event_id") != event:
            raise uncertainty.error(f"it is not of the same map as {source.name}; download the two together")
        if not any(name.startswith("STD") for name in own):
            raise uncertainty.error("it has no deviations; give the map's uncertainty.xml")
        columns |= own
    deviations = {
        key: values
        for name, (_, values) in columns.items()
        if name.startswith("STD")
        and (key := _key(name[3:])) is not None
        and 0 <= values.min() <= values.max() < 5
    }
    kind = document.attribute("shakemap_grid", "shakemap_event_type", "ACTUAL").upper()
    magnitude, place = (document.attribute("event", name, "") for name in ("magnitude", "event_description"))
    return Grid(
        event[:100],
        document.attribute("shakemap_grid", "shakemap_version", "")[:20],
        _time(document),
        kind != "ACTUAL",
        f"{'M' * bool(magnitude)}{magnitude[:5]} {place[:200]}".strip(),
        *bounds,
        layers,
        deviations,
    )


def _parse(packed: Source) -> _Document:
    if len(packed.data) > LARGEST_GRID:
        raise packed.error(f"it is over {LARGEST_GRID >> 20} MiB; cut the grid down to your region")
    source, *others = unpacked(packed, LARGEST_GRID)
    if others:
        raise packed.error("the archive has several files; unpack it, and give the one")
    document, parser, opened = _Document(source), expat.ParserCreate(), list[str]()

    def begin(name: str, attributes: dict[str, str]) -> None:
        opened.append(name.rpartition(":")[2])
        if len(opened) > _MOST_ELEMENTS or opened[0] != "shakemap_grid":
            raise source.error("it is not a ShakeMap's grid.xml")
        document.elements.setdefault(opened[-1], []).append(attributes)

    def refuse(*_: object) -> None:
        raise source.error("it has a DOCTYPE, which no ShakeMap has", parser.CurrentLineNumber)

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = begin, refuse
    parser.CharacterDataHandler = lambda text: document.text.append(text * (opened[-1] == "grid_data"))
    parser.buffer_text, parser.buffer_size = True, 2**20
    try:
        parser.Parse(source.data.lstrip(), True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise source.error(f"it is not whole XML ({error}); download the grid again") from None
    return document


def _table(document: _Document) -> tuple[tuple[float, float, float, float], dict[str, tuple[str, Array]]]:
    """The bounds west, east, south and north, and each column's unit and values."""
    source, spec = document.source, "grid_specification"
    west, east = (document.number(spec, name, -360, 540) for name in ("lon_min", "lon_max"))
    south, north = (document.number(spec, name, -90, 90) for name in ("lat_min", "lat_max"))
    rows, across = (int(document.number(spec, name, 2, MOST_POINTS)) for name in ("nlat", "nlon"))
    east += 360 * (east < west)
    if rows * across > MOST_POINTS:
        raise source.error(
            f"it has {rows * across:,} points, and a grid may have {MOST_POINTS:,}; cut it down"
        )
    if south >= north or west >= east:
        raise source.error("its bounds enclose no area")
    try:
        fields = sorted(document.elements["grid_field"][:_MOST_COLUMNS], key=lambda own: int(own["index"]))
        names = [own["name"].upper() for own in fields]
        text = "".join(document.text).strip()
        table = np.loadtxt(io.BytesIO(text.encode()), np.float32, ndmin=2) if text else np.empty((0, 0))
    except (KeyError, ValueError) as error:
        raise source.error(f"its columns or its data cannot be read ({str(error)[:100]})") from None
    if table.shape != (rows * across, len(names)) or not {"LON", "LAT"} <= set(names):
        raise source.error(
            f"it has {len(table):,} rows of {table.shape[1]} values, and should have {rows * across:,} "
            f"of {len(names)}, with LON and LAT; download the grid again"
        )
    columns = {
        name: (own.get("units", "").strip().lower(), values.reshape(rows, across))
        for name, own, values in zip(names, fields, table.T, strict=True)
    }
    eastward = (columns["LON"][1] - np.linspace(west, east, across) + 180) % 360 - 180
    southward = columns["LAT"][1] - np.linspace(north, south, rows)[:, None]
    if not (
        np.abs(eastward).max() < 0.9 * (east - west) / (across - 1)
        and np.abs(southward).max() < 0.9 * (north - south) / (rows - 1)
    ):
        raise source.error("its points do not run over its bounds from the north-west, row by row")
    return (west, east, south, north), columns


def _key(name: str) -> float | None:
    if spectral := re.fullmatch(r"PSA(\d{2,3})", name):
        return int(spectral[1]) / 10 or None
    return {"PGA": float(PERIODS[0]), "PGV": VELOCITY, "SVEL": VS30}.get(name)


def _scaled(source: Source, name: str, key: float, unit: str, values: Array) -> Array:
    if key == VS30:
        return np.nan_to_num(values)
    units = _VELOCITIES if key == VELOCITY else _ACCELERATIONS
    if unit not in units:
        raise source.error(
            f"{name} is in {unit[:20]!r}; it must be in one of {', '.join(filter(None, units))}"
        )
    if not 0 <= values.min() <= values.max() <= _STRONGEST[key == VELOCITY] / units[unit] or not values.any():
        raise source.error(
            f"{name} runs from {values.min():g} to {values.max():g}, which no earthquake gives"
        )
    return values * units[unit]


def _time(document: _Document) -> datetime:
    text = document.attribute("event", "event_timestamp")
    zone = text[len(text.rstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")) :]
    try:
        time = datetime.fromisoformat(text.removesuffix(zone))
        return time.replace(tzinfo=time.tzinfo or timezone(timedelta(hours=_ZONES[zone]))).astimezone(UTC)
    except (KeyError, ValueError, OverflowError):
        raise document.source.error(
            f"event_timestamp is {text[:40]!r}; write it like 2016-04-15T16:25:06Z"
        ) from None
