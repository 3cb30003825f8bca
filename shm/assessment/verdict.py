"""From a record and a building to a verdict."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import msgspec
import numpy as np

from shm.arguments import instance
from shm.assessment import ranges
from shm.assessment.conclusion import conclude
from shm.assessment.directions import assess_direction, formula_under
from shm.assessment.ground import measure_ground
from shm.assessment.measured.drift import with_measurement
from shm.assessment.measured.periods import measure_periods
from shm.caveats import Caveat, caveat
from shm.motion.base import BaseMotion, base_motion
from shm.motion.intensity import peak_acceleration
from shm.motion.record import DIRECTIONS, Array, Record
from shm.results.assessment import Assessment
from shm.results.damage import DamageScale, chosen_scale
from shm.structures.protocol import Building
from shm.structures.registry import structure_of
from shm.structures.simulation import simulate
from shm.structures.uncertainty import Uncertainty, draws

Excursions = Mapping[str, Array]
"""The largest drifts so far, by direction: first of the building as configured, then of each member."""

# How much stronger than the recorded horizontal component an unrecorded one is allowed to have been.
_UNRECORDED_MARGIN = 2.0
_DEAF = 30  # no earthquake shakes one direction so many times harder than the other


def assess(
    record: Record,
    building: Building,
    thresholds: DamageScale | str | None = None,
    uncertainty: Uncertainty | None = None,
) -> Assessment:
    """The final assessment of a building that no earlier earthquake has weakened."""
    instance("record", record, Record)
    scale = chosen_scale(thresholds, structure_of(building).thresholds)
    known = Uncertainty() if uncertainty is None else instance("uncertainty", uncertainty, Uncertainty)
    return assess_after(record, building, scale, known, {})[0]


def assess_after(
    record: Record,
    building: Building,
    scale: DamageScale,
    uncertainty: Uncertainty,
    past: Excursions,
    base: BaseMotion | None = None,
) -> tuple[Assessment, Excursions]:
    """As ``assess``, starting from the excursions of earlier events. Also returns those that it leaves."""
    base = base or base_motion(record)
    caveats = [*base.caveats]
    directions, levels, left = [], [], dict(past)
    for name, motion in base.directions.items():
        before = past.get(name)
        own = simulate(building, name, motion, past=None if before is None else before[:1])
        members = simulate(building, name, motion, draws(uncertainty), None if before is None else before[1:])
        left[name] = np.concatenate((own.excursions, members.excursions))
        levels.append(ranges.member_levels(members, scale))
        direction = assess_direction(building, name, motion, scale, own)
        periods, changes = measure_periods(record, building, name)
        caveats += changes
        direction = replace(direction, periods=periods, range=ranges.ensemble_range(members, scale))
        direction, withheld = with_measurement(direction, record, building, scale)
        directions.append(direction)
        caveats += [*structure_of(building).range_caveats(direction), *withheld]
        if before is not None and before[0].max() >= scale.slight:
            caveats.append(caveat("weakened", direction=name))
    caveats += _unrecorded_direction(building, base, scale)
    measured = any(direction.measured and direction.measured.sound for direction in directions)
    together = ranges.shares(np.max(levels, axis=0)) if levels and not measured else None
    ground = measure_ground(list(base.directions.values()), base.verticals)
    assessment = conclude(directions, ground, caveats, scale, together)
    return replace(assessment, start=record.start, parameters=describe(building, uncertainty)), left


def describe(building: Building, uncertainty: Uncertainty) -> dict[str, object]:
    """Every value that went into the models, under the keys of shm.toml and as JSON would give it back."""
    values = {
        "structure": structure_of(building).name,
        **asdict(building),
        "uncertainty": asdict(uncertainty),
    }
    given = {name: value for name, value in values.items() if value is not None}
    return msgspec.json.decode(
        msgspec.json.encode(given, enc_hook=lambda value: value.tolist()), type=dict[str, object]
    )


def _unrecorded_direction(building: Building, base: BaseMotion, scale: DamageScale) -> list[Caveat]:
    """Warn of a missing or deaf direction. For a sensor, not a file, it can make a lower bound."""
    if not base.directions or len(base.directions) < base.recorded:
        return []
    felt, motion = max(base.directions.items(), key=lambda pair: peak_acceleration(pair[1]))
    (name,) = (other for other in DIRECTIONS if other != felt)
    other = base.directions.get(name)
    if other and _DEAF * peak_acceleration(other) > peak_acceleration(motion):
        return []
    if motion.sensor is not None:
        stronger = replace(motion, acceleration=motion.acceleration * _UNRECORDED_MARGIN)
        if formula_under(building, name, stronger, scale).formula.drift >= scale.moderate:
            return [
                caveat("deaf", channel=other.label) if other else caveat("direction_at_risk", direction=name)
            ]
    return [] if other else [caveat("direction_missing", direction=name)]
