"""The inventory: groups of like buildings, at sites."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from shm.config.spellings import respelt
from shm.errors import InputError
from shm.formats.sheet import Entry, read_sheet
from shm.structures.era import COUNTRIES, YEAR
from shm.structures.rc.building import RcBuilding
from shm.structures.registry import STRUCTURES, make_building
from shm.structures.wood.house import WOOD_TYPES, WoodHouse
from simulators.boring import SOFTNESS_RANGE, equivalent_vs30, read_boring_log, softness
from simulators.scenario.fragility import Classed, Frames, Houses, Stock

_REQUIRED = ("site", "latitude", "longitude", "count", "structure")
_SITE_NUMBERS = {
    "latitude": (-90.0, 90.0, "degrees"),
    "longitude": (-180.0, 180.0, "degrees"),
    "pgv": (0.0, 5.0, "m/s"),
    "vs30": (50.0, 3500.0, "m/s"),
    "sn": (*SOFTNESS_RANGE, ""),
    "distance_km": (0.0, 2000.0, "km"),
}
_OWN_COLUMNS = {
    "wood": ("wood_type", "wall_strength"),
    "rc": ("yield_coefficient", "storey_height", "yield_drift", "unloading_exponent"),
}
_CLASS_COLUMNS = ("year", "country", "seismic_index")
_SPANS = {
    "yield_coefficient": (0.02, 5.0),
    "wall_strength": (0.05, 10.0),
    "seismic_index": (0.05, 5.0),
    "storey_height": (1.0, 20.0),
    "yield_drift": (0.0005, 0.05),
    "unloading_exponent": (0.4, 0.6),
}
_OPTIONAL = (*_SITE_NUMBERS, "boring_log", "storeys", "strength_variation")
_ALIASES = {
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "pgv (m/s)": "pgv",
    "vs30 (m/s)": "vs30",
    "avs30": "vs30",
    "stories": "storeys",
}


@dataclass(frozen=True)
class Site:
    name: str
    line: int
    """Where the inventory first names it."""
    latitude: float
    longitude: float
    groups: tuple[tuple[int, Stock[Any]], ...]
    """How many there are of each stock."""
    pgv: float | None = None
    vs30: float | None = None
    distance_km: float | None = None


@dataclass(frozen=True)
class Inventory:
    name: str
    sites: tuple[Site, ...]
    ignored: tuple[str, ...] = ()
    """The headings of columns that mean nothing here."""


def read_inventory(path: Path) -> Inventory:
    """A site's rows need not be together, and any one of them may describe the site."""
    optional = (*_OPTIONAL, *_OWN_COLUMNS["wood"], *_OWN_COLUMNS["rc"], *_CLASS_COLUMNS)
    sheet = read_sheet(path, _REQUIRED, optional, _ALIASES, exact=_CLASS_COLUMNS)
    by_site: dict[str, list[Entry]] = {}
    for entry in sheet.entries:
        by_site.setdefault(entry.text("site"), []).append(entry)
    sites = tuple(_site(name, entries, path.parent) for name, entries in by_site.items())
    return Inventory(str(path), sites, sheet.ignored)


def _site(name: str, entries: list[Entry], folder: Path) -> Site:
    values: dict[str, float] = {}
    lines: dict[str, int] = {}
    for entry in entries:
        found = {
            column: entry.number(column, *span) for column, span in _SITE_NUMBERS.items() if column in entry
        }
        if "boring_log" in entry:
            found["boring_log"] = _logged_softness(entry, folder)
        for column, value in found.items():
            lines.setdefault(column, entry.line)
            if values.setdefault(column, value) != value:
                raise entry.error(
                    column,
                    f"line {lines[column]} gives {name!r} another value; make them agree, or name two sites",
                )
    for column in ("latitude", "longitude"):
        if column not in values:
            raise entries[0].error(column, f"no row gives it for {name!r}; fill it in, in decimal degrees")
    ground = [column for column in ("vs30", "sn", "boring_log") if column in values]
    if len(ground) > 1:
        raise entries[0].error(ground[1], f"{name!r} has both {ground[0]} and {ground[1]}; keep one")
    sn = values.get("sn", values.get("boring_log"))
    return Site(
        name,
        entries[0].line,
        values["latitude"],
        values["longitude"],
        tuple((entry.whole_number("count", 0, 10**7), _stock(entry)) for entry in entries),
        values.get("pgv"),
        values.get("vs30") if sn is None else equivalent_vs30(sn),
        values.get("distance_km"),
    )


def _logged_softness(entry: Entry, folder: Path) -> float:
    try:
        return softness(read_boring_log(folder / entry.text("boring_log").replace("\\", "/")))
    except InputError as error:
        raise entry.error("boring_log", str(error)) from None


def _stock(entry: Entry) -> Stock[Any]:
    cells = {name: own for name, text in entry.cells.items() if (own := respelt(name, text))}
    entry = replace(entry, cells=cells)
    structure = entry.choice("structure", STRUCTURES)
    family = {"wood": "wood"}.get(structure, "rc")
    for other, columns in _OWN_COLUMNS.items():
        for column in columns:
            if other != family and column in entry:
                raise entry.error(column, f"it is for {other} rows, and this is {structure}; leave it blank")
    variation = entry.number("strength_variation", 0, 1) if "strength_variation" in entry else 0.0
    by_paper = {"wood": (_houses, ("wood_type", "wall_strength")), "rc": (_frames, ("yield_coefficient",))}
    read, needs = by_paper.get(structure, (None, ()))
    if read and (all(name in entry for name in needs) or not ("year" in entry or "seismic_index" in entry)):
        return read(entry, variation)
    return _classed(entry, structure, variation)


def _classed(entry: Entry, structure: str, variation: float) -> Stock[Any]:
    values: dict[str, Any] = {
        name: entry.number(name, *span) for name, span in _SPANS.items() if name in entry
    }
    for name, span in (("storeys", (1, 100)), ("year", YEAR.span)):
        values[name] = entry.whole_number(name, *span) if name in entry else None
    for name, choices in (("country", COUNTRIES), ("wood_type", WOOD_TYPES)):
        values[name] = entry.choice(name, choices) if name in entry else None
    try:
        building = make_building(structure, values)
    except InputError as error:
        raise entry.source.error(str(error), entry.line) from None
    stocks: dict[type, Any] = {WoodHouse: Houses}
    return cast(Stock[Any], stocks.get(type(building), Classed)(building, variation))


def _houses(entry: Entry, variation: float) -> Stock[Any]:
    house = WoodHouse(entry.choice("wood_type", WOOD_TYPES), entry.number("wall_strength", 0.05, 10))
    if "storeys" in entry and entry.whole_number("storeys", 1, 100) != house.storeys:
        raise entry.error("storeys", f"type {house.wood_type} has {house.storeys}; correct one of the two")
    return Houses(house, variation)


def _frames(entry: Entry, variation: float) -> Stock[Any]:
    given: dict[str, Any] = {
        name: entry.number(name, *_SPANS[name]) for name in _OWN_COLUMNS["rc"][1:] if name in entry
    }
    storeys, strength = entry.whole_number("storeys", 1, 100), entry.number("yield_coefficient", 0.02, 5)
    return Frames(RcBuilding(storeys, yield_coefficient=strength, **given), variation)
