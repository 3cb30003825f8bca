"""Buildings from a CSV file. Its columns follow from the keys of a [[buildings]] table."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from shm.config.buildings import BuildingSettings
from shm.config.mistakes import describe
from shm.config.settings import Settings
from shm.errors import InputError
from shm.formats.sheet import Entry, read_sheet
from shm.motion.record import DIRECTIONS

_ALIASES = {"lat": "latitude", "lon": "longitude", "lng": "longitude"}
_TRUTHS = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}


@dataclass(frozen=True)
class _Column:
    key: str
    part: str | None
    """The key within a table, as ``x`` in ``yield_period_x``."""
    forms: tuple[Any, ...]
    """The types that a cell may have."""


def read_buildings(
    path: Path, others: Collection[BuildingSettings] = ()
) -> tuple[list[BuildingSettings], tuple[str, ...]]:
    """The buildings, and the headings that were passed over. The ids of ``others`` are taken."""
    columns = dict(_columns())
    sheet = read_sheet(path, ["id"], list(columns), _ALIASES)
    for heading in sheet.ignored:
        if meant := _resembled(heading, columns):
            raise sheet.entries[0].source.error(
                f"column {heading[:40]!r} is not known; if it is {meant}, "
                "check its unit and give it that name, and if not, give it a name less like it",
                sheet.header_line,
            )
    places = {name: "in a [[buildings]] table" for other in others for name in _unique_names(other)}
    buildings = []
    for entry in sheet.entries:
        building = _building(entry, columns)
        for column, name in _unique_names(building):
            if place := places.get((column, name)):
                raise entry.error(column, f"{name!r} is also used {place}; give each its own")
            places[column, name] = f"on line {entry.line}"
        buildings.append(building)
    return buildings, sheet.ignored


def _unique_names(building: BuildingSettings) -> list[tuple[str, str]]:
    """The building's id and device ids, which must be unique, each with its column."""
    return [("id", building.id), *(("sensors", s.device_id) for s in building.sensors if s.device_id)]


def _columns() -> Iterator[tuple[str, _Column]]:
    for key, field in BuildingSettings.model_fields.items():
        forms = _forms(field.annotation)
        if whole := tuple(form for form in forms if not _parts(form)):
            yield key, _Column(key, None, whole)
        for form in forms:
            for part, annotation in _parts(form).items():
                yield f"{key}_{part}", _Column(key, part, _forms(annotation))


def _forms(annotation: Any) -> tuple[Any, ...]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _forms(arguments[0])
    if origin in (Union, UnionType):
        return tuple(form for argument in arguments for form in _forms(argument))
    return () if annotation is NoneType else (annotation,)


def _parts(form: Any) -> dict[str, Any]:
    """The keys and types of a form that is a table."""
    if get_origin(form) is dict:
        return dict.fromkeys(DIRECTIONS, get_args(form)[1])
    if get_origin(form) is None and isinstance(form, type) and issubclass(form, BaseModel):
        return {key: field.annotation for key, field in form.model_fields.items()}
    return {}


def _resembled(heading: str, columns: Collection[str]) -> str | None:
    """The key that a heading misspells or shortens, even if the file has that column too."""
    name = "_".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", heading[:100])[0].lower()))
    keys = [column for column in columns if "_" in column]
    shortened = [key for key in keys if "_" in name and key.startswith(name)]
    return next(iter(shortened or get_close_matches(name, keys, 1, 0.8)), None)


def _building(entry: Entry, columns: dict[str, _Column]) -> BuildingSettings:
    table: dict[str, Any] = {"id": entry.text("id")}
    for name, text in entry.cells.items():
        column = columns[name]
        value = _value(entry, name, text, column.forms)
        if column.part is None:
            table[column.key] = value
            continue
        if column.key in entry:
            raise entry.error(name, f"{column.key} is filled too; keep one of them")
        if column.part in DIRECTIONS:
            for direction in DIRECTIONS:
                entry.text(f"{column.key}_{direction}")
        table.setdefault(column.key, {})[column.part] = value
    document = {"buildings": [table]}
    try:
        return Settings.model_validate(document).buildings[0]
    except ValidationError as error:
        mistake = describe(error, document).removeprefix(f"buildings[0] ({table['id']})")
        raise _located(entry, mistake, columns) from None


def _located(entry: Entry, mistake: str, columns: dict[str, _Column]) -> InputError:
    """A mistake such as ``.storeys: it must be …``, at the column of the first key that it names."""
    problem = re.sub(r"^(\.\w+(\.\w+$|\.\w+(?=:))?)?: |^\.", "", mistake)
    for name in re.findall(r"\w+", re.sub(r"^\.(\w+)\.", r"\1_", mistake)):
        filled = [column for column in entry.cells if name in (column, columns[column].key)]
        if filled or name in columns:
            return entry.error(filled[0] if filled else name, problem)
    return entry.source.error(problem, entry.line)


def _value(entry: Entry, column: str, text: str, forms: tuple[Any, ...]) -> Any:
    """A cell, or a piece of one, as the type that its key takes."""
    piece = replace(entry, cells={column: text})
    listed = next((form for form in forms if get_origin(form) in (list, tuple)), None)
    if listed:
        item = get_args(listed)[0]
        if keys := _parts(item):
            return _tables(entry, column, text, keys)
        numeric = bool({float, int} & set(_forms(item)))
        items = [part for part in re.split(r",?\s+|;" if numeric else r"[,\s]+", text.strip("[] ")) if part]
        if numeric and len(items) == 1 and "," in text and "." in entry.decimal_marks:
            raise entry.error(column, f"{text[:40]!r} has a comma; use decimal points, and spaces in a list")
        if len(items) != 1 or len(forms) == 1:
            return get_origin(listed)(_value(entry, column, part, _forms(item)) for part in items)
    if str in forms:
        return text
    if float in forms:
        return piece.number(column, -math.inf, math.inf)
    if int in forms:
        return piece.whole_number(column, -(10**9), 10**9)
    if bool in forms:
        return _TRUTHS[piece.choice(column, _TRUTHS)]
    choices = {str(choice): choice for f in forms if get_origin(f) is Literal for choice in get_args(f)}
    return choices[piece.choice(column, choices)] if choices else text


def _tables(entry: Entry, column: str, text: str, keys: dict[str, Any]) -> list[dict[str, Any]]:
    """From ``base:0 azimuth=30 roof:7``: each id with its floor, and then any other keys of its own."""
    tables: list[dict[str, Any]] = []
    for word in re.split(r",?\s+|;\s*|,(?=[\w-]+:)", re.sub(r" ?([:=]) ?", r"\1", text).strip(",; ")):
        key, equals, value = word.partition("=")
        if not equals:
            name, colon, value = word.partition(":")
            tables.append({"id": name})
            if not colon:
                continue
            key = "floor"
        if not (tables and value and key in keys) or key in tables[-1]:
            raise entry.error(
                column,
                f"{word[:40]!r} is not understood; write it like base:0 roof:7, "
                f"with any other key after its sensor as key=value (the keys are {', '.join(keys)})",
            )
        tables[-1][key] = _value(entry, column, value, _forms(keys[key]))
    return tables
