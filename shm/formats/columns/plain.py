"""Plain columns of acceleration, among whatever else a logger, an app or a spreadsheet saves."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from shm.caveats import Caveat, caveat
from shm.errors import InputError
from shm.formats import labels
from shm.formats.choice import choose
from shm.formats.columns.accelerations import accelerations
from shm.formats.columns.directions import FEWEST_AT_REST, repeats, upright
from shm.formats.columns.headings import Heading, read_heading
from shm.formats.columns.statements import stated_factor, stated_scale, stated_scales, states_vertical
from shm.formats.columns.table import Table, is_header_alone, looks_like_table, read_table
from shm.formats.columns.tidying import tidied
from shm.formats.columns.time_column import Clock, counts_out, read_clock
from shm.formats.columns.titles import stated_count, stated_step
from shm.formats.columns.wrapped import unwrapped
from shm.formats.places import place_of
from shm.formats.seismic.geometry import at_the_surface
from shm.formats.source import Hints, Source
from shm.motion.record import DIRECTIONS, Array, Component, Record
from shm.motion.units import GRAVITY

NAME = "columns of numbers"

_BOREHOLE = re.compile(r"(?i)bore.?hole|down.?hole|pozo|地中|井下")
_GRAVITIES = (GRAVITY, 100 * GRAVITY, 1000 * GRAVITY, GRAVITY / 0.0254)  # in m, cm, mm and inches


def recognises(source: Source) -> bool:
    return looks_like_table(source) or is_header_alone(source) or unwrapped(source) is not None


def has_samples(source: Source) -> bool:
    """Whether it ends in rows of numbers, as a text that only mentions some does not."""
    rows = [text for text in source.lines[-60:] if text.strip()]
    return sum(bool(re.match(r"[\s\"]*[-+(]?\.?\d", text)) for text in rows) >= max(
        FEWEST_AT_REST, len(rows) - 8
    )


def read(source: Source, hints: Hints) -> Record:
    source, caveats = tidied(source)
    table = _table(source, caveats)
    given, hints = hints, _with_titles(table, hints)
    table, hints = _without_step_header(table, hints)
    headings = _headings(table)
    counters = [index for index, heading in enumerate(headings) if _counts_rows(table, index, heading)]
    rest = [index for index in range(len(headings)) if index not in counters]
    times = [index for index in rest if _is_time(table, index, headings[index], first=index == rest[0])]
    indices, notes = accelerations(table, headings, [index for index in rest if index not in times])
    caveats += [] if source.chosen else notes
    headings = [_on_sheet(source, heading) for heading in headings]
    clock = _clock(table, headings, times, indices, hints.dt)
    dt, start = (clock.dt, clock.start) if clock else (_given_step(table, given, hints), None)
    alone = len(indices) == 1
    titles = {
        i + 1: headings[i].label or (source.stem if alone else f"{source.stem}:{i + 1}") for i in indices
    }
    signs = {number - 1: sign for number, sign in choose(source, titles).items()}
    if len(stated_scales(table)) > 1 and not all(headings[index].scale for index in signs):
        raise source.error("the titles give several units; put each column's unit in its heading")
    samples = {index: sign * _samples(table, headings, index, hints) for index, sign in signs.items()}
    for index, other in {} if source.chosen else repeats(headings, samples).items():
        del samples[index]
        caveats.append(caveat("repeated", first=titles[index + 1], second=titles[other + 1]))
    if given.scale and all(
        not math.isclose(headings[i].scale or hints.scale or 0, given.scale) for i in samples
    ):
        caveats.append(caveat("own_unit", file=source.name))
    if (stated_count(table.titles) or 0) > len(table.lines) * len(headings):
        caveats.append(caveat("ends_early", channel=source.name))
    if (factor := stated_factor(table)) > 1:
        caveats.append(caveat("unscaled", file=source.name, factor=factor))
    axes = [headings[index].axis for index in samples]
    components = []
    for index, own in samples.items():
        heading = headings[index]
        place = place_of(heading.words, axis=heading.axis if heading.axis in DIRECTIONS else None)
        fallback = source.stem if alone else titles[index + 1]
        components.append(
            Component(
                heading.axis if heading.axis in DIRECTIONS and axes.count(heading.axis) == 1 else fallback,
                dt,
                clock.resample(own) if clock else own,
                vertical=heading.axis == "z"
                or (alone and not heading.axis and labels.is_vertical_file(source.stem))
                or (alone and not heading.is_oriented and states_vertical(table)),
                processed=hints.processed,
                start=start,
                azimuth=labels.heading_azimuth(heading.words),
                number=None if alone else index + 1,
                place=place if place.level else replace(place, text=""),
            )
        )
    record = upright(source, components, [headings[index] for index in samples])
    deep = (c for c, i in zip(record.components, samples, strict=True) if _BOREHOLE.search(headings[i].text))
    caveats += [caveat("borehole", channel=c.name) for c in deep]
    return at_the_surface(Record(record.components, (*caveats, *record.caveats)))


def _table(source: Source, caveats: list[Caveat]) -> Table:
    if wrapped := unwrapped(source):
        caveats.append(caveat("wrapped", channel=source.stem, count=wrapped[1]))
        return wrapped[0]
    if not looks_like_table(source):
        raise source.error("there are no rows below the header; export the record again")
    return read_table(source)


def _with_titles(table: Table, hints: Hints) -> Hints:
    step = stated_step(table.titles)
    return Hints(stated_scale(table) or hints.scale, step[0] if step else hints.dt, hints.processed)


def _headings(table: Table) -> list[Heading]:
    """Some headings mean what they do only in the company of the others."""
    headings = [read_heading(text) for text in table.headings]
    numbered = sum(bool(re.match(r"(?i)v\d", own.text)) for own in headings) > 1
    compass = {"N", "E"} <= {own.words.upper() for own in headings}
    lasts = ["".join(labels.words(own.words)[-1:]).upper() for own in headings]
    lettered = {"U", "V"} <= set(lasts) and not compass
    for index, own in enumerate(headings):
        if lettered and lasts[index] in ("U", "V", "W"):
            headings[index] = replace(own, words=own.words.rstrip(" )]")[:-1].strip(), letter=lasts[index])
        elif numbered and re.match(r"(?i)v\d", own.text):  # V1 alone is a vertical
            headings[index] = replace(own, words="")
        elif compass and own.words.upper() == "U":
            headings[index] = replace(own, words="up")
        elif re.fullmatch("gF[xyz]", own.text) and not stated_scale(table):  # a phone's g-force
            headings[index] = replace(own, scale=GRAVITY)
    return headings


def _on_sheet(source: Source, heading: Heading) -> Heading:
    """A sheet that is named for a floor gives it to the columns that name none."""
    sheet = read_heading(source.sheet)
    if heading.floor[0] or not sheet.floor[0]:
        return heading
    return replace(heading, words=f"{sheet.words} {heading.words}".strip())


def _samples(table: Table, headings: Sequence[Heading], index: int, hints: Hints) -> Array:
    values, scale = table.numbers(index), headings[index].scale or hints.scale
    if scale is None:
        which = f" for {headings[index].text[:40]!r}" if any(h.scale for h in headings) else ""
        raise table.source.error(
            f"the file does not give its unit{which}; say which with --unit g, gal or m/s2"
        )
    return table.source.accelerations(values, scale, table.lines)


def _without_step_header(table: Table, hints: Hints) -> tuple[Table, Hints]:
    """Some archives put a constant and the time step above a single column."""
    if table.kinds != "n" or len(table.lines) < FEWEST_AT_REST:
        return table, hints
    source, cells, lines = table.source, table.columns[0], table.lines
    constant, dt = replace(table, columns=[cells[:2]], lines=lines[:2]).numbers(0).tolist()
    in_g = any(math.isclose(constant, g, rel_tol=1e-3) for g in _GRAVITIES)
    round_step = 0.001 <= dt <= 0.05 and math.isclose(1 / dt, round(1 / dt))
    if not (round_step and (in_g or constant in (1, len(cells) - 2))):
        return table, hints
    if read_heading(" ".join(labels.words(source.stem)[-1:])).is_other_quantity:
        raise source.other_quantity(
            "its name says that it is not acceleration; give the file of acceleration"
        )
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


def _clock(
    table: Table, headings: Sequence[Heading], times: Sequence[int], indices: Sequence[int], dt: float | None
) -> Clock | None:
    """The clock of the first usable time column: apps often save a coarse one beside a fine one."""
    for index in times[1:]:
        if times[0] < indices[0] < index < indices[-1] and table.columns[index] != table.columns[times[0]]:
            raise table.source.error(
                "the columns have different times; save each with its time in a file of its own",
                table.heading_line,
            )
    errors = []
    usable = [i for i in times if table.kinds[i] != "d" or ":" in "".join(table.columns[i][:9])]
    for index in usable:
        try:
            return read_clock(table, index, headings[index].seconds)
        except InputError as error:
            errors.append(error)
    if (
        errors
        and dt
        and (
            coarse := counts_out(table, usable[0], headings[usable[0]].seconds, table.source.step(dt, "--dt"))
        )
    ):
        return coarse
    if errors:
        raise errors[0]
    return None


def _given_step(table: Table, given: Hints, hints: Hints) -> float:
    source, stated = table.source, stated_step(table.titles)
    if stated and given.dt and not math.isclose(given.dt, stated[0], rel_tol=1e-3):
        raise source.error(
            f"this line gives a time step of {stated[0]:g}, unlike --dt; leave --dt out", stated[1]
        )
    if hints.dt is None:
        unit = " (and the unit with --unit, unless the header has it)" if hints.scale is None else ""
        raise source.error(f"there is no time column; give the time step in seconds with --dt{unit}")
    return source.step(hints.dt, "--dt")
