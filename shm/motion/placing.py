"""Giving each channel of a whole building's file its floor, by what the headers say."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shm.caveats import Caveat, caveat
from shm.errors import InputError
from shm.motion.pairing import joined, square
from shm.motion.quality import is_flat
from shm.motion.record import Component, Record, channel_list

_MIDDLE = ("center", "centre", "centro", "middle", "中央", "中心")
_ALIKE = 1.5  # between the peaks of instruments that stand side by side
_ROOF = 1000  # until the storeys are known
_MOST_NAMED = 12


def placed(record: Record, storeys: int | None = None) -> Record:
    """The base and the upper floors, or without ``storeys`` the base alone.

    A record is returned as it is if it has its floors, or if its headers do not say enough.
    """
    channels = record.components
    horizontals = [c for c in channels if not c.vertical]
    if any(c.floor or c.sensor for c in channels):
        return record if storeys is None else _with_roof_checked(record, storeys)
    if len({c.place.station for c in channels}) > 1:
        return record
    places = {(c.place.level, c.place.number) for c in horizontals}
    axes = [c.place.axis for c in horizontals if c.place.level and c.place.axis]
    if len(horizontals) <= 2 and len(places) <= 1 and len(set(axes)) == len(axes):
        return record
    floors = _floors(channels)
    if not any(not c.vertical for c in floors[0]):
        listed = channel_list([(c.number or n, c.name) for n, c in enumerate(channels, 1)])
        raise InputError(f"the headers put no horizontal channel at the base; {listed}")
    if storeys is None:
        floors = {0: floors[0]}
    elif (top := max(floors.keys() - {_ROOF}, default=0)) > storeys - (_ROOF in floors):
        raise InputError(
            f"the headers name a floor {top} above the ground, which is too high for {storeys} storeys; "
            "correct the storeys, or give each floor's channels yourself"
        )
    base = _one_instrument(floors[0])
    chosen = {floor: _one_instrument(own, base or ()) if floor else base for floor, own in floors.items()}
    if any(own is None for own in chosen.values()):
        return record
    used = {(storeys or 0) if floor == _ROOF else floor: own for floor, own in chosen.items() if own}
    kept = [c for own in used.values() for c in own]
    unused = [c.name for c in channels if c not in kept]
    caveats = [item for item in record.caveats if item.values.get("channel") not in unused]
    if len(places) > 1:
        caveats += [caveat("placed", floor=floor, names=_names(used[floor])) for floor in sorted(used)]
    if spare := [c for c in horizontals if c not in kept]:
        caveats.append(caveat("channels_unused", names=_names(spare)))
    return _together(used, caveats)


def spares(channels: Sequence[Component]) -> list[Component]:
    """The flat horizontals whose floor has both directions without them. Any other is a dead direction."""

    def floor_of(channel: Component) -> list[Component]:
        own = channel.place
        return [c for c in channels if (c.place.level, c.place.number) == (own.level, own.number)]

    return [c for c in channels if not c.vertical and is_flat(c) and _alive(floor_of(c)) == 2]


def base_directions(channels: Sequence[Component]) -> int:
    """How many directions are alive in the channels that the headers put at the base."""
    return _alive(_floors(channels)[0])


def _alive(channels: Sequence[Component]) -> int:
    return len(_pair([c for c in channels if not is_flat(c)]))


def _with_roof_checked(record: Record, storeys: int) -> Record:
    """Only the storeys show whether a channel headed as the roof's was given as another floor."""
    found = [
        caveat("placed_otherwise", channel=c.label, floor=c.floor, place=c.place.text)
        for c in record.components
        if c.place.level == "roof" and c.floor not in (0, storeys) and not c.vertical
    ]
    new = [item for item in found if item not in record.caveats]
    return replace(record, caveats=(*record.caveats, *new)) if new else record


def _together(floors: dict[int, list[Component]], caveats: list[Caveat]) -> Record:
    def named(floor: int) -> Record:
        return Record(tuple(replace(c, name=c.place.axis or c.name) for c in floors[floor]))

    record = replace(named(0), caveats=tuple(caveats))
    for floor in sorted(floors.keys() - {0}):
        try:
            record = joined(record, floor, named(floor))
        except InputError:  # it faces a way that cannot be turned
            left_out = caveat("channels_unused", names=_names(floors[floor]))
            record = replace(record, caveats=(*record.caveats, left_out))
    return record


def _floors(channels: Sequence[Component]) -> dict[int, list[Component]]:
    """The ground floor is the base. Failing that it is the top basement, or else the ground outside."""
    levels = {(c.place.level, c.place.number) for c in channels}
    grounded = ("ground", 0) in levels
    starts = {
        # Where the first floor is not the ground floor, as in Britain, it is one up.
        "ordinal": 0 if grounded and any(_is_british(c) for c in channels) else 1,
        "counted": 0 if levels & {("ground", 0), ("counted", 0)} or ("counted", 1) not in levels else 1,
    }
    floors: dict[int, list[Component]] = defaultdict(list)
    for channel in channels:
        level, number = channel.place.level, channel.place.number
        if level in ("ground", "roof"):
            floors[_ROOF if level == "roof" else 0].append(channel)
        elif level in starts:
            floors[max(0, number - starts[level])].append(channel)
    top = min((number for level, number in levels if level == "basement"), default=0)
    for stand_in in (
        [c for c in channels if (c.place.level, c.place.number) == ("basement", top)],
        [c for c in channels if c.place.level == "outside"],
        [c for c in channels if c.place.level is None and (len(levels) == 1 or not c.place.text)],
    ):
        both = [*floors[0], *stand_in]
        alive = _alive(floors[0])
        better = _alive(stand_in) > alive and (not alive or _are_oriented(both))
        if better or (_pair(stand_in) and not _pair(floors[0])):
            floors[0] = stand_in
        elif _are_oriented(both) and _alive(both) > alive:
            floors[0] = both
    return floors


def _are_oriented(channels: Sequence[Component]) -> bool:
    return all(c.vertical or c.azimuth is not None or c.place.axis for c in channels)


def _is_british(channel: Component) -> bool:
    place = channel.place
    return (place.level, place.number) == ("ordinal", 1) and "st" in place.text.casefold()


def _one_instrument(channels: list[Component], base: Sequence[Component] = ()) -> list[Component] | None:
    """At most two horizontals and a vertical. None if nothing says which to take."""
    horizontals = [c for c in channels if not c.vertical]
    if len(horizontals) > 2 and not any(c.place.level for c in channels):
        instruments: dict[str | None, list[Component]] = defaultdict(list)
        for channel in channels:
            instruments[channel.place.instrument].append(channel)
        peaks = {name: max(map(_peak, _pair(own)), default=0.0) for name, own in instruments.items()}
        if len(peaks) < 2 or None in peaks or max(peaks.values()) > _ALIKE * min(peaks.values()):
            return None
        channels = max(instruments.values(), key=lambda own: (len(_pair(own)), max(map(_peak, own))))
    elif len(horizontals) > 2 and not _are_oriented(horizontals):
        return None
    pair = _pair(channels, base)
    texts = {c.place.text for c in pair}
    verticals = sorted((c for c in channels if c.vertical), key=lambda c: c.place.text not in texts)
    return [*pair, *verticals[:1]] if pair else []


def _pair(channels: Sequence[Component], base: Sequence[Component] = ()) -> list[Component]:
    """One channel for each direction, in the file's order.

    Above the base's is best, as a floor may twist; then the middle of the floor, and then the strongest.
    """

    def rank(channel: Component) -> tuple[bool, bool, bool, float]:
        sides = _sides(channel)
        above = sides and any(sides == _sides(c) and not _differ(c, channel) for c in base if not c.vertical)
        return is_flat(channel), not above, "middle" not in sides, -_peak(channel)

    ranked = sorted((c for c in channels if not c.vertical), key=rank)
    others = [c for c in ranked[1:] if _differ(ranked[0], c)]
    if not base:  # its two directions are best from one spot
        others.sort(key=lambda c: (is_flat(c), c.place.text != ranked[0].place.text))
    pair = [*ranked[:1], *others[:1]]
    return [c for c in channels if c in pair]


def _sides(channel: Component) -> set[str]:
    text = channel.place.text.casefold()
    sides = {side for side in ("north", "south", "east", "west") if side in text}
    return sides | ({"middle"} if any(word in text for word in _MIDDLE) else set())


def _differ(one: Component, other: Component) -> bool:
    if one.place.instrument and one.place.instrument == other.place.instrument:
        return True
    if one.azimuth is not None and other.azimuth is not None:
        return square(one.azimuth, other.azimuth)
    return one.place.axis is None or one.place.axis != other.place.axis


def _peak(channel: Component) -> float:
    samples = channel.acceleration[~np.isnan(channel.acceleration)]
    return float(np.ptp(samples)) if samples.size else 0.0


def _names(channels: Sequence[Component]) -> str:
    names = [c.name if c.number is None else f"@{c.number} {c.place.text or c.name}" for c in channels]
    return "; ".join(names[:_MOST_NAMED] + ["…"] * (len(names) > _MOST_NAMED))
