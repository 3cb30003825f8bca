"""From the directions' distributions to the building's level."""

from collections.abc import Iterable, Sequence

from shm.assessment import ranges
from shm.caveats import VOIDING, Caveat, caveat
from shm.results.assessment import Assessment, Basis, Direction, Ground, Range, RangeSource
from shm.results.damage import LEVELS, DamageScale, as_lower_bound, at_least
from shm.version import __version__

BASES: dict[RangeSource, Basis] = {
    "formula_scatter": "formula",
    "ensemble": "time_history",
    "measured": "measured",
    "estimated": "estimated",
}


def conclude(
    directions: Sequence[Direction], ground: Ground, caveats: Iterable[Caveat], scale: DamageScale
) -> Assessment:
    """The worst direction decides, and data that can understate never reads as safe."""
    found = [*caveats, *([] if directions else [caveat("no_base_motion")])]
    distinct = {str(item): item for item in found}
    known = [direction.range for direction in directions if direction.range]
    void = not known or any(item.code in VOIDING for item in found)
    probabilities = None if void else ranges.worst_of(own.probabilities for own in known)
    level = ranges.level_of(probabilities) if probabilities else "unknown"
    lower_bound = any(item.understates for item in found)
    damage = as_lower_bound(level) if lower_bound else level
    return Assessment(
        damage=damage,
        basis=BASES[max(known, key=severity).source] if known else None,
        lower_bound=lower_bound,
        probabilities=probabilities,
        priority=ranges.priority(damage, probabilities),
        warnings=tuple(distinct),
        caveats=tuple(distinct.values()),
        ground=ground,
        directions=tuple(directions),
        thresholds=scale,
        software=f"shm {__version__}",
    )


def severity(own: Range) -> tuple[int, float, float]:
    """The sort key by which the direction that decides comes last."""
    level = LEVELS.index(ranges.level_of(own.probabilities))
    # The chance of `none` or worse is always 1, so only its rounding would decide.
    return level, at_least(own.probabilities, LEVELS[max(1, level)]), own.drift.median
