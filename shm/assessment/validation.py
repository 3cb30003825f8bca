"""The formula set beside the time-history."""

from dataclasses import dataclass

from shm.arguments import instance
from shm.display import Displayed, Table
from shm.results.assessment import Answer, Assessment, Direction

AGREEMENT = 0.2  # the papers count a case as matched within ±20%


@dataclass(frozen=True)
class Comparison:
    """One direction. What needs the time-history is null while the event is provisional."""

    name: str
    formula: Answer
    time_history: Answer | None
    ratio: float | None
    """The time-history's displacement over the formula's; above 1 the formula is on the unsafe side."""
    within_20_percent: bool | None
    same_damage: bool | None


@dataclass(frozen=True, repr=False)
class Validation(Displayed):
    id: str | None
    building: str | None
    directions: tuple[Comparison, ...]

    def _summary(self) -> str:
        ratios = ", ".join(f"{own.name} {own.ratio:.2f}" for own in self.directions if own.ratio is not None)
        return f"time-history over formula {ratios or 'not known'}"

    def _table(self) -> Table:
        rows = [
            (
                own.name,
                own.formula.displacement,
                own.time_history and own.time_history.displacement,
                own.ratio,
            )
            for own in self.directions
        ]
        return Table(("Direction", "Formula (m)", "Time-history (m)", "Ratio"), rows)


def validate(assessment: Assessment) -> Validation:
    """Compare an assessment's formula with its time-history, direction by direction."""
    instance("assessment", assessment, Assessment)
    return Validation(assessment.id, assessment.building, tuple(map(_compare, assessment.directions)))


def _compare(direction: Direction) -> Comparison:
    formula, history = direction.formula, direction.time_history
    if history is None or formula.displacement <= 0:
        return Comparison(direction.name, formula, history, None, None, None)
    ratio = history.displacement / formula.displacement
    return Comparison(
        direction.name, formula, history, ratio, abs(ratio - 1) <= AGREEMENT, formula.damage == history.damage
    )
