"""Bringing a floor's horizontals to the base's directions, by the azimuths that their files state."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from shm.caveats import Caveat
from shm.errors import InputError
from shm.motion import quality
from shm.motion.record import DIRECTIONS, Component, Record

_SAME_LINE = 2.0  # degrees, which let 3.5% of the other direction in
_LEAST_ANGLE = 60.0  # degrees between two channels that are turned together
_SAME_INSTANT = 0.05  # of a step


def joined(record: Record, floor: int, own: Record) -> Record:
    """With an upper floor's channels, as the sensor ``floor<N>``."""
    own, sensor = along_base(own, record.horizontals()), f"floor{floor}"
    components = (replace(c, floor=floor, sensor=sensor) for c in own.components)
    caveats = (_of_sensor(item, sensor) for item in own.caveats)
    return Record((*record.components, *components), (*record.caveats, *caveats))


def _of_sensor(item: Caveat, sensor: str) -> Caveat:
    channel = f"{sensor}/{item.values['channel']}" if "channel" in item.values else sensor
    return replace(item, values=item.values | {"channel": channel})


def square(first: float, second: float) -> bool:
    """Whether two azimuths are near enough to a right angle to be a building's two directions."""
    return _between(first, second) >= _LEAST_ANGLE


def along_base(floor: Record, base: Mapping[str, Component]) -> Record:
    """The floor's record, with horizontals that point as the base's of the same direction do."""
    own = floor.horizontals()
    wanted = {name: c.azimuth for name, c in base.items() if c.azimuth is not None}
    if not wanted or all(c.azimuth is None for c in own.values()):
        return floor
    placed, faults = _paired(own, wanted), list[Caveat]()
    if placed is None:
        placed, faults = _turned(list(own.values()), wanted)
    horizontals = [placed[name] for name in DIRECTIONS if name in placed]
    if Record(tuple(horizontals)).horizontals() != placed:  # their order alone would not place them
        horizontals = [replace(placed[name], name=name) for name in DIRECTIONS if name in placed]
    verticals = [c for c in floor.components if c.vertical]
    return Record((*horizontals, *verticals), (*floor.caveats, *faults))


def _paired(own: Mapping[str, Component], wanted: Mapping[str, float]) -> dict[str, Component] | None:
    """Each channel in its direction, reversed if need be. None if one lies along neither."""
    placed: dict[str, Component] = {}
    left = dict(own)
    for name, azimuth in wanted.items():
        for key, channel in left.items():
            if channel.azimuth is not None and _between(channel.azimuth, azimuth) <= _SAME_LINE:
                opposed = math.cos(math.radians(channel.azimuth - azimuth)) < 0
                placed[name] = _reversed(channel, azimuth) if opposed else channel
                del left[key]
                break
    for key, channel in left.items():
        free = [n for n in DIRECTIONS if n not in placed and (channel.azimuth is None or n not in wanted)]
        if not free or (channel.azimuth is not None and not placed):
            return None
        placed[key if key in free else free[0]] = channel
    return placed


def _between(first: float, second: float) -> float:
    """The angle between two lines, from 0 to 90°."""
    return abs((first - second + 90) % 180 - 90)


def _reversed(channel: Component, azimuth: float) -> Component:
    name = channel.name if channel.name in DIRECTIONS else f"{channel.name} reversed"
    return replace(channel, name=name, acceleration=-channel.acceleration, azimuth=azimuth)


def _turned(own: list[Component], wanted: Mapping[str, float]) -> tuple[dict[str, Component], list[Caveat]]:
    """The motion along each wanted azimuth, and the channels' faults, which mixing them would hide."""
    azimuths = [c.azimuth for c in own if c.azimuth is not None]
    facing = f"the floor faces {_listed(azimuths)} and the base {_listed(list(wanted.values()))}"
    if len(azimuths) < 2 or not square(*azimuths):
        raise InputError(
            f"{facing}; give channels along the base's, or two at right angles, which shm can turn"
        )
    (first, faults), (second, more) = map(quality.screen, own)
    lag = 0.0 if first.start is None or second.start is None else (second.start - first.start) / first.dt
    skip_first, skip_second = max(0, round(lag)), max(0, -round(lag))
    size = min(first.acceleration.size - skip_first, second.acceleration.size - skip_second)
    if first.dt != second.dt or abs(lag - round(lag)) > _SAME_INSTANT or size < 2:
        raise InputError(f"{facing}; to be turned, its two channels must be sampled at the same instants")
    if first.processed != second.processed:
        raise InputError(f"{facing}; to be turned, its two channels must be both raw or both processed")
    samples = [first.acceleration[skip_first:][:size], second.acceleration[skip_second:][:size]]
    start = None if first.start is None else first.start + skip_first * first.dt
    a, b = map(math.radians, azimuths)
    placed = {}
    for name, azimuth in wanted.items():
        to = math.radians(azimuth)
        along = (np.sin(b - to) * samples[0] + np.sin(to - a) * samples[1]) / np.sin(b - a)
        placed[name] = replace(first, name=name, acceleration=along, start=start, azimuth=azimuth)
    return placed, [*faults, *more]


def _listed(azimuths: list[float]) -> str:
    return " and ".join(f"{azimuth:g}°" for azimuth in azimuths)
