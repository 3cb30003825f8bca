"""Reading one record from its files."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from shm.arguments import is_list, number, optional, text, wrong_type
from shm.caveats import caveat
from shm.errors import InputError, file_errors
from shm.formats.channels import mismatches, on_common_step
from shm.formats.choice import split_choice
from shm.formats.floors import with_floors
from shm.formats.labels import is_vertical, spaced
from shm.formats.parts import LIMITS, check_size, read_parts
from shm.formats.places import place_of
from shm.formats.source import Hints, Source
from shm.motion.placing import base_directions, spares
from shm.motion.quality import is_flat
from shm.motion.record import Component, Record, is_upstairs
from shm.motion.units import unit_scale

FilePath = str | os.PathLike[str]
File = Source | tuple[str, bytes]
"""A file that is in memory; a name and content stand for all its channels."""


_LEFT_OUT = {"other_quantity", "not_acceleration", "empty_channel"}
_FACTOR = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?)\s*\*?(.+)")


def read_record(
    *paths: FilePath | Iterable[FilePath],
    unit: str | None = None,
    dt: float | None = None,
    processed: bool = False,
    floors: Mapping[int, FilePath | Iterable[FilePath]] | None = None,
) -> Record:
    """One record from one or more files, with the components in the order given.

    ``unit`` and ``dt`` [s] supply what a file does not say. ``processed`` declares that plain columns
    are already corrected, so that they are not filtered again. A path such as ``building.v1@8+12`` chooses
    channels by number or name. ``floors`` gives the files of upper floors, and ``paths`` are then the base.
    """
    base, upper = _names(paths), {}
    if floors is not None:
        if not isinstance(floors, Mapping):
            raise wrong_type("floors", floors, "each floor's files, as in {6: 'roof.txt'}")
        for key, own in floors.items():
            floor = number("a floor", key)
            if not (floor >= 1 and floor % 1 == 0):
                raise InputError(f"floors: {floor} is not an upper floor; count from 1, as the base is 0")
            upper[int(floor)] = _names([own])
    unit, dt = optional(text)("unit", unit), optional(number)("dt", dt)
    parse = partial(parse_record, unit=unit, dt=dt, processed=processed)
    return with_floors(parse(_opened(base)), upper, lambda names: parse(_opened(names)))


def read_horizontals(
    paths: Sequence[FilePath], *, unit: str | None = None, dt: float | None = None, processed: bool = False
) -> list[Component]:
    """Every horizontal component of a set of records."""
    parts = _parts(_opened(_names(paths)), unit, dt, processed)
    components = [component for part in parts for component in part.components]
    horizontals = [component for component in components if not component.vertical]
    for component in horizontals:
        if is_flat(component):
            raise InputError(f"{component.name} is flat; leave it out")
    if not horizontals:
        raise InputError(f"{os.fspath(paths[0])}: the motion is vertical; give horizontal components")
    return horizontals


def parse_record(
    files: Sequence[File],
    *,
    unit: str | None = None,
    dt: float | None = None,
    processed: bool = False,
) -> Record:
    """As ``read_record``, from the name and content of each file."""
    sources = [file if isinstance(file, Source) else Source(*file) for file in files]
    parts = _parts(sources, unit, dt, processed)
    components = on_common_step([component for part in parts for component in part.components])
    caveats = [item for part in parts for item in part.caveats]
    if len(files) > 1:
        caveats += mismatches(components, ", ".join(source.name for source in sources))
    return _without_spares(Record(components, tuple(caveats)))


def _names(paths: Iterable[Any]) -> list[str]:
    flat = [path for item in paths for path in (item if is_list(item) else [item])]
    for path in flat:
        if not isinstance(path, str | os.PathLike):
            raise wrong_type("a path", path, "the name of a file")
    return [os.fspath(path) for path in flat]


def _opened(names: Sequence[str]) -> list[Source]:
    sources: list[Source] = []
    for given in names:
        name, chosen = split_choice(given, os.path.exists)
        if sources and sources[-1].chosen and not os.path.exists(name):  # noqa: PTH110 (it never raises)
            raise InputError(f"{name}: there is no such file; if it is a channel, write it like FILE@1+2")
        sources.append(Source(name, _contents(name), chosen))
    return sources


def _contents(path: FilePath) -> bytes:
    with file_errors(os.fspath(path), "give the path of a record file"), Path(path).open("rb") as file:
        check_size(os.fspath(path), os.fstat(file.fileno()).st_size)
        return file.read(LIMITS.file_bytes + 1)  # a pipe states no size


def _parts(files: Sequence[Source], unit: str | None, dt: float | None, processed: bool) -> list[Record]:
    return read_parts(files, Hints(None if unit is None else _scale(unit), dt, processed))


def _scale(unit: str) -> float:
    """Of such as ``gal``, or ``2.5e-6 m/s2`` for counts."""
    counted = _FACTOR.fullmatch(unit)
    return float(counted[1]) * unit_scale(counted[2]) if counted and float(counted[1]) else unit_scale(unit)


def _without_spares(record: Record) -> Record:
    spare = spares(record.components)
    caveats = [*record.caveats, *(caveat("empty_channel", channel=c.name) for c in spare)]
    if _may_have_lost_a_horizontal(record):
        caveats.append(caveat("horizontal_lost"))
    return Record(tuple(c for c in record.components if c not in spare), tuple(caveats))


def _may_have_lost_a_horizontal(record: Record) -> bool:
    """Whether the base has one direction, and a channel that was left out could be its other."""
    names = [spaced(str(own.values.get("channel", ""))) for own in record.caveats if own.code in _LEFT_OUT]
    names = [name for name in names if not is_vertical(name)]
    if names and sum(not (c.vertical or is_flat(c)) for c in record.components) == 1:
        return True
    return any(not is_upstairs(place_of(name)) for name in names) and base_directions(record.components) == 1
