"""Reading records. A file's format is told from its content, never from its name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from shm.arguments import is_list, number, optional, text, wrong_type
from shm.errors import InputError, file_errors
from shm.formats.agencies import (
    afad,
    cosmos,
    csmip,
    esm,
    geonet,
    jma_csv,
    knet,
    openeew,
    peer_at2,
    taiwan_cwa,
    usgs_smc,
)
from shm.formats.channels import Limits, mismatches, on_common_step
from shm.formats.choice import chosen_channels, split_choice
from shm.formats.columns import plain
from shm.formats.floors import with_floors
from shm.formats.seismic import miniseed, sac
from shm.formats.source import Hints, Source
from shm.motion.quality import is_flat
from shm.motion.record import Component, Record
from shm.motion.units import unit_scale

FilePath = str | os.PathLike[str]
File = Source | tuple[str, bytes]
"""A file that is in memory; a name and content stand for all its channels."""

# A million samples are 83 minutes at 200 Hz.
LIMITS = Limits(file_bytes=64 * 2**20, channel_samples=1_000_000, file_samples=16_000_000)
_HEADER_LINES = 1000  # lines that a text file may have besides one for each sample


class Format(Protocol):
    """What a format's module provides."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, hints: Hints) -> list[Component] | Record:
        """The file's channels, as a Record if there is something to warn of."""


class JointFormat(Protocol):
    """A format whose files depend on one another."""

    NAME: str

    def recognises(self, source: Source) -> bool: ...

    def read_together(self, sources: Sequence[Source], hints: Hints, limits: Limits) -> Record: ...


# The first to recognise a file reads it, so plain columns come last.
JOINT_FORMATS: tuple[JointFormat, ...] = (miniseed, knet, openeew)
FORMATS: tuple[Format, ...] = (
    sac,
    jma_csv,
    esm,
    afad,
    taiwan_cwa,
    cosmos,
    geonet,
    csmip,
    usgs_smc,
    peer_at2,
    plain,
)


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
    return Record(components, tuple(caveats))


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
        _check_size(os.fspath(path), os.fstat(file.fileno()).st_size)
        return file.read(LIMITS.file_bytes + 1)  # a pipe states no size


def _check_size(name: str, size: int) -> None:
    if size > LIMITS.file_bytes:
        raise InputError(
            f"{name}: the file is over the limit of {LIMITS.file_bytes >> 20} MiB; "
            "give only the minutes around one earthquake"
        )


def _checked(source: Source) -> Source:
    data = source.data
    _check_size(source.name, len(data))
    if not data.strip():
        raise source.error("the file is empty; export or download the record again")
    lines = max(data.count(b"\n"), data.count(b"\r"))
    if lines > LIMITS.channel_samples + _HEADER_LINES:
        raise source.error(
            f"the file has {lines:,} lines, and the limit is {LIMITS.channel_samples:,} samples; "
            "give only the minutes around one earthquake"
        )
    return source


def _parts(files: Sequence[Source], unit: str | None, dt: float | None, processed: bool) -> list[Record]:
    """What each file holds. Files that are read together take the place of the first of them."""
    if not files:
        raise InputError("no record was given; give at least one file")
    hints = Hints(None if unit is None else unit_scale(unit), dt, processed)
    groups: dict[JointFormat | Source, list[Source]] = {}
    for source in [_checked(file) for file in files]:
        joint = next((candidate for candidate in JOINT_FORMATS if candidate.recognises(source)), None)
        group = groups.setdefault(joint or source, [])
        if twin := next(
            (other for other in group if (other.data, other.chosen) == (source.data, source.chosen)), None
        ):
            raise source.error(f"this is {twin.name} given twice; give each file once")
        group.append(source)
    return [
        _alone(key, hints) if isinstance(key, Source) else key.read_together(group, hints, LIMITS)
        for key, group in groups.items()
    ]


def _alone(source: Source, hints: Hints) -> Record:
    for candidate in FORMATS:
        if candidate.recognises(source):
            found = candidate.read(source, hints)
            record = found if isinstance(found, Record) else Record(tuple(found))
            LIMITS.check(source, {c.name: c.acceleration.size for c in record.components})
            # A table chooses for itself, as the columns that are read decide one another's directions.
            return record if candidate is plain else chosen_channels(source, record)
    known = ", ".join([*(joint.NAME for joint in JOINT_FORMATS), *(single.NAME for single in FORMATS)])
    raise source.error(f"this is not a format that shm reads; give one of: {known}")
