"""From files and archives to what each holds. A format is told from the content, never from the name."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from shm.caveats import Caveat, caveat
from shm.errors import InputError
from shm.formats import archives, workbook
from shm.formats.channels import Limits
from shm.formats.choice import chosen_channels
from shm.formats.columns import plain
from shm.formats.registry import FORMATS, JOINT_FORMATS, Format, JointFormat
from shm.formats.source import Hints, NoRecord, OtherQuantity, Source
from shm.formats.strangers import refuse_stranger
from shm.motion.record import Component, Record

# A million samples are 83 minutes at 200 Hz.
LIMITS = Limits(file_bytes=64 * 2**20, channel_samples=1_000_000, file_samples=16_000_000)
_HEADER_LINES = 1000  # lines that a text file may have besides one for each sample
_DEEPEST = 3  # archives within archives
_MOST_NAMED = 5
_SAME_STEP = 1e-3


def check_size(name: str, size: int) -> None:
    if size > LIMITS.file_bytes:
        raise InputError(
            f"{name}: the file is over the limit of {LIMITS.file_bytes >> 20} MiB; "
            "give only the minutes around one earthquake"
        )


def _checked(source: Source) -> Source:
    data = source.data
    check_size(source.name, len(data))
    if not data.strip():
        raise source.error("the file is empty; export or download the record again")
    lines = max(data.count(b"\n"), data.count(b"\r"))
    if b"\0" not in data[:1000] and lines > LIMITS.channel_samples + _HEADER_LINES:
        raise source.error(
            f"the file has {lines:,} lines, and the limit is {LIMITS.channel_samples:,} samples; "
            "give only the minutes around one earthquake"
        )
    return source


def read_parts(files: Sequence[Source], hints: Hints) -> list[Record]:
    """What each file holds. Files that are read together take the place of the first of them."""
    if not files:
        raise InputError("no record was given; give at least one file")
    groups: dict[JointFormat | Source, list[Source]] = {}
    packed: dict[Source, list[Source]] = {}
    for given in map(_checked, files):
        members = _members(given, LIMITS.file_bytes)
        source = given if len(members) > 1 else _checked(replace(members[0], chosen=given.chosen))
        if len(members) > 1:
            packed[source] = members
        joint = None if len(members) > 1 else _joint(source)
        group = groups.setdefault(joint or source, [])
        if twin := next((o for o in group if (o.data, o.chosen) == (source.data, source.chosen)), None):
            raise source.error(f"this is {twin.name} given twice; give each file once")
        group.append(source)
    parts, others = [], []
    for key, group in groups.items():
        try:
            if not isinstance(key, Source):
                parts.append(key.read_together(group, hints, LIMITS))
            else:
                parts.append(_archive(key, packed[key], hints) if key in packed else _alone(key, hints))
        except OtherQuantity as error:
            others.append((group[0].name, error))
    if not parts:
        raise others[0][1]
    return [*parts, Record((), _listed("other_quantity", [name for name, _ in others]))]


def _joint(source: Source) -> JointFormat | None:
    return next((candidate for candidate in JOINT_FORMATS if candidate.recognises(source)), None)


def _single(source: Source) -> Format:
    refuse_stranger(source)
    for candidate in FORMATS:
        if candidate.recognises(source):
            return candidate
    known = ", ".join([*(joint.NAME for joint in JOINT_FORMATS), *(single.NAME for single in FORMATS)])
    raise NoRecord(f"{source.name}: this is not a format that shm reads; give one of: {known}")


def _alone(source: Source, hints: Hints) -> Record:
    candidate = _single(source)
    found = candidate.read(source, hints)
    record = found if isinstance(found, Record) else Record(tuple(found))
    LIMITS.check(source, {c.name: c.acceleration.size for c in record.components})
    dt = record.components[0].dt
    if hints.dt and abs(dt / hints.dt - 1) > _SAME_STEP:
        record = replace(record, caveats=(*record.caveats, caveat("own_step", file=source.name, dt=dt)))
    # A table chooses for itself, as the columns that are read decide one another's directions.
    return record if candidate is plain else chosen_channels(source, record)


def _members(source: Source, most: int, depth: int = _DEEPEST) -> list[Source]:
    """The files in an archive and in those within it, of ``most`` bytes together; or the file itself."""
    if not depth or not archives.is_archive(source):
        return [source]
    refuse_stranger(source)
    members = archives.unpacked(source, most)
    if workbook.is_workbook(members):
        return workbook.sheets(source, members, LIMITS)
    found: list[Source] = []
    left = most - sum(len(member.data) for member in members)
    for member in members:
        with suppress(NoRecord):
            own = _members(member, left + len(member.data), depth - 1)
            left -= sum(len(each.data) for each in own) - len(member.data)
            found += own
    return found or members


def _archive(source: Source, members: Sequence[Source], hints: Hints) -> Record:
    """Every record in it, as one file's channels. Beside an agency's files, a table is only their index."""
    kinds: dict[Source, object] = {}
    for member in members:
        with suppress(NoRecord):
            if member.data.strip():
                kinds[member] = _joint(member) or _single(member)
    records = [own for own in kinds if kinds[own] is not plain] or [
        own for own in kinds if plain.has_samples(own)
    ]
    if not records:
        raise NoRecord(f"{source.name}: no file in the archive is in a format that shm reads")
    parts = read_parts(list({own.data: own for own in records}.values()), hints)
    components = _once([c for part in parts for c in part.components])
    LIMITS.check(source, {f"{n} {c.name}": c.acceleration.size for n, c in enumerate(components)})
    unread = _listed("not_read", [own.name.rpartition("/")[2] for own in members if own not in records])
    return chosen_channels(
        source, Record(components, (*(c for part in parts for c in part.caveats), *unread))
    )


def _once(channels: Sequence[Component]) -> tuple[Component, ...]:
    """Agencies pack a channel raw and corrected, and alone and with the rest. The corrected one is kept."""

    def repeats(one: Component, kept: Component) -> bool:
        if one.processed == kept.processed:
            return np.array_equal(one.acceleration, kept.acceleration) and bool(np.ptp(one.acceleration))
        return (one.place, one.azimuth, one.vertical) == (kept.place, kept.azimuth, kept.vertical)

    kept: list[Component] = []
    for channel in sorted(channels, key=lambda c: not c.processed):
        if not any(repeats(channel, own) for own in kept):
            kept.append(channel)
    return tuple(c for c in channels if c in kept)


def _listed(code: str, names: Sequence[str]) -> tuple[Caveat, ...]:
    shown = [name.rpartition("/")[2] for name in names[:_MOST_NAMED]] + ["…"] * (len(names) > _MOST_NAMED)
    return (caveat(code, names=", ".join(shown)),) if names else ()
