"""Plain columns of acceleration, among whatever else a logger, an app or a spreadsheet saves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shm.errors import InputError
from shm.formats import labels
from shm.formats.choice import choose
from shm.formats.columns.headings import Heading, read_heading, stated_scale
from shm.formats.columns.table import Table, looks_like_table, read_table
from shm.formats.columns.time_column import Clock, read_clock
from shm.formats.source import Hints, Source
from shm.motion.record import DIRECTIONS, Array, Component
from shm.motion.units import GRAVITY

NAME = "columns of numbers"

_NEAR_GRAVITY = 0.1  # of g
_FEWEST_AT_REST = 20  # samples that are needed to estimate a resting value
_GRAVITIES = (GRAVITY, 100 * GRAVITY, 1000 * GRAVITY, GRAVITY / 0.0254)  # in m, cm, mm and inches


def recognises(source: Source) -> bool:
    return looks_like_table(source)


def read(source: Source, hints: Hints) -> list[Component]:
    table = read_table(source)
    hints = replace(hints, scale=stated_scale(table.titles) or hints.scale)
    table, hints = _without_step_header(table, hints)
    headings = [read_heading(text) for text in table.headings]
    counters = [index for index, heading in enumerate(headings) if _counts_rows(table, index, heading)]
    rest = [index for index in range(len(headings)) if index not in counters]
    times = [index for index in rest if _is_time(table, index, headings[index], first=index == rest[0])]
    indices = _accelerations(table, headings, [index for index in rest if index not in times])
    clock = _clock(table, headings, times, indices)
    dt, start = (clock.dt, clock.start) if clock else (_given_step(source, hints), None)
    alone = len(indices) == 1
    titles = {
        i + 1: headings[i].label or (source.stem if alone else f"{source.stem}:{i + 1}") for i in indices
    }
    indices = [number - 1 for number in choose(source, titles)]
    axes = [headings[index].axis for index in indices]
    components = []
    for index in indices:
        heading = headings[index]
        scale = heading.scale or hints.scale
        if scale is None:
            which = f" for {heading.text[:40]!r}" if any(h.scale for h in headings) else ""
            raise source.error(
                f"the file does not give its unit{which}; say which with --unit g, gal or m/s2"
            )
        samples = source.accelerations(table.numbers(index), scale, table.lines)
        fallback = source.stem if alone else titles[index + 1]
        components.append(
            Component(
                heading.axis if heading.axis in DIRECTIONS and axes.count(heading.axis) == 1 else fallback,
                dt,
                clock.resample(samples) if clock else samples,
                vertical=heading.axis == "z"
                or (alone and not heading.axis and labels.is_vertical_file(source.stem)),
                processed=hints.processed,
                start=start,
                azimuth=labels.heading_azimuth(heading.words),
                number=None if alone else index + 1,
            )
        )
    return _upright(source, components, axes)


def _without_step_header(table: Table, hints: Hints) -> tuple[Table, Hints]:
    """Some archives put a constant and the time step above a single column."""
    if table.kinds != "n" or len(table.lines) < _FEWEST_AT_REST:
        return table, hints
    source, cells, lines = table.source, table.columns[0], table.lines
    constant, dt = replace(table, columns=[cells[:2]], lines=lines[:2]).numbers(0).tolist()
    in_g = any(math.isclose(constant, g, rel_tol=1e-3) for g in _GRAVITIES)
    round_step = 0.001 <= dt <= 0.05 and math.isclose(1 / dt, round(1 / dt))
    if not (round_step and (in_g or constant in (1, len(cells) - 2))):
        return table, hints
    if read_heading(" ".join(labels.words(source.stem)[-1:])).is_other_quantity:
        raise source.error("its name says that it is not acceleration; give the file of acceleration")
    if hints.dt is not None and not math.isclose(hints.dt, dt):
        raise source.error(f"this line gives a time step of {dt:g}, unlike --dt; leave --dt out", lines[1])
    if in_g and hints.scale not in (None, GRAVITY):
        raise source.error(
            f"{constant:g} is the factor for samples in g; give --unit g, or remove the first two lines",
            lines[0],
        )
    return replace(table, columns=[cells[2:]], lines=lines[2:]), replace(hints, dt=dt)


def _counts_rows(table: Table, index: int, heading: Heading) -> bool:
    unnamed = index == 0 and not heading.text and any(table.headings)
    if table.kinds[index] != "n" or not (heading.is_row_number or unnamed):
        return False
    values = table.numbers(index)
    return _rises(values) and not (values % 1).any()


def _is_time(table: Table, index: int, heading: Heading, *, first: bool) -> bool:
    if table.kinds[index] != "n":
        return table.kinds[index] == "d" or (first and heading.is_time and not heading.is_row_number)
    if heading.is_time and first and heading.text != "T":  # which may be transverse
        return True
    return (heading.is_time or (first and heading.axis not in DIRECTIONS)) and _rises(table.numbers(index))


def _rises(column: Array) -> bool:
    """Shaking falls about as often as it rises. Time hardly ever falls, even when it is faulty."""
    rises, falls = int((column[1:] > column[:-1]).sum()), int((column[1:] < column[:-1]).sum())
    return rises > 20 * falls and rises > (column.size - 1) / 200


def _accelerations(table: Table, headings: Sequence[Heading], candidates: Sequence[int]) -> list[int]:
    """The columns to read. One that might be a direction of the shaking is never dropped in silence."""
    source = table.source
    if not candidates:
        raise source.error("its one column is time; add a column of acceleration", table.lines[0])
    if len(candidates) > 4 and table.titles and not any(table.headings) and not source.chosen:
        raise source.error(
            "the rows are too wide to read without a header; name the columns, with one row an instant, "
            "or choose them by number, as in FILE@2+3",
            table.lines[0],
        )
    kept = [index for index in candidates if not _is_extra(table, index, headings[index])]
    named = [i for i in kept if headings[i].is_acceleration and not headings[i].other_unit]
    if len(named) >= 3:
        axes = {headings[index].axis for index in named}
        kept = [i for i in kept if i in named or (headings[i].is_oriented and headings[i].axis not in axes)]
    usable = [index for index in kept if not headings[index].other_unit]
    for heading in (headings[index] for index in kept if index not in usable):
        repeats = heading.axis and any(headings[index].axis == heading.axis for index in usable)
        if not usable or ((heading.is_oriented or heading.is_acceleration) and not repeats):
            raise source.error(
                f"{heading.other_unit!r} is not a unit of acceleration; "
                f"convert the column {heading.text[:40]!r} to g, gal or m/s2, or remove it",
                table.heading_line,
            )
    if not usable:
        found = headings[candidates[0]].text or table.columns[candidates[0]][0]
        raise source.error(
            f"{found[:40]!r} is not acceleration along an axis; give a column that is",
            table.heading_line or table.lines[0],
        )
    return usable


def _is_extra(table: Table, index: int, heading: Heading) -> bool:
    if heading.is_other_quantity:
        return True
    if table.kinds[index] == "t":
        unnamed_figures = not heading.text and table.columns[index][0].strip(" +-.")[:1].isdigit()
        return not (heading.is_acceleration or heading.is_oriented or unnamed_figures)
    return heading.is_magnitude and bool(table.numbers(index).min() >= 0)


def _clock(
    table: Table, headings: Sequence[Heading], times: Sequence[int], indices: Sequence[int]
) -> Clock | None:
    """The clock of the first usable time column: apps often save a coarse one beside a fine one."""
    for index in times[1:]:
        if times[0] < indices[0] < index < indices[-1] and table.columns[index] != table.columns[times[0]]:
            raise table.source.error(
                "the columns have different times; save each with its time in a file of its own",
                table.heading_line,
            )
    errors = []
    for index in [i for i in times if table.kinds[i] != "d" or ":" in "".join(table.columns[i][:9])]:
        try:
            return read_clock(table, index, headings[index].seconds)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return None


def _given_step(source: Source, hints: Hints) -> float:
    if hints.dt is None:
        unit = " (and the unit with --unit, unless the header has it)" if hints.scale is None else ""
        raise source.error(f"there is no time column; give the time step in seconds with --dt{unit}")
    return source.step(hints.dt, "--dt")


def _upright(source: Source, components: list[Component], axes: Sequence[str | None]) -> list[Component]:
    """Gravity shows which axis was vertical, whatever the sensor calls it."""
    if components[0].acceleration.size < _FEWEST_AT_REST:
        return components
    rests = [abs(float(np.nanmedian(c.acceleration))) / GRAVITY for c in components]
    upright = [index for index, rest in enumerate(rests) if abs(rest - 1) < _NEAR_GRAVITY]
    if not upright and len(rests) == 3 and abs(math.hypot(*rests) - 1) < _NEAR_GRAVITY:
        raise source.error(
            f"the sensor was tilted by {math.degrees(math.acos(max(rests) / math.hypot(*rests))):.0f}°, "
            "so no column is horizontal; record with it level, or rotate the columns"
        )
    if len(upright) != 1 or not 1 < len(components) <= 3 or components[upright[0]].vertical:
        return [replace(c, vertical=True) if i in upright else c for i, c in enumerate(components)]
    order = sorted(range(len(axes)), key=lambda index: (axes[index] or "") if all(axes) else "")
    names = dict(zip((index for index in order if index not in upright), DIRECTIONS, strict=False))
    return [replace(c, name=names.get(i, "z"), vertical=i in upright) for i, c in enumerate(components)]
