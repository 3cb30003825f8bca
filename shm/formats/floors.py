"""One record from the files of several floors."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from shm.caveats import Caveat
from shm.errors import InputError, errors_at
from shm.formats.pairing import along_base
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
    components, caveats = [*base.components], [*base.caveats]
    for floor, names in sorted(floors.items()):
        own, sensor = read(names), f"floor{floor}"
        if len(names) == 1:
            with errors_at(names[0]):
                own.horizontals()  # refuses a file of many channels, and lists them
        if not 1 <= sum(not c.vertical for c in own.components) <= 2:
            raise InputError(
                f"{', '.join(names)}: give floor {floor} one or two horizontal components "
                "(a vertical column is one headed z)"
            )
        directions = base.horizontals()
        with errors_at(", ".join(names)):
            own = along_base(own, directions)
        components += [replace(c, floor=floor, sensor=sensor) for c in own.components]
        caveats += [_of_sensor(item, sensor) for item in own.caveats]
    return Record(tuple(components), tuple(caveats))


def _of_sensor(item: Caveat, sensor: str) -> Caveat:
    channel = f"{sensor}/{item.values['channel']}" if "channel" in item.values else sensor
    return replace(item, values=item.values | {"channel": channel})
