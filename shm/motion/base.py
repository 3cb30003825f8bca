"""The motion at the base of a building, checked and conditioned."""

from dataclasses import dataclass
from itertools import permutations

from shm.caveats import OF_READING, Caveat, caveat
from shm.errors import InputError
from shm.motion import quality
from shm.motion.conditioning import condition
from shm.motion.movement import levelled
from shm.motion.pairing import square
from shm.motion.placing import placed
from shm.motion.record import DIRECTIONS, Component, Record, is_upstairs


@dataclass(frozen=True)
class BaseMotion:
    directions: dict[str, Component]
    """The directions that were recorded and are not flat."""
    verticals: list[Component]
    recorded: int
    """How many directions were recorded at all."""
    caveats: list[Caveat]


def base_motion(record: Record) -> BaseMotion:
    record = placed(record)
    dislodged = {item.sensor for item in record.caveats if item.code == "dislodged"}
    raw = {name: levelled(c) if c.sensor in dislodged else c for name, c in record.horizontals().items()}
    screened = {name: quality.screen(c) for name, c in raw.items()}
    used = list(dict.fromkeys(c.sensor for c, _ in screened.values()))
    others = {c.sensor for c in record.components} - set(used)
    # Leave out the faults of sensors that are not used here, such as those upstairs.
    caveats = [
        item
        for item in record.caveats
        if item.sensor not in others - {None} or item.code in {"missed_at_base", *OF_READING}
    ]
    caveats += [fault for _, faults in screened.values() for fault in faults]
    if len(screened) == len(DIRECTIONS) and None not in used:
        for one, other in permutations(c for c, _ in screened.values()):
            caveats += quality.still_beside(one, other)
    caveats += [
        caveat("not_at_base", channel=c.label, place=c.place.text)
        for c in raw.values()
        if is_upstairs(c.place)
    ]
    caveats += _along_one_line(list(raw.values()))
    for sensor in used:
        caveats += quality.check_mounting(
            [c for c in record.components if c.floor == 0 and c.sensor == sensor]
        )
    verticals = [c for c in record.components if c.vertical and c.floor == 0 and c.sensor in used]
    verticals = [levelled(c) if c.sensor in dislodged else c for c in verticals]
    return BaseMotion(
        {name: condition(c) for name, (c, _) in screened.items() if not quality.is_flat(c)},
        [condition(quality.screen(c)[0]) for c in verticals[:1]],
        len(screened),
        caveats,
    )


def _along_one_line(pair: list[Component]) -> list[Caveat]:
    """One instrument's two channels are at right angles, whatever its metadata says."""
    facing = [c.azimuth for c in pair if c.azimuth is not None]
    if len(facing) < 2 or square(*facing) or (pair[0].place.instrument or 0) == pair[1].place.instrument:
        return []
    return [caveat("same_line", first=pair[0].label, second=pair[1].label)]


def usable_motions(record: Record) -> tuple[dict[str, Component], list[Caveat]]:
    """The directions and caveats, or an InputError if there is no horizontal motion."""
    base = base_motion(record := placed(record))
    if not base.directions:
        raise InputError("there is no horizontal motion; give a horizontal component that is not flat")
    absent = [name for name in DIRECTIONS if name not in record.horizontals()]
    return base.directions, [*base.caveats, *(caveat("direction_missing", direction=name) for name in absent)]
