"""Which buildings wait for an inspector, and the one order of mail, pages, the API and exports."""

from dataclasses import dataclass
from typing import Literal

from shm.config.buildings import BuildingSettings
from shm.results.assessment import Probabilities
from shm.results.damage import URGENCY, Damage, inspection_order
from shm.store.notes import Placard, Standing

Stage = Literal["to_inspect", "assigned", "not_needed", "done"]

AS_LEVEL: dict[Placard | None, Damage] = {"restricted": "moderate", "unsafe": "severe"}
"""The levels that placards rank with."""

_WORTH_A_VISIT = 0.5  # a priority times an importance; the least that `slight` can have
_PLACES: dict[Stage, int] = {"to_inspect": 0, "not_needed": 1, "done": 2}


@dataclass(frozen=True)
class _Level:
    priority: float
    damage: Damage | None
    probabilities: Probabilities | None = None


def finding_of(standing: Standing) -> Damage | None:
    return standing.finding or (standing.damage if standing.inspected and not standing.event else None)


def has_returned(standing: Standing) -> bool:
    """Whether an earthquake since its inspection may have worsened it.

    That is one which gives a worse level, or none that can be trusted, or damages a damaged building further.
    """
    later, finding = standing.later or (standing.damage if standing.event else None), finding_of(standing)
    if not standing.inspected or later is None or finding == "collapse":
        return False
    if finding is None or standing.lower_bound or URGENCY.index(later) > URGENCY.index(finding):
        return True
    return finding in ("moderate", "severe") and later != "none"


def stage_of(standing: Standing | None, priority: float, importance: float, blind: bool = False) -> Stage:
    """Before any assignment. A building is ``blind`` if an earthquake would go unseen."""
    if standing and standing.inspected:
        return "to_inspect" if has_returned(standing) else "done"
    damaged = standing is not None and standing.damage != "none"
    return "to_inspect" if damaged or blind or priority * importance >= _WORTH_A_VISIT else "not_needed"


def place_in_queue(
    building: BuildingSettings, standing: Standing | None, stage: Stage, priority: float
) -> tuple[int, float, int, float, bool, str]:
    """The sort key. Those that are done come last, by what was found. A team changes no building's place."""
    level = _Level(priority, standing.damage, standing.probabilities) if standing else _Level(priority, None)
    if standing and stage == "done":
        finding = finding_of(standing) or standing.damage
        finding = max(finding, AS_LEVEL.get(standing.placard, "none"), key=URGENCY.index)
        level = _Level(URGENCY.index(finding) + standing.disputed / 2, finding)
    return _PLACES[stage], *inspection_order(
        level, building.id, 1.0 if stage == "done" else building.importance
    )
