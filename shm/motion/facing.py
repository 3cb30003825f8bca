"""Which way an upper floor's sensor faces where its files do not say, from the slow motion of the base."""

from dataclasses import replace
from itertools import islice

from shm.caveats import caveat
from shm.motion.likeness import likeness
from shm.motion.quality import screen
from shm.motion.record import DIRECTIONS, Component, Record
from shm.motion.relative import Grid

# Floors follow the ground well below their own frequency. The two lowest bands with any motion decide.
_BAND, _HALVINGS = (0.08, 0.35), (2, 1.5, 1, 0.5, 0)
_SAME = 0.98  # a correlation
_GAIN = (0.75, 1.4)
_LAG = 0.1  # of the period


def faced(record: Record, period: float) -> Record:
    """With channels exchanged or reversed where only that makes them follow the base. ``period`` is in s."""
    base = record.horizontals()
    for floor in sorted({c.floor for c in record.components if c.sensor == f"floor{c.floor}"}):
        own = record.horizontals(floor)
        if any(c.sensor for c in base.values()) or all(
            c.azimuth is not None for c in (*base.values(), *own.values())
        ):
            continue
        found = {name: _followed(base, channel, name, period) for name, channel in own.items()}
        swapped = {to[0] != name for name, to in found.items() if to}
        if len(swapped) != 1:
            continue
        changed = {}
        for name, channel in own.items():
            direction = DIRECTIONS[DIRECTIONS.index(name) - (True in swapped)]
            sign = (found[name] or (direction, 1))[1]
            changed[channel] = replace(channel, name=direction, acceleration=sign * channel.acceleration)
        notes = [
            caveat("reversed" if to[1] < 0 else "exchanged", channel=own[name].label, direction=to[0])
            for name, to in found.items()
            if to and to != (name, 1)
        ]
        if notes:
            record = Record(tuple(changed.get(c, c) for c in record.components), (*record.caveats, *notes))
    return record


def _followed(
    base: dict[str, Component], channel: Component, given: str, period: float
) -> tuple[str, int] | None:
    """The direction that a channel follows, and its sign. None unless that is beyond doubt."""
    signs = {name: sign for name, ground in base.items() if (sign := _sign(ground, channel, period))}
    if signs.get(given) == 1:
        return given, 1
    return signs.popitem() if len(signs) == 1 else None


def _sign(ground: Component, channel: Component, period: float) -> int:
    """1 if it follows the ground, -1 if it does so reversed, and otherwise 0."""
    lag = 0.0 if ground.start is None or channel.start is None else channel.start - ground.start
    start, dt = max(0.0, lag), min(ground.dt, channel.dt)
    size = round((min(ground.duration, lag + channel.duration) - start) / dt)
    if size * dt < 4 * period:
        return 0
    grid = Grid(start, dt, size)
    below, above = grid.samples(screen(ground)[0], 0.0), grid.samples(screen(channel)[0], lag)
    found = (likeness(grid, below, above, _BAND, 1 / period / 2**halvings) for halvings in _HALVINGS)
    signs = {
        round(slow.correlation)
        if abs(slow.correlation) > _SAME and _GAIN[0] < slow.gain < _GAIN[1] and abs(slow.lag) < _LAG * period
        else 0
        for slow in islice(filter(None, found), 2)
    }
    return signs.pop() if len(signs) == 1 else 0
