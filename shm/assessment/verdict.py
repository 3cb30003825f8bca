"""From a record and a building to a verdict."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import msgspec
import numpy as np

from shm.arguments import instance
from shm.assessment.conclusion import conclude
from shm.assessment.directions import assess_direction, formula_under
from shm.assessment.final import Case, distributions, left_by
from shm.assessment.ground import measure_ground
from shm.assessment.learning import lesson_of, with_opening
from shm.assessment.measured.drift import measure
from shm.assessment.measured.periods import measure_periods
from shm.caveats import Caveat, caveat
from shm.motion.base import BaseMotion, base_motion
from shm.motion.facing import faced
from shm.motion.intensity import peak_acceleration
from shm.motion.placing import placed
from shm.motion.record import DIRECTIONS, Array, Record
from shm.results.assessment import Assessment
from shm.results.damage import DamageScale, chosen_scale
from shm.results.learning import Learnt
from shm.structures.parameters import checked_direction
from shm.structures.protocol import Building
from shm.structures.registry import structure_of
from shm.structures.simulation import simulate
from shm.structures.uncertainty import Uncertainty

Excursions = Mapping[str, Array]
"""The largest drifts so far, by direction, of the building as configured and of each member."""

_MEMBERS = "/members"

# How much stronger than the recorded horizontal component an unrecorded one is allowed to have been.
_UNRECORDED_MARGIN = 2.0
_DEAF = 30  # no earthquake shakes one direction so many times harder than the other


def assess(
    record: Record,
    building: Building,
    thresholds: DamageScale | str | None = None,
    uncertainty: Uncertainty | None = None,
    learnt: Mapping[str, Learnt] | None = None,
) -> Assessment:
    """The final assessment of a building that no earthquake has weakened. ``learn`` gives ``learnt``."""
    instance("record", record, Record)
    scale = chosen_scale(thresholds, structure_of(building).scale)
    known = Uncertainty() if uncertainty is None else instance("uncertainty", uncertainty, Uncertainty)
    for name, own in (
        {} if learnt is None else instance("learnt", learnt, dict, "what shm.learn returns")
    ).items():
        instance(f"learnt[{checked_direction(name)!r}]", own, Learnt)
    return assess_after(arranged(record, building), building, scale, known, {}, learnt=learnt)[0]


def arranged(record: Record, building: Building) -> Record:
    """Each channel of a record from files on its floor, and facing as the base's do."""
    return faced(placed(record, building.storeys), max(map(structure_of(building).period, DIRECTIONS)))


def assess_after(
    record: Record,
    building: Building,
    scale: DamageScale,
    uncertainty: Uncertainty,
    past: Excursions,
    base: BaseMotion | None = None,
    learnt: Mapping[str, Learnt] | None = None,
) -> tuple[Assessment, Excursions]:
    """As ``assess``, starting from the excursions of earlier events. Also returns those that it leaves."""
    base, doubted = base or base_motion(record), structure_of(building).spread(uncertainty)
    caveats, directions, left = [*base.caveats], [], dict(past)
    for name, motion in base.directions.items():
        before, learns = past.get(name), structure_of(building).strength(name) is not None
        known = learnt.get(name) if learnt and learns else None
        own = simulate(building, name, motion, past=None if before is None else before[:1])
        periods, changes = measure_periods(record, building, name)
        direction = replace(
            assess_direction(building, name, motion, scale, own), periods=periods, learnt=known
        )
        measurement, withheld = measure(direction, record, building, scale)
        case = Case(building, name, motion, scale, doubted, _members_past(past, name), known)
        if measurement and measurement.measured.sound and case.past is None:
            case = replace(case, learnt=with_opening(known, periods))
        prior, found = distributions(case, measurement)
        direction = replace(
            direction,
            measured=measurement.measured if measurement else None,
            range=found.range(scale, building.storeys),
            ensemble=None if found is prior else prior.range(scale, building.storeys),
        )
        caveats += [*changes, *structure_of(building).range_caveats(direction), *withheld]
        damaged = case.past is not None and np.median(case.past.max(axis=1)) >= scale.slight
        if damaged or (before is not None and before[0].max() >= scale.slight):
            caveats.append(caveat("weakened", direction=name))
        directions.append(
            direction if damaged else replace(direction, lesson=lesson_of(direction, building.storey_heights))
        )
        left[name] = own.excursions
        if (drifts := left_by(found, prior, case.past)) is not None:
            left[name + _MEMBERS] = drifts[:, :, None]
    caveats += _unrecorded_direction(building, base, scale)
    ground = measure_ground(list(base.directions.values()), base.verticals)
    assessment = conclude(directions, ground, caveats, scale)
    return replace(assessment, start=record.start, parameters=describe(building, uncertainty)), left


def _members_past(past: Excursions, name: str) -> Array | None:
    """Release 0.1 kept the members' excursions after the configured building's."""
    rows = past.get(name + _MEMBERS, past[name][1:] if name in past else None)
    return None if rows is None or not len(rows) else np.asarray(rows.max(axis=2))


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
