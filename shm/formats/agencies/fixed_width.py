"""Files written by Fortran: blocks of numbers in fields of one width, which may touch each other."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from shm.errors import InputError
from shm.formats.source import Source, is_number
from shm.motion.record import Array

_LONGEST_TEXT = 200  # the formats allow 80 columns
_PLAIN = 8  # different characters in a line of padding
_LEAST_WIDE, _LEAP = 1000, 8
_FOREIGN = re.compile(r"[^-+. 0-9E]")
_EDIT = re.compile(
    r"\( *(?:\dP,?)?([1-9]\d?)?\(?(?:\dP)?(I|F|ES|E|G|D)([1-9]\d?)(?:\.\d+(?:E\d)?)? *\)", re.I
)


@dataclass(frozen=True)
class Layout:
    """Fortran's ``8F10.5`` is ``Layout(8, 10)``."""

    per_line: int
    width: int
    whole: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    values: Array
    first_line: int
    per_line: int

    def __getitem__(self, position: int) -> float:
        """A header's value, counted from 1 as the specifications do. NaN if it is not there."""
        return float(self.values[position - 1]) if position <= self.values.size else math.nan

    def line(self, position: int) -> int:
        return self.first_line + (position - 1) // self.per_line

    @property
    def lines(self) -> list[int]:
        return [self.first_line + index // self.per_line for index in range(self.values.size)]


def opening(source: Source, count: int = 1) -> str:
    """The first lines of a file, which tell its format."""
    first = next((index for index, text in enumerate(source.lines) if text.strip()), 0)
    lines = (text[:_LONGEST_TEXT].strip() for text in source.lines[first : first + count])
    return "\n".join(lines).replace("\xa0", " ")


class Cursor:
    """Reads a file once, from the top. ``line`` is the number of the last line read."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.line = self._samples_from = 0
        self._lines = [text.replace("\xa0", " ") for text in source.lines]  # as copied from a web page
        self._end = len(self._lines)
        while self._end and not self._lines[self._end - 1].strip(" \t\0\x1a"):
            self._end -= 1

    def damaged(self, problem: str, line: int | None = None) -> InputError:
        return self.source.error(
            f"{problem}; the file is cut short or was edited, so download it again", line or self.line
        )

    def more(self) -> bool:
        """Pass over blank lines, and say whether anything follows."""
        while self.line < self._end and not self._lines[self.line].strip():
            self.line += 1
        return self.line < self._end

    def is_last_line(self) -> bool:
        """Whether just one line is left, which is no title and which no doubled line pushed out."""
        samples = self._lines[self._samples_from : self._end]
        if samples[-2:-1] == samples[-1:] or any(
            a == b and len(set(a)) > _PLAIN for a, b in pairwise(samples)
        ):
            return False
        start = self.peek().strip()[:10].casefold()
        return self.line + 1 == self._end and not opening(self.source).casefold().startswith(start)

    def peek(self) -> str:
        return self._lines[self.line][:_LONGEST_TEXT] if self.line < self._end else ""

    def text(self, count: int, what: str) -> list[str]:
        return [text[:_LONGEST_TEXT] for text in self._take(count, what)]

    def expect(self, pattern: str, what: str) -> re.Match[str]:
        """The next line, which must match."""
        (text,) = self.text(1, what)
        return self.find(pattern, text, what, self.line)

    def find(self, pattern: str, text: str, what: str, line: int) -> re.Match[str]:
        if match := re.search(pattern, text, re.IGNORECASE | re.ASCII):
            return match
        raise self.damaged(f"{what} should be here, but the line reads {text.strip()[:40]!r}", line)

    def layout(self, text: str, default: Layout | None = None) -> Layout:
        """The layout that the line just read declares, as in ``(8f10.6)``."""
        if match := _EDIT.search(text):
            return Layout(int(match[1] or 1), int(match[3]), match[2].upper() == "I")
        if default is None:
            raise self.damaged("the layout of the numbers, such as (8F10.5), is unreadable")
        return default

    def count(self, header: Block, position: int) -> int:
        value = header[position]
        if not (value >= 0 and value.is_integer()):
            raise self.damaged(f"{value:g} is not a count", header.line(position))
        return int(value)

    def header(self, count: int, layout: Layout) -> Block:
        """A value that overflowed its field, which Fortran fills with stars, is NaN."""
        first = self.line + 1
        text = self._fields(count, layout, "the header")
        return Block(self._one_by_one(text, layout, first, header=True), first, layout.per_line)

    def samples(self, count: int, layout: Layout) -> Block:
        first, self._samples_from = self.line + 1, self.line
        if count < 2:
            raise self.damaged(f"the header promises {count} samples, and a record needs at least two")
        text = self._fields(count, layout, f"the {count} values that the header promises")
        values = _all_at_once(text, layout)
        if values is None:
            values = self._one_by_one(text, layout, first, header=False)
        return Block(values, first, layout.per_line)

    def skip(self, count: int, layout: Layout) -> None:
        """Pass over values that are not used. They must still be all there."""
        self._fields(count, layout, f"the {count} values that the header promises")

    def _take(self, count: int, what: str) -> list[str]:
        if self.line + count > self._end:
            raise self.damaged(f"the text stops before the end of {what}", self._end)
        self.line += count
        return self._lines[self.line - count : self.line]

    def _fields(self, count: int, layout: Layout, what: str) -> str:
        """Numbers are set flush right, so a line's length shows any character lost or gained."""
        first = self.line + 1
        rows = [text.rstrip() for text in self._take(-(-count // layout.per_line), what)]
        for index, row in enumerate(rows):
            expected = min(layout.per_line, count - index * layout.per_line)
            if len(row) != expected * layout.width:
                raise self.damaged(
                    f"this line should have {expected} × {layout.width} columns of numbers, "
                    f"but has {len(row)}",
                    first + index,
                )
        return "".join(rows)

    def _one_by_one(self, text: str, layout: Layout, first: int, *, header: bool) -> Array:
        values = np.empty(len(text) // layout.width)
        odd = np.zeros(values.size, bool)
        for index in range(values.size):
            field = text[index * layout.width : (index + 1) * layout.width]
            plain, line = _plain(field), first + index // layout.per_line
            if header and not field.strip("*"):
                values[index] = math.nan
            elif not field.strip("*"):
                raise self.source.error(
                    "a sample was too large for its field, and is lost; use another volume of the record",
                    line,
                )
            elif _FOREIGN.search(plain) or not is_number(plain) or math.isinf(float(plain)):
                raise self.damaged(f"{field.strip()!r} is not a number", line)
            else:
                values[index], odd[index] = float(plain), not header and ("." in plain) == layout.whole
        for index in np.flatnonzero(odd).tolist():
            if layout.whole or not _is_wide(values, odd, index):
                field = text[index * layout.width : (index + 1) * layout.width]
                raise self.damaged(
                    f"{field.strip()!r} has lost or gained a decimal point", first + index // layout.per_line
                )
        return values


def _is_wide(values: Array, pointless: NDArray[np.bool_], index: int) -> bool:
    """Writers drop the point from their largest samples to make room. A lost point makes a lone leap."""
    size, beside = abs(values[index]), np.abs(values[max(0, index - 1) : index + 2])
    return bool(size >= _LEAST_WIDE and size <= _LEAP * np.sort(beside)[-2] and not pointless.all())


def _plain(text: str) -> str:
    return text.replace("e", "E").replace("D", "E").replace("d", "E")


def _all_at_once(text: str, layout: Layout) -> Array | None:
    """Convert every field in one fast call. None if any is faulty."""
    plain = _plain(text)
    if _FOREIGN.search(plain) or plain.count(".") != (0 if layout.whole else len(plain) // layout.width):
        return None
    try:
        with np.errstate(over="ignore"):
            values = np.frombuffer(plain.encode(), dtype=f"S{layout.width}").astype(np.float64)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None
