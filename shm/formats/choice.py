"""Choosing some of a file's channels, as in ``building.v1@8+12``."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from shm.errors import InputError
from shm.formats.labels import words
from shm.formats.source import Source, plain
from shm.motion.record import Record, channel_list

_MOST_DIGITS = 6


def split_choice(text: str, is_file: Callable[[str], bool]) -> tuple[str, tuple[str, ...]]:
    """A file's name and the channels after it. A file whose own name has an @ is taken whole."""
    name, _, listed = text.rpartition("@")
    if not name or is_file(text) or not is_file(name):
        return text, ()
    chosen = tuple(part.strip() for part in listed.split("+"))
    if not all(chosen):
        raise InputError(f"{text}: a channel is missing; write it like {name}@1+2")
    return name, chosen


def choose(source: Source, titles: Mapping[int, str]) -> list[int]:
    """The numbers of the chosen channels, in the order chosen, given each channel's number and title."""
    numbers: list[int] = []
    for wanted in source.chosen:
        found = _matches(plain(wanted), titles)
        if len(found) != 1:
            problem = "several channels match" if found else "there is no channel"
            listed = channel_list([(number, titles[number]) for number in found or titles])
            raise source.error(f"{problem} {wanted[:40]!r}; {listed}")
        if found[0] in numbers:
            raise source.error(f"channel {found[0]} is chosen twice; choose each once")
        numbers += found
    return numbers or list(titles)


def chosen_channels(source: Source, record: Record) -> Record:
    """What is chosen of all a file's channels. They are counted from 1, unless the file numbers them."""
    stated = {c.number: c for c in record.components if c.number is not None}
    channels = stated if len(stated) == len(record.components) else dict(enumerate(record.components, 1))
    numbers = choose(source, {n: c.name.removeprefix(f"{source.stem} ") for n, c in channels.items()})
    left_out = {c.name for c in channels.values()} - {channels[n].name for n in numbers}
    return Record(
        tuple(replace(channels[n], number=n if len(channels) > 1 else None) for n in numbers),
        tuple(item for item in record.caveats if item.values.get("channel") not in left_out),
    )


def require_whole(source: Source, kind: str) -> None:
    if source.chosen:
        raise source.error(f"{kind} has no channels to choose from; give the file without @")


def _matches(wanted: str, titles: Mapping[int, str]) -> list[int]:
    """By number, or else by the whole title, or else by some of its words."""
    if wanted.isdecimal() and len(wanted) <= _MOST_DIGITS:
        return [number for number in titles if number == int(wanted)]
    if not (asked := words(wanted.casefold())):
        return []
    written = {number: words(title.casefold()) for number, title in titles.items()}
    whole = [number for number, own in written.items() if own == asked]
    return whole or [number for number, own in written.items() if set(asked) <= set(own)]
