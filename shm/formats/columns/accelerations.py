"""Which of a table's columns are acceleration along an axis."""

from collections.abc import Sequence

from shm.caveats import Caveat, caveat
from shm.formats.columns.headings import Heading
from shm.formats.columns.statements import other_quantity
from shm.formats.columns.table import Table


def accelerations(
    table: Table, headings: Sequence[Heading], candidates: Sequence[int]
) -> tuple[list[int], list[Caveat]]:
    """The columns to read. One that might be a direction of the shaking is never dropped in silence."""
    return _left_out(table, headings, candidates, _usable(table, headings, candidates))


def _usable(table: Table, headings: Sequence[Heading], candidates: Sequence[int]) -> list[int]:
    """By their headings."""
    source = table.source
    if not candidates:
        raise source.error("its one column is time; add a column of acceleration", table.lines[0])
    if len(candidates) > 4 and table.titles and not any(table.headings) and not source.chosen:
        raise source.error(
            f"these rows may be {len(candidates)} channels, or one channel with so many samples to a line; "
            "name the columns or choose them, as in FILE@2+3, or else put NPTS= and its count above",
            table.lines[0],
        )
    kept = [index for index in candidates if not _is_extra(table, index, headings[index])]
    named = [i for i in kept if headings[i].is_acceleration and not headings[i].other_unit]
    if len(named) >= 3:
        taken = {headings[index].subject for index in named}
        kept = [
            i for i in kept if i in named or (headings[i].is_channel and headings[i].subject not in taken)
        ]
    usable = [index for index in kept if not headings[index].other_unit]
    for heading in (headings[index] for index in kept if index not in usable):
        repeated = heading.is_oriented and any(headings[i].subject == heading.subject for i in usable)
        if not usable or ((heading.is_oriented or heading.is_acceleration) and not repeated):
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


def _left_out(
    table: Table, headings: Sequence[Heading], candidates: Sequence[int], usable: Sequence[int]
) -> tuple[list[int], list[Caveat]]:
    """The columns that the titles leave as acceleration, and a note of any motion that they do not cover."""
    kept, lost = list(usable), []
    if stated := other_quantity(table):
        kept = [index for index in usable if headings[index].is_acceleration]
        lost = [index for index in usable if index not in kept]
        if not kept:
            raise table.source.other_quantity(
                f"{stated[1].strip()[:60]!r} says that this is velocity or displacement; "
                "give acceleration instead",
                stated[0],
            )
    lost += [index for index in candidates if index not in usable and headings[index].is_other_motion]
    covered = {headings[index].subject for index in kept}
    notes = [
        caveat("not_acceleration", channel=own.label)
        for own in (headings[index] for index in lost)
        if own.subject not in covered and (own.is_channel or own.other_words)
    ]
    # These repeat the floor and direction of a column that is named as acceleration.
    unused = [
        own.label
        for index, own in ((i, headings[i]) for i in candidates if i not in usable)
        if own.is_channel and not (own.other_unit or _is_extra(table, index, own))
    ]
    return kept, notes + [caveat("channels_unused", names="; ".join(unused))] * bool(unused)


def _is_extra(table: Table, index: int, heading: Heading) -> bool:
    if heading.is_other_quantity:
        return True
    if table.kinds[index] == "t":
        unnamed_figures = not heading.text and table.columns[index][0].strip(" +-.")[:1].isdigit()
        return not (heading.is_acceleration or heading.is_oriented or unnamed_figures)
    return heading.is_magnitude and bool(table.numbers(index).min() >= 0)
