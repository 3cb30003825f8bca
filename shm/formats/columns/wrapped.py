"""One channel written several samples to a line, told from a table by how its numbers follow each other."""

import re
from collections.abc import Sequence

import numpy as np

from shm.formats.columns.headings import is_telling
from shm.formats.columns.table import Table, require_whole_ending
from shm.formats.columns.tidying import HEAD
from shm.formats.columns.titles import stated_count
from shm.formats.source import Source, is_number
from shm.motion.record import Array

_NUMBERS = re.compile(r"[-+.\s,]*\d[-+\d\s.,eEdD]*")
_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")
_FEWEST_ROWS = 10
_SMOOTHER = 1.5  # how much less, in mean square, neighbours in time differ than those in a column
_EVEN = 3.0  # the most by which the steps from one place in a line to the next may differ


def unwrapped(source: Source) -> tuple[Table, int] | None:
    """A table of one column, or of time and acceleration, and the values to a line. None if it is a table."""
    lines = source.lines
    filled = [index for index, text in enumerate(lines) if text.strip() and text[0] not in "#%"]
    first = next(
        (n for n in range(min(HEAD, len(filled)), 0, -1) if not _NUMBERS.fullmatch(lines[filled[n - 1]])), 0
    )
    numbers, titles = filled[first:], lines[: filled[first] if first < len(filled) else 0]
    if len(numbers) < _FEWEST_ROWS or source.chosen:
        return None
    rows = _rows([lines[index] for index in numbers])
    width = len(rows[0]) if rows else 0
    if width < 2 or len(rows[-1]) > width or any(len(row) != width for row in rows[:-1]):
        return None
    if any(
        sum(map(is_telling, own := re.split(r"[\s,;]+", t.strip("# ,")))) == len(own) == width
        for t in titles[-2:]
    ):
        return None
    cells = [cell for row in rows for cell in row]
    places = [index + 1 for index, row in zip(numbers, rows, strict=True) for _ in row]
    try:
        values = np.array(cells, dtype=np.float64).clip(-1e30, 1e30)
    except ValueError:
        return None
    if width >= 4 and width % 2 == len(cells) % 2 == 0 and _is_time(values[::2]):
        table = Table(source, [cells[::2], cells[1::2]], "nn", places[::2], ["time", ""], None, titles)
    elif stated_count(titles) == len(cells) or _runs_on(values, width):
        table = Table(source, [cells], "n", places, [""], None, titles)
    else:
        return None
    require_whole_ending(source, cells, "n", places[-1])
    return table, width // len(table.columns)


def _rows(texts: Sequence[str]) -> list[list[str]]:
    """Split at blanks and commas, or in fields of one width where the numbers touch."""
    if "." not in texts[0] + texts[len(texts) // 2] and "," in texts[0]:  # decimal commas, perhaps
        texts = (
            [text.replace(",", ".") for text in texts]
            if " " in texts[0].strip() and ", " not in texts[0]
            else []
        )
    texts = [text.replace("D", "E").replace("d", "E").rstrip() for text in texts]
    rows = [_TOUCHING.sub(" ", text).replace(",", " ").split() for text in texts]
    if any(cell.count(".") > 1 for row in rows for cell in row) and (count := texts[0].count(".")):
        size = max(1, len(texts[0]) // count)
        rows = [[text[at : at + size] for at in range(0, len(text), size)] for text in texts]
    return rows if rows and all(map(is_number, rows[0])) else []


def _is_time(values: Array) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() and steps.max() < 10 * np.median(steps))


def _runs_on(values: Array, width: int) -> bool:
    """Whether each value follows the one before it, even over a line's end, more closely than the one above.

    In a table the one above is the nearer. Columns that are alike are near each other, but not over the end.
    """
    steps = np.diff(values[: (values.size - 1) // width * width + 1]).reshape(-1, width) ** 2
    along, down = steps.mean(axis=0), np.mean((values[width:] - values[:-width]) ** 2)
    even = along[-1] < _EVEN * along[:-1].mean() and along[:-1].mean() < _EVEN * along[-1]
    return bool(even and _SMOOTHER * max(along.mean(), along[-1]) < down)
