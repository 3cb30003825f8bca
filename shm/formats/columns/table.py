"""From text to a table of cells, with its headings and the line of each row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from shm.formats.columns.cells import GAP, LONGEST_LINE, delimiter_of, has_number, kind_of, split, ungrouped
from shm.formats.columns.headings import is_telling, is_unit, read_heading
from shm.formats.columns.tidying import HEAD
from shm.formats.columns.titles import COLUMNS
from shm.formats.source import Source, plain
from shm.motion.record import Array

# Comments, though not a spreadsheet's #N/A or #DIV/0!, and rows that are blank or ruled.
_NO_CONTENT = re.compile(r'[ \t]*(%|```|#(?!N/A|[A-Z/0]+[!?]|#+$))|[\s,;"]*$|[ \t]*[-=_*]{3}[-=_*\s,;]*$')
_SPACED_CELL = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^()\[\]]*[)\]])?')
_SPACED_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]|\S+")
_WORD = re.compile(r"[^\W\d]|[(\[【]")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,200 is 1200 or 1.2

Line = tuple[int, str]


@dataclass(frozen=True, eq=False)
class Table:
    source: Source
    columns: list[list[str]]
    kinds: str
    """What each column holds: n for numbers, d for dates or times of day, and t for text or nothing."""
    lines: list[int]
    headings: list[str]
    """One for each column, empty where there is none. A row of units is added in brackets."""
    heading_line: int | None
    titles: list[str]
    """The lines above the rows, comments included."""

    @cached_property
    def _has_points(self) -> bool:
        numeric = (cells for cells, kind in zip(self.columns, self.kinds, strict=True) if kind == "n")
        return any("." in ungrouped("\n".join(cells)) for cells in numeric)

    def numbers(self, index: int) -> Array:
        cells = self.columns[index]
        if index and GAP in cells:
            columns = [
                *self.columns[:index],
                ["0" if c == GAP else c for c in cells],
                *self.columns[index + 1 :],
            ]
            return np.where(np.array(cells) == GAP, np.nan, replace(self, columns=columns).numbers(index))
        text = "\n".join(cells)
        self._require_one_reading(cells, text)
        text = plain(ungrouped(text))
        if "(" in text:
            text = re.sub(r"(?m)^ *\(([\d.,]+)\) *$", r"-\1", text)
        if "," in text and not self._has_points:
            text = text.replace(",", ".")
        cells = text.replace("_", "?").split("\n")  # Python would read 1_0 as 10
        try:
            values = np.array(cells, dtype=np.float64)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        return self.source.numbers([(n, [c.strip()]) for n, c in zip(self.lines, cells, strict=True)])

    def _require_one_reading(self, cells: Sequence[str], text: str) -> None:
        """Refuse a column such as 998, 1,002, 999."""
        if "," not in text and "." not in text:
            return
        if all(_GROUPED.fullmatch(c.strip()) for c in cells if "," in c or "." in c) and re.search(
            r"(?m)^ *-?\d{3} *$", text
        ):
            line, cell = next(p for p in zip(self.lines, cells, strict=True) if _GROUPED.search(p[1]))
            raise self.source.error(
                f"{cell.strip()!r} could be read two ways; save the numbers without thousands marks", line
            )


def looks_like_table(source: Source) -> bool:
    """Rows with numbers begin near the top, and from there on are most of the lines."""
    marks = [has_number(text) for _, text in _content(source.lines[:HEAD])]
    return any(marks) and 2 * sum(marks[marks.index(True) :][-20:]) >= len(marks[marks.index(True) :][-20:])


def is_header_alone(source: Source) -> bool:
    content = _content(source.lines[:HEAD])
    return (
        0 < len(content) <= 3 and sum(map(is_telling, re.split(r"[,;\t]", content[-1][1][:LONGEST_LINE]))) > 1
    )


def read_table(source: Source) -> Table:
    content = _content(source.lines)
    head = [(line, text[:LONGEST_LINE]) for line, text in content[:HEAD] if line <= HEAD]
    delimiter, kinds = _layout(head)
    first = _first_row(head, delimiter, kinds)
    above, body = head[:first], content[first:]
    if delimiter == "," and not any("." in text or '"' in text for _, text in body):
        if not above and "d" not in kinds:
            raise source.error(
                "commas could be decimal marks or separators here; use decimal points, or add a header row",
                body[0][0],
            )
        if kinds in ("n", "nn") and "," not in above[-1][1]:
            if not is_telling(above[-1][1]):
                raise source.error("commas could be decimal marks here; add a header row", body[0][0])
            delimiter, kinds = ";", "n"
    headings, heading_line = _headings(source, above, body[0][0], delimiter, kinds)
    if upper := [text for line, text in above if line < (heading_line or 0)]:
        headings = _under_groups(headings, split(upper[-1], delimiter))
    kinds = kinds.ljust(len(headings), "t")
    columns = _columns(source, body, delimiter, kinds)
    require_whole_ending(source, columns[-1], kinds[-1], body[-1][0])
    lines = [line for line, _ in body]
    return Table(source, columns, kinds, lines, headings, heading_line, source.lines[: lines[0] - 1])


def _content(lines: Sequence[str]) -> list[Line]:
    return [(line, text) for line, text in enumerate(lines, 1) if not _NO_CONTENT.match(text)]


def _layout(head: Sequence[Line]) -> tuple[str | None, str]:
    """The separator and the kinds of column that account for the most numbers."""
    votes: Counter[tuple[str | None, str]] = Counter()
    for text in [text for _, text in head if has_number(text)][-50:]:
        delimiter = delimiter_of(text)
        kinds = "".join(map(kind_of, split(text, delimiter)))
        votes[delimiter, kinds] += len(kinds) - kinds.count("t")
    (delimiter, kinds), _ = votes.most_common(1)[0]
    if (
        (delimiter, kinds) == (None, "n")
        and (",", "nn") in votes
        and not any("." in t for _, t in head[-50:])
    ):
        return ",", "nn"  # whole numbers among decimal commas
    return delimiter, kinds


def _first_row(head: Sequence[Line], delimiter: str | None, kinds: str) -> int:
    """Where the rows begin. A damaged first row counts as one, so that it is not taken for a title."""
    rows = [[cell.strip() for cell in split(text, delimiter)] for _, text in head]
    shapes = ["".join(map(kind_of, cells)) for cells in rows]
    first = shapes.index(kinds)
    while first:
        cells, shape = rows[first - 1], shapes[first - 1]
        if len(cells) > 1 and set(cells) <= {"", "-"}:  # a row of units that has none
            break
        worded = any(
            kind != "t" and ((found == "t" and _WORD.match(cell)) or (found, kind) == ("d", "n"))
            for cell, found, kind in zip(cells, shape, kinds.ljust(len(cells), "n"), strict=False)
        )
        under_header = first > 1 and len(rows[first - 2]) >= len(kinds) and set(shapes[first - 2]) == {"t"}
        damaged = (
            under_header and len(shape) == len(kinds) and "n" in shape and is_telling(head[first - 2][1])
        )
        if (worded and not damaged) or (is_telling(head[first - 1][1]) and "n" not in shape):
            break
        first -= 1
    return first


def _columns(source: Source, body: Sequence[Line], delimiter: str | None, kinds: str) -> list[list[str]]:
    width, least = len(kinds), len(kinds.rstrip("t"))
    cells: list[str] = []
    for line, text in body:
        row = split(text, delimiter)
        if len(row) != width and delimiter == "\t" and len(text.split()) == width and "t" not in kinds:
            row = text.split()
        if len(row) != width:
            if not least <= len(row) < width:
                raise source.error(
                    f"this row has {len(row)} values, but the others have {width}; give one row for "
                    "each instant, with every column filled, and start any note with #",
                    line,
                )
            row += [""] * (width - len(row))
        cells += row
    if len(body) < 2:
        raise source.error("there is only one row; give one row for each instant", body[0][0])
    return [cells[index::width] for index in range(width)]


def require_whole_ending(source: Source, cells: Sequence[str], kind: str, line: int) -> None:
    """A file cut inside its last number has no line break there, and fewer digits than the rows before."""
    if kind != "n" or line < len(source.lines) or len(cells) <= 10:
        return
    *before, last = (len(re.sub(r"^[-+]?\d*", "", cell.strip())) for cell in cells[-50:])
    if len(set(before)) == 1 and last < before[0]:
        raise source.error(
            f"the file ends in the middle of a number, at {cells[-1][:40]!r}; copy or export it again", line
        )


def _headings(
    source: Source, above: Sequence[Line], first: int, delimiter: str | None, kinds: str
) -> tuple[list[str], int | None]:
    """The header row with any row of units, or else a comment just above that has a word for each column."""
    width = len(kinds)
    rows = [_names(text, delimiter, kinds) for _, text in above[-3:]]
    named = [sum(is_telling(n) and not is_unit(n) for n in row) * (len(row) >= width) for row in rows]
    plainly = bool(rows) and named[-1] == width == len(rows[-1])
    if any(named) and not plainly and (up := named[::-1].index(max(named))):
        return _with_units(source, rows[-up - 1], above[-up], delimiter), above[-up - 1][0]
    if len(rows) > 1 and len(rows[-2]) >= width and any(map(is_unit, rows[-1])):
        return _with_units(source, rows[-2], above[-1], delimiter), above[-2][0]
    comment = [(first - 1, source.lines[first - 2].lstrip("#% ")[:LONGEST_LINE])] if first > 1 else []
    for line, text in enumerate(source.lines[: first - 1], 1):
        if not plainly and (label := COLUMNS.match(text[:LONGEST_LINE])):
            listed = text[label.end() : LONGEST_LINE]
            for names in (_names(listed, ",", kinds), _names(listed, delimiter, kinds), listed.split()):
                if len(names) == width and any(map(is_telling, names)):
                    return names, line
    for line, text in (*above[-1:], *comment):
        names = _names(text, delimiter, kinds)
        telling = sum(map(is_telling, names))
        if len(names) == width or (delimiter and len(names) > width and telling and (line, text) in above):
            if any(map(is_telling, names[width:])):
                raise source.error(
                    f"the header names {len(names)} columns, but the rows have {width}; fill every column",
                    line,
                )
            return names, line
        if telling > 1 and (line, text) in above and (delimiter or 2 * telling >= len(names)):
            raise source.error(
                f"the header names {len(names)} columns, but the rows have {width}; "
                "name each column in one word or in quotes, and start any title with #",
                line,
            )
    return [""] * width, None


def _under_groups(headings: list[str], groups: Sequence[str]) -> list[str]:
    """Headings that recur, told apart by the row above them, where a blank continues the cell before it."""
    if len(groups) > len(headings) or not all(headings):
        return headings
    joined, group = [], ""
    for heading, cell in zip_longest(headings, groups, fillvalue=""):
        group = cell.strip(' "') or group
        joined.append(heading if read_heading(heading).is_time else f"{group} {heading}".strip())
    before, after = ([own for own in row if not read_heading(own).is_time] for row in (headings, joined))
    return joined if len(set(before)) < len(before) == len(set(after)) else headings


def _with_units(source: Source, names: list[str], below: Line, delimiter: str | None) -> list[str]:
    line, text = below
    units = split(text, delimiter) if delimiter else _SPACED_UNIT.findall(text)
    if delimiter is None and len(units) != len(names) and any(map(is_unit, units)):
        raise source.error("the row of units does not match the header; give each column one", line)
    headings = list(names)
    for index, (name, written) in enumerate(zip(names, units, strict=False)):
        unit = plain(written).strip(' "()[]')
        own = read_heading(name).scale
        if own and is_unit(unit) and read_heading(unit).scale != own:
            raise source.error(f"{name[:40]!r} has {unit[:40]!r} below it; keep one of the units", line)
        if unit and not own:
            headings[index] = f"{name} ({unit})"
    return headings


def _names(text: str, delimiter: str | None, kinds: str) -> list[str]:
    if len(kinds) == 1 and not re.search(r"[,;\t]\s*\S", text):
        return [text.strip(' ",;\t')]
    if delimiter and (delimiter != "\t" or "\t" in text.strip()):
        return [name.strip() for name in split(text, delimiter)]
    for names in (_SPACED_CELL.findall(text), re.split(r"\s{2,}|[\t,;]", text.strip()), _bracketed(text)):
        if len(names) == len(kinds) - 1 and kinds.startswith("dd"):
            names = ["", *names]  # one heading for the date and the time of day
        if len(names) == len(kinds):
            return [name.strip().strip('"') for name in names]
    return [text] if len(kinds) == 1 or (delimiter and not is_telling(text)) else _SPACED_CELL.findall(text)


def _bracketed(text: str) -> list[str]:
    """Headings of several words, each of which ends with its unit."""
    return re.split(r"(?<=[)\]])\s+", text.strip())
