"""Tables with named columns, as people type them and spreadsheets save them."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from shm.errors import InputError, file_errors
from shm.formats.code_pages import likely_code_page
from shm.formats.source import Row, Source, plain, shift_jis

_DELIMITERS = ",;\t"
_LARGEST_FILE = 100 * 2**20  # bytes
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # 1,200 is 1200 or 1.2


class CellError(InputError):
    column: str


@dataclass(frozen=True, eq=False)
class Entry:
    """One row. A blank cell and a column that the file lacks are alike."""

    source: Source
    line: int
    cells: Mapping[str, str]
    """The cells that are filled, by column."""
    decimal_marks: frozenset[str]
    """The decimal marks that the file's unambiguous numbers use."""

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def error(self, column: str, problem: str) -> InputError:
        error = CellError(f"{self.source.name}, line {self.line}, column {column}: {problem}")
        error.column = column
        return error

    def text(self, column: str) -> str:
        if column not in self:
            raise self.error(column, "this row needs a value here; fill it in")
        return self.cells[column]

    def choice(self, column: str, choices: Collection[str]) -> str:
        """One of ``choices``, whatever its case in the file."""
        text = self.text(column)
        for choice in choices:
            if _key(choice) == _key(text):
                return choice
        raise self.error(column, f"{text[:40]!r} is not known; write one of {', '.join(choices)}")

    def number(self, column: str, low: float, high: float, unit: str = "") -> float:
        text = plain(self.text(column))
        if _SPACED.fullmatch(text):
            text = re.sub("[ ']", "", text)
        if not _NUMBER.fullmatch(text):
            raise self.error(
                column, f"{text[:40]!r} is not a number; write it like 1200 or 0.5, with no unit"
            )
        if grouped := _GROUPED.fullmatch(text):
            marks = self.decimal_marks or {"."} & {grouped[1]}
            if len(marks) != 1:
                whole, decimal = text.replace(grouped[1], ""), text.replace(",", ".")
                raise self.error(column, f"{text!r} could be read two ways; write {whole} or {decimal}0")
            if grouped[1] not in marks:
                text = text.replace(grouped[1], "")
        value = float(text.replace(",", "."))
        if not (math.isfinite(value) and low <= value <= high):
            raise self.error(column, f"it is {value:g}; give a value from {low:g} to {high:g} {unit}".strip())
        return value

    def whole_number(self, column: str, low: int, high: int) -> int:
        value = self.number(column, low, high)
        if not value.is_integer():
            raise self.error(column, f"it is {value:g}; give a whole number")
        return int(value)


@dataclass(frozen=True)
class Sheet:
    entries: tuple[Entry, ...]
    """At least one."""
    ignored: tuple[str, ...]
    """The headings of columns that were not asked for."""
    header_line: int
    warnings: tuple[str, ...] = ()


def read_sheet(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, str] | None = None,
    exact: Collection[str] = (),
    guess: bool = False,
) -> Sheet:
    """The rows below the header. ``aliases`` maps other headings, such as ``depth (m)``, to columns.

    A heading that is nearly that of a column is refused, unless the column is one of ``exact``. With
    ``guess``, text in an older code page is read with a warning, which the caller must show.
    """
    source, guessed = _open(path, guess)
    names = {_key(name): name for name in (*required, *optional)}
    names |= {_key(alias): name for alias, name in (aliases or {}).items()}
    delimiter, (line, headings) = _find_header(source, names, required)
    columns = _columns(source, line, headings, names, required, exact)
    rows = []
    for number, fields in _rows(source, delimiter, line):
        if any(fields[len(headings) :]) or any(f for f, h in zip(fields, headings, strict=False) if not h):
            raise source.error(
                f"this row has a value with no heading above it on line {line}; name the column, "
                f"or put quotes around any value that contains {delimiter!r}",
                number,
            )
        if len(fields) <= max(columns):
            raise source.error(
                f"this row has {len(fields)} cells, but the header on line {line} has {len(headings)}; "
                f"keep the {delimiter!r} of each blank cell, and start any note with '# '",
                number,
            )
        if fields != headings:  # joined files repeat the header
            rows.append((number, {name: fields[at] for at, name in columns.items() if fields[at]}))
    if not rows:
        raise source.error("there are no rows below the header; add at least one", line)
    texts = {plain(text) for _, cells in rows for text in cells.values()}
    clear = [text for text in texts if _NUMBER.fullmatch(text) and not _GROUPED.fullmatch(text)]
    marks = frozenset(mark for mark in ".," if any(mark in text for text in clear))
    return Sheet(
        tuple(Entry(source, number, cells, marks) for number, cells in rows),
        tuple(heading for at, heading in enumerate(headings) if heading and at not in columns),
        line,
        (f"{path} is not UTF-8, and was read as {guessed}; if names look wrong, save it as CSV UTF-8.",)
        * bool(guessed),
    )


def _open(path: Path, guess: bool) -> tuple[Source, str | None]:
    with file_errors(path, "name a CSV file that you can read"), path.open("rb") as file:
        data = file.read(_LARGEST_FILE + 1)
    source = Source(str(path), data)
    if len(data) > _LARGEST_FILE:
        raise source.error("it is larger than 100 MB; divide it")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return source, None
    if b"\0" in data:
        raise source.error("it is not a text file; save it as CSV UTF-8")
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if shift_jis(data) is None:
            if guess and (name := likely_code_page(data)):
                return Source(source.name, data.decode(name).encode()), name
            line = len(data[: error.start + 1].splitlines())
            raise source.error(
                "the text is not UTF-8, UTF-16 or Shift-JIS; save it as CSV UTF-8", line
            ) from None
    return source, None


def _find_header(source: Source, names: Mapping[str, str], required: Sequence[str]) -> tuple[str, Row]:
    """The delimiter and the line near the top that name the most columns."""
    most, found = 0, None
    for line, text in enumerate(source.lines[:100], 1):
        for delimiter in _DELIMITERS:
            fields = next(csv.reader([text[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            count = len({names[key] for key in map(_key, fields) if key in names})
            if count > most:
                most, found = count, (delimiter, (line, [field.strip() for field in fields]))
    if found is None:
        raise source.error(f"no header was found; begin with a row that names {', '.join(required)}")
    return found


def _columns(
    source: Source,
    line: int,
    headings: Sequence[str],
    names: Mapping[str, str],
    required: Sequence[str],
    exact: Collection[str],
) -> dict[int, str]:
    """Each known column by its position. A column's own name goes before any other for it."""
    keys = [_key(heading) for heading in headings]
    columns = {
        at: names[key]
        for at, key in enumerate(keys)
        if key in names and (key == _key(names[key]) or _key(names[key]) not in keys)
    }
    present = list(columns.values())
    absent = [key for key, name in names.items() if name not in present and name not in exact]
    for at, heading in enumerate(headings):
        if at in columns and present.count(columns[at]) > 1:
            raise source.error(f"two columns are named {columns[at]}; remove or rename one", line)
        without_unit = re.split(r"[(\[]", _key(heading))[0]
        if at not in columns and (close := get_close_matches(without_unit, absent, 1, 0.85)):
            raise source.error(
                f"column {heading[:40]!r} is not known; if it is {names[close[0]]}, "
                "check its unit and give it that name, and if not, give it a name less like it",
                line,
            )
    if missing := [name for name in required if name not in present]:
        raise source.error(f"the header lacks {', '.join(missing)}; add or rename a column", line)
    return columns


def _rows(source: Source, delimiter: str, after: int) -> Iterator[Row]:
    """The rows below a line, less blank rows and comments. A quoted cell may span lines."""
    lines = (f"{text}\n" for text in source.lines[after:])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = after + 1
    try:
        for row in reader:
            fields = [unicodedata.normalize("NFC", field.strip()) for field in row]
            comment = bool(fields) and fields[0].startswith(("#", "```")) and not any(fields[1:])
            if any(fields) and not comment:
                yield line, fields
            line = after + reader.line_num + 1
    except csv.Error:
        raise source.error(
            'a quote is out of place; close it, and write one inside a cell as ""', line
        ) from None


def _key(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff]", "", plain(name).casefold())
