"""The measured answer: the drift between instrumented floors, and whether it may lower the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shm.assessment.measured.floors import FloorMotions, Movement, floor_motions
from shm.caveats import Caveat, caveat
from shm.motion.likeness import ground_share
from shm.motion.record import Record
from shm.results.assessment import Direction, Measured, MeasuredFloor, MeasuredSpan, Periods
from shm.results.damage import LEVELS, DamageScale
from shm.structures.protocol import Building

_DISAGREEMENT = 2  # levels between the measurement and the models, at which a warning is given
_SURPRISE = 2.0  # times more or less than the time-history
_YIELDED = 1.85  # the period at yield over the uncracked one, in the softest of the models
_ROOF_PARTICIPATION = 1.05  # only the top of a building reaches it, and it holds after heavy yielding too
_ROOF_SHARE = 0.25  # the largest ground_share that a sensor on the roof can have


@dataclass(frozen=True)
class _Span:
    """A movement, and how it is judged."""

    movement: Movement
    height: float
    concentration: float
    """The worst storey's drift over the span's, where storeys are modelled."""
    scale: DamageScale

    @property
    def drift(self) -> float:
        return self.movement.separation.peak / self.height

    def level(self, margin: float = 0.0) -> int:
        return LEVELS.index(self.scale.level((self.drift + margin / self.height) * self.concentration))


@dataclass(frozen=True, eq=False)
class Measurement:
    measured: Measured
    motions: FloorMotions
    spans: list[Movement]
    """Those that their error does not swamp."""


def measure(
    direction: Direction, record: Record, building: Building, scale: DamageScale
) -> tuple[Measurement | None, list[Caveat]]:
    """What the upper floors recorded, held against the modelled answers."""
    motions, caveats = floor_motions(record, building, direction)
    if motions is None:
        return None, caveats
    base, *upper = motions.levels
    against_base = [motions.movement(base, level) for level in upper]
    between = [against_base[0], *(motions.movement(*pair) for pair in pairwise(upper))]
    # Judge base to top too: some scales are stricter for it, and noise swamps it later than a short span.
    spans = [_span(m, building, direction, scale) for m in dict.fromkeys([*between, against_base[-1]])]
    caveats += [_why_withheld(m) for m in dict.fromkeys([*against_base, *between]) if m.swamped]
    clear = [span for span in spans if not span.movement.swamped]
    if not clear:
        return None, caveats

    top, level = against_base[-1], max(span.level() for span in clear)
    roof = _peak(top) if top.upper.floor == building.storeys else None
    modelled = max(LEVELS.index(a.damage) for a in (direction.formula, direction.time_history) if a)
    doubt = roof is not None and (
        _doubt(motions, spans, level, modelled, direction.periods) or _softened(direction, level)
    )
    if doubt:
        caveats.append(caveat("measured_doubtful", direction=direction.name, reason=doubt))
    if abs(level - modelled) >= _DISAGREEMENT and (roof is not None or level > modelled):
        levels = {"measured": LEVELS[level], "modelled": LEVELS[modelled]}
        caveats.append(caveat("measured_disagrees", direction=direction.name, **levels))
    if roof is not None and not doubt:
        caveats += _strength_doubted(direction, roof, building.storey_heights)
    measured = Measured(
        roof,
        max(span.drift for span in clear),
        LEVELS[level],
        sound=roof is not None and not doubt,
        floors=_floors(motions, against_base),
        spans=tuple(_shown(span) for span in spans[: len(between)]),
    )
    return Measurement(measured, motions, [span.movement for span in clear]), caveats


def _span(movement: Movement, building: Building, direction: Direction, scale: DamageScale) -> _Span:
    """A single mass's drift is a mean over the height too, so a longer span takes the building's scale."""
    storeys = slice(movement.lower.floor, movement.upper.floor)
    heights = building.storey_heights[storeys]
    drifts = direction.time_history and direction.time_history.storey_drifts
    if len(heights) == 1:
        return _Span(movement, heights[0], 1.0, scale.for_one_storey())
    if drifts and (mean := float(np.average(drifts[storeys], weights=heights))):
        return _Span(movement, sum(heights), max(drifts[storeys]) / mean, scale.for_one_storey())
    return _Span(movement, sum(heights), 1.0, scale)


def _doubt(
    motions: FloorMotions, spans: list[_Span], level: int, modelled: int, periods: Periods | None
) -> str | None:
    """Why a measurement that reaches the roof may not lower the verdict."""
    base, roof = motions.levels[0], motions.levels[-1]
    if base.tilted or roof.tilted:
        return "a sensor tilted"
    if any(span.movement.swamped and span.level(span.movement.error) > level for span in spans):
        return "a drift that was withheld could be worse"
    if level < modelled:
        if not roof.confirmed:
            return "there was too little slow motion to check the roof's sensor by"
        swings = periods is not None and (periods.participation or 0.0) >= _ROOF_PARTICIPATION
        if not swings and modelled - level >= _DISAGREEMENT:
            return "the roof's sensor was not seen to swing like the top of a building"
        if not swings and ground_share(motions.grid, base.acceleration, roof.acceleration) > _ROOF_SHARE:
            return "the roof's sensor moves like one on a low floor"
    return None


def _strength_doubted(direction: Direction, roof: float, heights: Sequence[float]) -> list[Caveat]:
    """Once the period has been learnt, verdicts no longer rest on the configured values."""
    answer = direction.time_history or direction.formula
    modelled = float(np.sum(np.multiply(answer.storey_drifts or answer.drift, heights)))
    if (
        (direction.learnt and direction.learnt.period)
        or not modelled
        or 1 / _SURPRISE < roof / modelled < _SURPRISE
    ):
        return []
    return [caveat("strength_doubted", direction=direction.name, ratio=roof / modelled)]


def _softened(direction: Direction, level: int) -> str | None:
    periods = direction.periods
    if not level and periods and periods.before and (periods.after or 0) > _YIELDED * periods.before:
        return "the period lengthened as it does after yielding"
    return None


def _peak(movement: Movement) -> float | None:
    return None if movement.swamped else movement.separation.peak


def _floors(motions: FloorMotions, against_base: list[Movement]) -> tuple[MeasuredFloor, ...]:
    displacements = [0.0, *map(_peak, against_base)]
    return tuple(
        MeasuredFloor(level.floor, level.channel, float(np.abs(level.acceleration).max()), displacement)
        for level, displacement in zip(motions.levels, displacements, strict=True)
    )


def _shown(span: _Span) -> MeasuredSpan:
    movement = span.movement
    drift = None if movement.swamped else span.drift
    floors = movement.lower.floor, movement.upper.floor
    return MeasuredSpan(*floors, drift, movement.error / span.height, movement.separation.corner)


def _why_withheld(movement: Movement) -> Caveat:
    lower, upper = movement.lower, movement.upper
    if movement.clock_error > movement.separation.noise:
        seconds = abs(upper.offset - lower.offset)
        return caveat("measured_clock", channel=upper.channel, other=lower.channel, seconds=seconds)
    return caveat("measured_noise", channel=upper.channel, other=lower.channel, cm=100 * movement.error)
