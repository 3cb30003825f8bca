"""Why an assessment has its level."""

from dataclasses import dataclass

from shm.assessment.conclusion import severity
from shm.assessment.ranges import level_of
from shm.results.assessment import Assessment
from shm.results.damage import Damage, at_least


@dataclass(frozen=True)
class Reason:
    """The ``chance`` that a storey reached the ``drift`` at which ``level`` begins: slight at the least."""

    level: Damage
    chance: float
    drift: float
    direction: str
    storey: int | None


def reason_for(assessment: Assessment) -> Reason | None:
    """None if the level is unknown, or comes from release 0.1, which did not read it from the chances."""
    chances = assessment.probabilities
    ranges = {direction.name: direction.range for direction in assessment.directions if direction.range}
    if not (chances and ranges) or level_of(chances) != assessment.damage:
        return None
    name = max(ranges, key=lambda name: severity(ranges[name]))
    level: Damage = "slight" if assessment.damage == "none" else assessment.damage
    drift = getattr(assessment.thresholds.for_one_storey(), level)
    return Reason(level, at_least(chances, level), drift, name, ranges[name].worst_storey)
