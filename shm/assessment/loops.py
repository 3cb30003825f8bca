"""The hysteresis loops behind an assessment. They are not stored, so the time-history is run again."""

import math
from dataclasses import dataclass

from shm.assessment.verdict import Excursions
from shm.motion.base import base_motion
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.structures.protocol import Building
from shm.structures.registry import make_building, parameters
from shm.structures.simulation import critical_response

_SAME_PEAK = 1e-4  # stored excursions are rounded


@dataclass(frozen=True)
class Loop:
    """One direction's time-history: drift, and shear over the building's weight, every ``dt`` [s]."""

    direction: str
    storey: int | None
    """The one that drifts most, counted from 1; null for the equivalent mass."""
    dt: float
    drift: list[float]
    shear: list[float]
    storey_drifts: tuple[float, ...] | None
    """Each storey's peak from the ground up, where storeys are modelled."""


def assessed_building(assessment: Assessment) -> Building | None:
    """The model as it was then, whatever has been configured since."""
    if not (given := assessment.parameters):
        return None
    return make_building(
        given["structure"], {name: given[name] for name in parameters().keys() & given.keys()}
    )


def loops(assessment: Assessment, record: Record, past: Excursions) -> list[Loop]:
    """Each direction's loop, provided that running it again gives the assessment's own peak.

    An earlier event or an inspection that was stored later changes ``past``. The undamaged building is then
    tried, and if that was not the start either, the direction is left out.
    """
    building = assessed_building(assessment)
    answers = {d.name: d.time_history for d in assessment.directions if d.time_history}
    if building is None or not answers:
        return []
    found = []
    for name, ground in base_motion(record).directions.items():
        if not (answer := answers.get(name)):
            continue
        for start in [past[name][:1], None] if name in past else [None]:
            response = critical_response(building, name, ground, start)
            if math.isclose(response.peak, answer.drift, rel_tol=_SAME_PEAK):
                drift, shear = response.drift.tolist(), response.shear.tolist()
                found.append(Loop(name, response.storey, ground.dt, drift, shear, answer.storey_drifts))
                break
    return found
