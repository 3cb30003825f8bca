"""A building's response against the strength of the input (Ito and Kusunoki, chapter 4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from shm.arguments import instance, number
from shm.assessment.directions import assess_direction
from shm.caveats import Caveat
from shm.display import Displayed, Table
from shm.errors import InputError, require_range
from shm.motion.base import usable_motions
from shm.motion.code_spectrum import Soil
from shm.motion.intensity import peak_velocity
from shm.motion.record import DIRECTIONS, Component, Record
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.results.assessment import Answer, Direction
from shm.results.damage import LEVELS, Damage, DamageScale, as_lower_bound, chosen_scale
from shm.structures.protocol import Building
from shm.structures.registry import structure_of

DEFAULT_MAX_PGV = 1.3  # m/s
PGV_RANGE = (0.1, 5.0)
_STEP = 0.05  # m/s
_HALVINGS = 4  # bisections of the step in which a level is reached
_PHASES = 3


@dataclass(frozen=True)
class Point:
    """The answers at one input PGV [m/s]."""

    pgv: float
    formula: Answer
    time_history: Answer


@dataclass(frozen=True)
class Onset:
    """The PGV [m/s] at which a level is first reached; null if it is not reached on the curve."""

    damage: Damage
    formula: float | None
    time_history: float | None


@dataclass(frozen=True)
class Curve:
    """One direction. Under several ``motions`` each answer is the worst of them."""

    name: str
    motions: tuple[str, ...]
    points: tuple[Point, ...]
    onsets: tuple[Onset, ...]


@dataclass(frozen=True, repr=False)
class Capacity(Displayed):
    reached_at: dict[Damage, float | None]
    """The lowest PGV [m/s] at which either method reaches each level in either direction."""
    max_pgv: float
    directions: tuple[Curve, ...]
    thresholds: DamageScale
    lower_bound: bool
    """The record has a fault, so the damage may be worse and come sooner."""
    warnings: tuple[str, ...]

    def _summary(self) -> str:
        reached = [
            f"{level} from {100 * pgv:.0f} cm/s" for level, pgv in self.reached_at.items() if pgv is not None
        ]
        return ", ".join(reached) or f"no damage up to {100 * self.max_pgv:.0f} cm/s"

    def _table(self) -> Table:
        rows = [
            (curve.name, own.damage, own.formula, own.time_history)
            for curve in self.directions
            for own in curve.onsets
        ]
        return Table(
            ("Direction", "Level", "PGV by formula (m/s)", "By time-history (m/s)"), rows, self.warnings
        )


def capacity_curve(
    building: Building,
    record: Record | None = None,
    thresholds: DamageScale | str | None = None,
    *,
    max_pgv: float = DEFAULT_MAX_PGV,
    soil: Soil | str = Soil.MEDIUM,
) -> Capacity:
    """Scale each horizontal component to PGVs up to ``max_pgv`` [m/s], and assess the building at each.

    With no record, both directions take three motions fitted to the code spectrum of ``soil``.
    """
    max_pgv = number("max_pgv", max_pgv)
    require_range("max_pgv", max_pgv, *PGV_RANGE, "m/s")
    scale = chosen_scale(thresholds, structure_of(building).scale)
    motions, caveats = _inputs(record, soil)
    lower_bound = any(item.understates for item in caveats)
    pgvs = [round(_STEP * count, 6) for count in range(1, math.ceil(max_pgv / _STEP - 1e-6))] + [max_pgv]
    curves = []
    for name, grounds in motions.items():
        curve, strongest = _curve(building, name, grounds, scale, pgvs, lower_bound)
        curves.append(curve)
        caveats += structure_of(building).range_caveats(strongest)
    reached = {level: _earliest(curves, level) for level in LEVELS[1:]}
    warnings = tuple(dict.fromkeys(map(str, caveats)))
    return Capacity(reached, max_pgv, tuple(curves), scale, lower_bound, warnings)


def _inputs(record: Record | None, soil: Soil | str) -> tuple[dict[str, Sequence[Component]], list[Caveat]]:
    if record is None:
        if soil not in list(Soil):
            raise InputError(f"soil is {soil!r}; give one of {', '.join(repr(s.value) for s in Soil)}")
        return dict.fromkeys(DIRECTIONS, _code_motions(Soil(soil))), []
    motions, caveats = usable_motions(instance("record", record, Record))
    for motion in motions.values():
        if peak_velocity(motion) < 1e-9:
            raise InputError(f"{motion.label} has no velocity to scale; give a record of an earthquake")
    return {name: [motion] for name, motion in motions.items()}, caveats


@lru_cache(len(Soil))
def _code_motions(soil: Soil) -> tuple[Component, ...]:
    return tuple(synthesize(soil=soil, seed=seed) for seed in range(_PHASES))


def _curve(
    building: Building,
    name: str,
    grounds: Sequence[Component],
    scale: DamageScale,
    pgvs: Sequence[float],
    lower_bound: bool,
) -> tuple[Curve, Direction]:
    """The curve, and the assessment at its highest PGV, which the calibration warnings are taken from."""

    @cache
    def assessed(pgv: float) -> list[Direction]:
        return [assess_direction(building, name, scale_to_pgv(ground, pgv), scale) for ground in grounds]

    def formula(pgv: float) -> Answer:
        return max((each.formula for each in assessed(pgv)), key=_severity)

    def history(pgv: float) -> Answer:
        return max((each.time_history for each in assessed(pgv) if each.time_history), key=_severity)

    def reported(answer: Answer) -> Answer:
        return replace(answer, damage=as_lower_bound(answer.damage)) if lower_bound else answer

    points = tuple(Point(pgv, reported(formula(pgv)), reported(history(pgv))) for pgv in pgvs)
    onsets = tuple(Onset(to, _onset(formula, to, pgvs), _onset(history, to, pgvs)) for to in LEVELS[1:])
    strongest = max(assessed(pgvs[-1]), key=lambda each: _severity(each.formula))
    return Curve(name, tuple(ground.label for ground in grounds), points, onsets), strongest


def _severity(answer: Answer) -> tuple[int, float]:
    return LEVELS.index(answer.damage), answer.drift


def _onset(answer: Callable[[float], Answer], level: Damage, pgvs: Sequence[float]) -> float | None:
    """A time-history can fall as the input grows, so find the first step that reaches, then bisect it."""

    def reaches(pgv: float) -> bool:
        return LEVELS.index(answer(pgv).damage) >= LEVELS.index(level)

    low = 0.0
    for high in pgvs:
        if reaches(high):
            for _ in range(_HALVINGS):
                middle = round((low + high) / 2, 6)
                low, high = (low, middle) if reaches(middle) else (middle, high)
            return high
        low = high
    return None


def _earliest(curves: Sequence[Curve], level: Damage) -> float | None:
    onsets = [onset for curve in curves for onset in curve.onsets if onset.damage == level]
    return min((pgv for o in onsets for pgv in (o.formula, o.time_history) if pgv is not None), default=None)
