"""Buildings from a CSV file. Its columns follow from the keys of a [[buildings]] table."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from shm.config.buildings import BuildingSettings, with_defaults
from shm.config.mistakes import describe
from shm.config.settings import Settings
from shm.config.spellings import HEADINGS, respelt
from shm.errors import InputError
from shm.formats.sheet import CellError, Entry, read_sheet
from shm.motion.record import DIRECTIONS

# A file that gives strengths may have had such columns, with other meanings, before shm read them.
_DESCRIPTIVE = {
    "year",
    "country",
    "soft_storey",
    "seismic_index",
    "undated",
    "vs30",
    "address",
    "use",
    "importance",
}
_STRENGTHS = ("yield_coefficient", "yield_period", "storey_strengths", "wall_strength")
_NO_SENSORS = ("none", "なし", "無し", "無")
_SHOWN = 3  # warnings of unreadable cells
_TRUTHS = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}


@dataclass(frozen=True)
class _Column:
    key: str
    part: str | None
    """The key within a table, as ``x`` in ``yield_period_x``."""
    forms: tuple[Any, ...]
    """The types that a cell may have."""
    _read: dict[str, Any] = field(default_factory=dict)

    def value(self, entry: Entry, name: str, text: str) -> Any:
        """A city repeats a few structures, years and storeys, so each is read once."""
        if self.forms == (str,):
            return text
        if self.forms == (float,):
            return entry.number(name, -math.inf, math.inf)
        if text in self._read:
            return self._read[text]
        value = _value(entry, name, text, self.forms)
        if isinstance(value, str | int):
            self._read[text] = value
        return value


def read_buildings(path: Path, settings: Settings) -> tuple[list[BuildingSettings], list[str]]:
    """The buildings, and warnings of what was passed over. ``settings`` has defaults and taken ids."""
    columns = dict(_columns())
    later = [name for name, column in columns.items() if column.key in _DESCRIPTIVE]
    sheet = read_sheet(path, ["id"], list(columns), HEADINGS, exact=later, guess=True)
    for heading in sheet.ignored:
        if meant := _resembled(heading, columns.keys() - later):
            raise sheet.entries[0].source.error(
                f"column {heading[:40]!r} is not known; if it is {meant}, "
                "check its unit and give it that name, and if not, give it a name less like it",
                sheet.header_line,
            )
    places = {
        name: "in shm.toml" if other.free_field else "in a [[buildings]] table"
        for other in settings.sites
        for name in _unique_names(other)
    }
    buildings, unread = [], list[str]()
    for entry in sheet.entries:
        building = _readable(_respelt(entry), columns, settings, unread)
        for column, name in _unique_names(building):
            if place := places.get((column, name)):
                raise entry.error(column, f"{name!r} is also used {place}; give each its own")
            places[column, name] = f"on line {entry.line}"
        buildings.append(building)
    warnings = [f"These columns of {path} are not used: {', '.join(sheet.ignored)}."] * bool(sheet.ignored)
    if undated := sum(
        getattr(own.model, "undated", None) is True and not _has_strength(entry)
        for own, entry in zip(buildings, sheet.entries, strict=True)
    ):
        warnings.append(f"{undated} building(s) have no year, so their estimates are wide.")
    warnings += [f"{problem}. The cell is not used." for problem in unread[:_SHOWN]]
    warnings += [f"{len(unread) - _SHOWN} more such cells are not used."] * (len(unread) > _SHOWN)
    return buildings, [*sheet.warnings, *warnings]


def _respelt(entry: Entry) -> Entry:
    cells = {name: own for name, text in entry.cells.items() if (own := respelt(name, text))}
    return Entry(entry.source, entry.line, cells, entry.decimal_marks)


def _has_strength(entry: Entry) -> bool:
    return any(name.startswith(_STRENGTHS) for name in entry.cells)


def _readable(
    entry: Entry, columns: dict[str, _Column], settings: Settings, unread: list[str]
) -> BuildingSettings:
    """A row with a strength does without a descriptive cell that cannot be read. ``unread`` lists those."""
    try:
        if "structure" not in entry and not _has_strength(entry):
            raise entry.error("structure", "this row needs it, or a strength; fill it in")
        return _building(entry, columns, settings)
    except CellError as error:
        if not (_has_strength(entry) and error.column in entry and columns[error.column].key in _DESCRIPTIVE):
            raise
        unread.append(str(error))
        cells = {name: text for name, text in entry.cells.items() if name != error.column}
        return _readable(replace(entry, cells=cells), columns, settings, unread)


def _unique_names(building: BuildingSettings) -> list[tuple[str, str]]:
    """The building's id and device ids, which must be unique, each with its column."""
    return [("id", building.id), *(("sensors", s.device_id) for s in building.sensors if s.device_id)]


def _columns() -> Iterator[tuple[str, _Column]]:
    for key, own in BuildingSettings.model_fields.items():
        forms = _forms(own.annotation)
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
        return {key: own.annotation for key, own in form.model_fields.items()}
    return {}


def _resembled(heading: str, columns: Collection[str]) -> str | None:
    """The key that a heading misspells or shortens, even if the file has that column too."""
    name = "_".join(re.findall(r"[^\W_]+", re.split(r"[(\[]", heading[:100])[0].lower()))
    keys = [column for column in columns if "_" in column]
    shortened = [key for key in keys if "_" in name and key.startswith(name)]
    return next(iter(shortened or get_close_matches(name, keys, 1, 0.8)), None)


def _building(entry: Entry, columns: dict[str, _Column], settings: Settings) -> BuildingSettings:
    table: dict[str, Any] = {"id": entry.text("id")}
    for name, text in entry.cells.items():
        column = columns[name]
        value = column.value(entry, name, text)
        if column.part is None:
            table[column.key] = value
            continue
        if column.key in entry:
            raise entry.error(name, f"{column.key} is filled too; keep one of them")
        if column.part in DIRECTIONS:
            for direction in DIRECTIONS:
                entry.text(f"{column.key}_{direction}")
        table.setdefault(column.key, {})[column.part] = value
    table = with_defaults(table, settings.country, settings.default_sensors)
    try:
        return BuildingSettings.model_validate(table)
    except ValidationError as error:
        mistake = describe(error, {"buildings": [table]}, ("buildings", 0))
        mistake = mistake.removeprefix(f"buildings[0] ({table['id']})")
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
    piece = Entry(entry.source, entry.line, {column: text}, entry.decimal_marks)
    if listed := _listed(forms):
        item = get_args(listed)[0]
        if keys := _parts(item):
            return [] if text.lower() in _NO_SENSORS else _tables(entry, column, text, keys)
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


@cache
def _listed(forms: tuple[Any, ...]) -> Any:
    return next((form for form in forms if get_origin(form) in (list, tuple)), None)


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
