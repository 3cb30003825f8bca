"""Which way an upper floor's sensor faces where its files do not say, from the slow motion of the base."""

from dataclasses import replace

from shm.caveats import caveat
from shm.motion.likeness import likeness
from shm.motion.quality import screen
from shm.motion.record import DIRECTIONS, Component, Record
from shm.motion.relative import Grid

# Floors follow the ground well below their own frequency. The lowest band that has any motion decides.
_BAND, _HALVINGS = (0.08, 0.35), (2, 1.5, 1, 0.5, 0)
_SAME, _OTHER = 0.95, 0.6  # correlations
_GAIN = (0.75, 1.4)
_LONGEST_LAG = 0.1  # of the period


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
    found = {name: _correlation(ground, channel, period) for name, ground in base.items()}
    if found.get(given, 0.0) > _OTHER:
        return given, 1
    matches = [name for name, value in found.items() if abs(value) > _SAME]
    return (matches[0], 1 if found[matches[0]] > 0 else -1) if len(matches) == 1 else None


def _correlation(ground: Component, channel: Component, period: float) -> float:
    lag = 0.0 if ground.start is None or channel.start is None else channel.start - ground.start
    start, dt = max(0.0, lag), max(ground.dt, channel.dt)
    size = round((min(ground.duration, lag + channel.duration) - start) / dt)
    if size * dt < 4 * period:
        return 0.0
    grid = Grid(start, dt, size)
    below, above = grid.samples(screen(ground)[0], 0.0), grid.samples(screen(channel)[0], lag)
    for halvings in _HALVINGS:
        if slow := likeness(grid, below, above, _BAND, 1 / period / 2**halvings):
            sure = _GAIN[0] < slow.gain < _GAIN[1] and abs(slow.lag) < _LONGEST_LAG * period
            return slow.correlation if sure else min(_SAME, max(-_SAME, slow.correlation))
    return 0.0
