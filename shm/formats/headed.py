"""What the formats with a header of named fields above rows of numbers have in common."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

import numpy as np

from shm.errors import InputError
from shm.formats.source import Source
from shm.motion.record import Array

AGAIN = "the file is cut short or damaged, so download it again"
DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
DATE_TIME = r"(\d{4})\D?(\d\d?)\D?(\d\d?)\D{0,3}(\d\d?)\D?(\d\d?)\D?(\d\d?(?:\.\d+)?)"

_LONGEST_HEADER = 200  # lines
_PEAK_TOLERANCE = 0.05
_PEAK_ROUNDING = 0.002  # in the unit of the samples
_NUMBERS = re.compile(r'[\s",;]*[-+]?\.?\d[-+\d\s.,;"eE]*')
_SEPARATORS = str.maketrans(',;"', "   ")


def opening(source: Source) -> str:
    """The text in which a header must lie."""
    return "\n".join(text[:200] for text in source.lines[:_LONGEST_HEADER])


@dataclass(frozen=True)
class Field:
    """The text that follows a name in a header."""

    source: Source
    name: str
    text: str
    line: int

    def parts(self, pattern: str, example: str) -> tuple[str, ...]:
        if match := re.fullmatch(pattern, self.text, re.IGNORECASE):
            return match.groups()
        raise self.error(example)

    def positive(self, suffix: str = "") -> float:
        number = float(self.parts(rf"({DECIMAL})\s*(?:{suffix})?", "a number")[0])
        if not 1e-12 < number < 1e12:
            raise self.error("a number above zero")
        return number

    def scale(self, written: str | None = None) -> float:
        """m/s² per unit."""
        return self.source.scale(self.text if written is None else written, self.line)

    def time(self, parts: Sequence[str], hours_ahead: float = 0) -> float:
        """Unix time of a year, month, day, hour, minute and second on a clock that is ahead of UTC."""
        year, month, day, hour, minute = map(int, parts[:5])
        try:
            zone = timezone(timedelta(hours=hours_ahead))
            if year >= 1900 and float(parts[5]) < 61:
                return datetime(year, month, day, hour, minute, tzinfo=zone).timestamp() + float(parts[5])
        except ValueError:
            pass
        raise self.error("a date and time")

    def error(self, expected: str) -> InputError:
        return self.source.error(
            f"{self.name} is {self.text[:40]!r}, where {expected} belongs; correct it or download it again",
            self.line,
        )


def find(source: Source, name: str) -> Field | None:
    """The line that begins with ``name``, however it is spaced, less a spreadsheet's padding."""
    letters = r"\s*".join(map(re.escape, name.replace(" ", "")))
    pattern = re.compile(rf'[\s#",]*{letters}(?!\w)\s*[:=]?(.*)', re.IGNORECASE)
    for line, text in enumerate(source.lines[:_LONGEST_HEADER], 1):
        if match := pattern.match(text[:200]):
            return Field(source, name, match[1].strip().strip(' \t,;"'), line)
    return None


def field(source: Source, name: str) -> Field:
    if found := find(source, name):
        return found
    raise source.error(f"the header ends without {name}; {AGAIN}", _header_length(source) or 1)


def fields(source: Source, *names: str) -> list[Field]:
    return [field(source, name) for name in names]


def numbers(source: Source, after: int, width: int, ragged: bool = False) -> tuple[Array, list[int]]:
    """The numbers below line ``after`` and its headings, ``width`` to a line, and the line of each.

    The last line may be short if it is ``ragged``.
    """
    first = _header_length(source, after)
    # A list for each row would make the garbage collector's work grow faster than the file.
    body = "\n".join(source.lines[first:]).translate(_SEPARATORS)
    texts = body.split("\n")
    widths = np.array([len(text.split()) for text in texts])
    filled = np.flatnonzero(widths)
    if filled.size < 2:
        raise source.error(f"the samples are missing; {AGAIN}", first)
    wrong = filled[widths[filled] != width]
    if wrong.size and not (ragged and wrong[0] == filled[-1] and widths[wrong[0]] < width):
        raise source.error(
            f"this row has {widths[wrong[0]]} values, not {width}; "
            "the file is cut short, damaged or saved with decimal commas, so download it again",
            first + 1 + int(wrong[0]),
        )
    if widths[-1] and _lacks_decimals([texts[row] for row in filled[-100:]]):
        raise source.error(f"the last number is incomplete; {AGAIN}", len(source.lines))
    try:
        values = source.numbers([(first + 1, body.split())])
    except InputError:  # again by rows, which finds the line
        values = source.numbers([(line, text.split()) for line, text in enumerate(texts, first + 1)])
    return values, np.repeat(first + 1 + filled, widths[filled]).tolist()


def grid(source: Source, after: int, width: int) -> tuple[Array, list[int]]:
    """As ``numbers``, in rows, with the line of each row."""
    values, lines = numbers(source, after, width)
    return values.reshape(-1, width), lines[::width]


def check_count(lines: Sequence[int], stated: Field, count: float, spare: int = 0) -> None:
    """There must be the ``count`` samples that the header states, or up to ``spare`` more."""
    if not round(count) <= len(lines) <= round(count) + spare:
        raise stated.source.error(
            f"the file has {len(lines)} samples, but {stated.name} on line {stated.line} "
            f"makes {round(count)}; {AGAIN}",
            lines[min(round(count), len(lines) - 1)],
        )


def check_peak(values: Array, lines: Sequence[int], stated: Field, peak: float) -> None:
    """The samples must reach the header's peak, which may be from zero or from their mean."""
    centred = np.abs(values - values.mean())
    low, high = sorted((float(np.abs(values).max()), float(centred.max())))
    margin = _PEAK_TOLERANCE * abs(peak) + _PEAK_ROUNDING
    if not low - margin <= abs(peak) <= high + margin:
        raise stated.source.error(
            f"the samples peak at {centred.max():g}, but {stated.name} on line {stated.line} says "
            f"{abs(peak):g}; the file was damaged or edited, so download it again",
            lines[int(centred.argmax())],
        )


def _header_length(source: Source, after: int = 0) -> int:
    lines = source.lines[:_LONGEST_HEADER]
    return next((n for n in range(after, len(lines)) if _NUMBERS.fullmatch(lines[n][:200])), len(lines))


def _lacks_decimals(texts: Sequence[str]) -> bool:
    """Whether the last number is shorter than those above it, which all have the same decimals."""
    *above, last = (len(text.split()[-1].partition(".")[2]) for text in texts)
    return len(set(above)) == 1 and last < above[0]
