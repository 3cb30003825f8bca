"""Choosing some of a file's channels, as in ``building.v1@8+12``."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from shm.errors import InputError
from shm.formats.labels import direction, heading_azimuth, is_vertical, spaced, words
from shm.formats.source import Source, plain
from shm.motion.record import Component, Record, channel_list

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


def choose(source: Source, titles: Mapping[int, str]) -> dict[int, int]:
    """The number and the sign of each chosen channel, in the order chosen, given all numbers and titles."""
    signs: dict[int, int] = {}
    for wanted in map(plain, source.chosen):
        found = _matches(wanted.removeprefix("-"), titles)
        if len(found) != 1 and not _one_instrument([titles[number] for number in found]):
            problem = "several channels match" if found else "there is no channel"
            listed = channel_list([(number, titles[number]) for number in found or titles])
            raise source.error(f"{problem} {wanted[:40]!r}; {listed}")
        if twice := signs.keys() & found:
            raise source.error(f"channel {min(twice)} is chosen twice; choose each once")
        signs |= dict.fromkeys(found, -1 if wanted.startswith("-") else 1)
    return signs or dict.fromkeys(titles, 1)


def chosen_channels(source: Source, record: Record) -> Record:
    """What is chosen of all a file's channels. They are counted from 1, unless the file numbers them."""
    stated = {c.number: c for c in record.components if c.number is not None}
    channels = stated if len(stated) == len(record.components) else dict(enumerate(record.components, 1))
    signs = choose(source, {n: _title(source, c) for n, c in channels.items()})
    left_out = {c.name for c in channels.values()} - {channels[n].name for n in signs}
    return Record(
        tuple(
            replace(
                channels[n],
                acceleration=sign * channels[n].acceleration,
                number=n if len(channels) > 1 else None,
            )
            for n, sign in signs.items()
        ),
        tuple(item for item in record.caveats if item.values.get("channel") not in left_out),
    )


def _title(source: Source, channel: Component) -> str:
    """A sheet's column is known by the sheet's floor too."""
    placed = channel.place.text.endswith(f" {channel.name}")
    return channel.place.text if placed else channel.name.removeprefix(f"{source.stem} ")


def _one_instrument(titles: Sequence[str]) -> bool:
    """Whether they are two or three channels that each name another direction."""
    ways = [
        "z" if is_vertical(own) else direction(own) or heading_azimuth(own) for own in map(spaced, titles)
    ]
    return 1 < len(ways) <= 3 and None not in ways and len(set(ways)) == len(ways)


def require_whole(source: Source, kind: str) -> None:
    if source.chosen:
        raise source.error(f"{kind} has no channels to choose from; give the file without @")


def _matches(wanted: str, titles: Mapping[int, str]) -> list[int]:
    """By number, or else by the whole title, or else by some of its words."""
    if wanted.isdecimal() and len(wanted) <= _MOST_DIGITS and not _is_location(wanted, titles):
        return [number for number in titles if number == int(wanted)]
    if not (asked := words(wanted.casefold())):
        return []
    written = {number: words(title.casefold()) for number, title in titles.items()}
    whole = [number for number, own in written.items() if own == asked]
    return whole or [number for number, own in written.items() if set(asked) <= set(own)]


def _is_location(wanted: str, titles: Mapping[int, str]) -> bool:
    """As 01 is in XX.ABC.01.HNE."""
    return len(wanted) == 2 and any(f".{wanted}." in title for title in titles.values())
