"""One record from the files of several floors."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from shm.caveats import Caveat, caveat
from shm.errors import InputError, errors_at
from shm.motion.pairing import joined
from shm.motion.placing import placed
from shm.motion.record import Record


def parse_floors(texts: Sequence[str], option: str) -> dict[int, list[str]]:
    """The names of each upper floor's files, from texts such as ``6=north.txt,east.txt``."""
    floors: dict[int, list[str]] = {}
    for text in texts:
        number, _, listed = text.partition("=")
        number, names = number.strip(), [name.strip() for name in listed.split(",")]
        if not (number.isascii() and number.isdigit() and len(number) <= 3 and all(names)):
            raise InputError(f"{option}: {text!r} is not a floor and its files; write it like 6=x.txt,y.txt")
        if int(number) == 0:
            raise InputError(f"{option}: floor 0 is the base; give its files without {option}")
        floors.setdefault(int(number), []).extend(names)
    return floors


def with_floors(base: Record, floors: dict[int, list[str]], read: Callable[[list[str]], Record]) -> Record:
    """The base's record, joined by what ``read`` makes of each floor's files as the sensor ``floor<N>``."""
    record = placed(base) if floors else base
    for floor, names in sorted(floors.items()):
        own = read(names)
        if len(names) == 1:
            with errors_at(names[0]):
                own.horizontals()  # refuses a file of many channels, and lists them
        if not 1 <= sum(not c.vertical for c in own.components) <= 2:
            raise InputError(
                f"{', '.join(names)}: give floor {floor} one or two horizontal components "
                "(a vertical column is one headed z)"
            )
        own = replace(own, caveats=(*own.caveats, *_contradictions(own, floor)))
        record.horizontals()  # its own fault must not be put down to the floor's files
        with errors_at(", ".join(names)):
            record = joined(record, floor, own)
    return record


def _contradictions(own: Record, floor: int) -> list[Caveat]:
    """Whichever way its floors are counted, the header puts a channel somewhere else."""
    return [
        caveat("placed_otherwise", channel=c.name, floor=floor, place=c.place.text)
        for c in own.components
        if c.place.level not in (None, "roof")
        and (c.place.level == "basement" or c.place.number - floor not in (0, 1))
    ]
