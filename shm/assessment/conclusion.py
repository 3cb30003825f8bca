"""From the directions' answers to the building's level."""

from collections.abc import Iterable, Sequence

from shm.assessment import ranges
from shm.caveats import VOIDING, Caveat, caveat
from shm.results.assessment import (
    Answer,
    Assessment,
    Basis,
    Direction,
    Ground,
    Measured,
    Probabilities,
    answers_of,
)
from shm.results.damage import LEVELS, DamageScale, as_lower_bound
from shm.version import __version__


def conclude(
    directions: Sequence[Direction],
    ground: Ground,
    caveats: Iterable[Caveat],
    scale: DamageScale,
    probabilities: Probabilities | None = None,
) -> Assessment:
    """The worst direction decides, and data that can understate never reads as safe.

    Without ``probabilities`` of the whole building, they come from the directions' ranges.
    """
    found = [*caveats, *([] if directions else [caveat("no_base_motion")])]
    distinct = {str(item): item for item in found}
    answers = [pair for direction in directions for pair in _deciding(direction)]
    worst = max(answers, key=lambda pair: (LEVELS.index(pair[1].damage), pair[1].drift), default=None)
    void = any(item.code in VOIDING for item in found)
    level = worst[1].damage if worst and not void else "unknown"
    lower_bound = any(item.understates for item in found)
    damage = as_lower_bound(level) if lower_bound else level
    known = [direction.range.probabilities for direction in directions if direction.range]
    probabilities = None if void or not known else probabilities or ranges.worst_of(known)
    return Assessment(
        damage=damage,
        basis=worst[0] if worst else None,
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


def _deciding(direction: Direction) -> list[tuple[Basis, Answer | Measured]]:
    """The answers that decide the level: a sound measurement alone, or else all that there are."""
    if direction.measured and direction.measured.sound:
        return [("measured", direction.measured)]
    return answers_of(direction)
