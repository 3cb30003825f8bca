"""The motion of the upper floors against the base, from the channels that can be trusted."""

from dataclasses import dataclass

import numpy as np

from shm.caveats import Caveat, caveat
from shm.errors import InputError
from shm.motion import quality
from shm.motion.conditioning import without_offset
from shm.motion.likeness import Likeness, likeness
from shm.motion.record import Array, Component, Record
from shm.motion.relative import Grid, Separation, separation
from shm.results.assessment import Direction, Periods
from shm.structures.protocol import Building
from shm.structures.registry import structure_of

SWAMPED = 0.2  # a displacement is withheld if its error is this share of it or more
# Frequencies as multiples of the building's own, which halves if it is badly damaged.
_HIGHEST_CORNER = 0.3
_SHARED_BAND = (0.08, 0.35)
_WIDER_BAND = (0.08, 0.7)
_AT_YIELD = 1.7  # times the period before the shaking
_YIELDING_LAGS, _YIELDED = (-0.05, 0.1), 0.01  # of the period, from this modelled drift on
_WHOLE_BAND = (0.1, 10.0)  # Hz
_VERTICAL_BAND = (0.3, 3.0)  # Hz, well below the columns' own frequency
_SAME_VERTICAL = 0.9  # correlations
_SAME_SLOW_MOTION = 0.6
_COPY = 0.98
_SHARED_GAIN = (0.75, 2.0)
_SWAYING_GAIN = 1.4
_LEAST_RESPONSE = 0.1  # of the base's RMS acceleration
_COVERAGE = 0.98  # of the energy of the base's acceleration


@dataclass(frozen=True, eq=False)
class Level:
    """One floor's channel on its direction's grid."""

    floor: int
    channel: str
    acceleration: Array
    """[m/s²]."""
    offset: float = 0.0
    """How far [s] its clock is from the base's, as estimated from the motion."""
    confirmed: bool = True
    """Its slow motion was seen to match the base's."""
    tilted: bool = False


@dataclass(frozen=True, eq=False)
class Movement:
    """One floor against a lower one."""

    lower: Level
    upper: Level
    separation: Separation
    clock_error: float
    """[m]."""

    @property
    def error(self) -> float:
        return self.separation.noise + self.clock_error

    @property
    def swamped(self) -> bool:
        return self.error >= SWAMPED * self.separation.peak


@dataclass(frozen=True, eq=False)
class FloorMotions:
    """One direction's usable floors, from the base up."""

    grid: Grid
    levels: list[Level]
    highest_corner: float

    def movement(self, lower: Level, upper: Level) -> Movement:
        found = separation(self.grid, upper.acceleration - lower.acceleration, self.highest_corner)
        error = abs(upper.offset - lower.offset)
        if error:
            velocity = self.grid.integral(self.grid.transform(lower.acceleration), found.corner, 1)
            error *= float(np.abs(velocity).max())
        return Movement(lower, upper, found, error)


def floor_motions(
    record: Record, building: Building, direction: Direction
) -> tuple[FloorMotions | None, list[Caveat]]:
    """None if no upper floor can be used in this direction. The caveats say why each was left out."""
    name, floors = direction.name, sorted({c.floor for c in record.components} - {0})
    if floors and floors[-1] > building.storeys:
        raise InputError(
            f"floor {floors[-1]} was given, but the roof is floor {building.storeys}; count the ground as 0"
        )
    given = [c for floor in floors if (c := record.horizontals(floor).get(name))]
    if not given or name not in record.horizontals():
        return None, []
    base, faults = _screened(record, record.horizontals()[name])
    if fault := _spoiling(faults):
        return None, [caveat("measured_fault", channel=base.label, fault=fault)]
    usable, caveats = [], []
    for channel, own in (_screened(record, c) for c in given):
        if fault := _spoiling(own) or ("" if _covers(channel, base) else "missed part of the shaking"):
            caveats.append(caveat("measured_fault", channel=channel.label, fault=fault))
        else:
            usable.append((channel, _tilted(own)))
    if not usable:
        return None, caveats
    grid, frequency = _common_grid(base, [c for c, _ in usable]), 1 / structure_of(building).period(name)
    ground = grid.samples(base, 0.0)
    top = usable[-1][0]
    frequency = _below_resonance(grid, ground, grid.samples(top, _lag(top, base)), frequency)
    levels = [Level(0, base.label, ground, tilted=_tilted(faults))]
    for channel, tilted in usable:
        samples = grid.samples(channel, _lag(channel, base))
        slow = likeness(grid, ground, samples, _SHARED_BAND, frequency)
        if samples.std() <= _LEAST_RESPONSE * ground.std() or (slow and not _shares(slow)):
            caveats.append(caveat("measured_unlike", channel=channel.label))
        elif channel.floor == building.storeys and _repeats(grid, ground, samples):
            caveats.append(caveat("measured_copy", channel=channel.label))
        else:
            offset = _vertical_lag(record, grid, base, channel)
            if offset is None:
                offset = _slow_lag(slow, direction, frequency) if slow else 0.0
            confirmed = slow is not None or _follows(grid, ground, samples, frequency)
            levels.append(Level(channel.floor, channel.label, samples, offset, confirmed, tilted))
    if not levels[1:] and sum(item.code == "measured_unlike" for item in caveats) > 1:
        caveats.append(caveat("base_unlike", channel=base.label))
    corner = _HIGHEST_CORNER / max(1 / frequency, _seen_period(direction))
    return FloorMotions(grid, levels, corner) if levels[1:] else None, caveats


def _seen_period(direction: Direction) -> float:
    """About the period [s] at yield, by the measured ones; 0 without any."""
    periods = direction.periods or Periods()
    return max(_AT_YIELD * (periods.before or 0.0), periods.during or 0.0)


def _below_resonance(grid: Grid, ground: Array, top: Array, frequency: float) -> float:
    """A building that is softer than configured sways in the band where it should follow the ground.

    It does follow in a lower band, which a sensor with a wrong gain or sign does not.
    """
    for lower in (frequency / 2**halves for halves in (0, 0.5, 1, 1.5, 2)):
        slow = likeness(grid, ground, top, _SHARED_BAND, lower)
        if slow is None:
            break
        if _shares(slow) and slow.gain < _SWAYING_GAIN:
            return lower
    return frequency


def _slow_lag(slow: Likeness, direction: Direction, frequency: float) -> float:
    """A building that yields shifts even its slow motion. Only more than that is its clock."""
    share, lag = min(1.0, (direction.time_history or direction.formula).drift / _YIELDED), slow.certain_lag
    return 0.0 if share * _YIELDING_LAGS[0] < lag * frequency < share * _YIELDING_LAGS[1] else lag


def _screened(record: Record, channel: Component) -> tuple[Component, list[Caveat]]:
    """The channel without spikes, and the faults of its whole sensor, as rotating mixes the axes."""
    others = {c.sensor for c in record.components} - {channel.sensor, None}
    cleaned, faults = quality.screen(channel)
    faults += [item for item in record.caveats if item.sensor not in others]
    faults += quality.check_mounting(_beside(record, channel))
    for other in _beside(record, channel):
        if channel.sensor and other is not channel and not other.vertical and other.dt == channel.dt:
            faults += quality.still_beside(channel, other)
    return cleaned, faults


def _beside(record: Record, channel: Component) -> list[Component]:
    return [c for c in record.components if (c.floor, c.sensor) == (channel.floor, channel.sensor)]


def _spoiling(faults: list[Caveat]) -> str:
    codes = (item.code for item in faults if item.understates or item.code == "clock_step")
    return ", ".join(code.replace("_", " ") for code in dict.fromkeys(codes))


def _tilted(faults: list[Caveat]) -> bool:
    return any(item.code == "tilt" for item in faults)


def _lag(channel: Component, base: Component) -> float:
    """How long [s] after the base a channel starts. Files that give no time start together."""
    return 0.0 if channel.start is None or base.start is None else channel.start - base.start


def _covers(channel: Component, base: Component) -> bool:
    energy, lag = np.square(without_offset(base.acceleration)), _lag(channel, base)
    first, stop = (max(0, round(t / base.dt)) for t in (lag, lag + channel.duration))
    # Leave out the noise, which may be half of a weak event's energy: missing that does no harm.
    energy = np.maximum(0, energy - 10 * np.quantile(energy, 0.25))
    return bool(energy[first:stop].sum() > _COVERAGE * energy.sum())


def _common_grid(base: Component, upper: list[Component]) -> Grid:
    """The time that all channels cover, at the finest of their steps so that nothing is aliased."""
    channels = [base, *upper]
    start, dt = max(_lag(c, base) for c in channels), min(c.dt for c in channels)
    end = min(_lag(c, base) + c.duration for c in channels)
    return Grid(start, dt, max(2, round((end - start) / dt)))


def _shares(slow: Likeness) -> bool:
    return slow.correlation > _SAME_SLOW_MOTION and _SHARED_GAIN[0] < slow.gain < _SHARED_GAIN[1]


def _follows(grid: Grid, ground: Array, samples: Array, frequency: float) -> bool:
    """Nearer resonance a sound floor may not follow the base, so this can confirm but never reject."""
    found = likeness(grid, ground, samples, _WIDER_BAND, frequency)
    return found is not None and _shares(found) and abs(found.lag) * frequency < 0.1


def _repeats(grid: Grid, ground: Array, samples: Array) -> bool:
    """Whether a floor's samples are only a copy of the ground's, at any gain or delay."""
    found = likeness(grid, ground, samples, _WHOLE_BAND)
    return found is not None and abs(found.correlation) > _COPY


def _vertical_lag(record: Record, grid: Grid, base: Component, channel: Component) -> float | None:
    """The offset [s] between two clocks, from the verticals: a building is nearly rigid that way."""
    pair = [c for own in (base, channel) for c in [c for c in _beside(record, own) if c.vertical][:1]]
    if len(pair) < 2:
        return None
    below, above = (grid.samples(quality.screen(c)[0], _lag(c, base)) for c in pair)
    found = likeness(grid, below, above, _VERTICAL_BAND)
    return found.lag if found and found.correlation > _SAME_VERTICAL else None
