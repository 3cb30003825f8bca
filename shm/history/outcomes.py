"""Assessments that are not computed from samples."""

from dataclasses import replace

from shm.assessment import ranges
from shm.caveats import Caveat
from shm.config.buildings import BuildingSettings
from shm.results.assessment import Assessment, Ground
from shm.results.damage import URGENCY
from shm.version import __version__


def unassessed(building: BuildingSettings, reason: Caveat) -> Assessment:
    """Unknown, if the reason is a lack of data, and otherwise withdrawn."""
    return Assessment(
        damage="unknown",
        basis=None,
        lower_bound=reason.understates,
        priority=ranges.priority("unknown", None) if reason.understates else 0.0,
        warnings=(str(reason),),
        caveats=(reason,),
        ground=Ground(),
        directions=(),
        thresholds=building.scale,
        software=f"shm {__version__}",
        withdrawn=not reason.understates,
    )


def without_verdict(assessment: Assessment) -> Assessment:
    """A station's: the ground's motion, and the warnings about its record."""
    caveats = tuple(own for own in assessment.caveats if own.sensor or own.understates)
    return replace(
        assessment,
        damage="unknown",
        basis=None,
        probabilities=None,
        priority=0.0,
        warnings=tuple(map(str, caveats)),
        caveats=caveats,
        directions=(),
        parameters=None,
        free_field=True,
    )


def no_lower(new: Assessment, old: Assessment | None) -> Assessment:
    """``new``, which rests on no more evidence than ``old``, with no level or chance below the old one's."""
    if old is None or old.withdrawn:
        return new
    kept = old if URGENCY.index(old.damage) > URGENCY.index(new.damage) else new
    both = [own for own in (new.probabilities, old.probabilities) if own]
    probabilities = ranges.worst_of(both) if kept.probabilities and len(both) > 1 else kept.probabilities
    caveats = {(c.code, c.sensor, c.values.get("direction")): c for c in (*kept.caveats, *new.caveats)}
    if kept is old:
        warnings = tuple(map(str, caveats.values()))
        kept = replace(
            old,
            caveats=tuple(caveats.values()),
            warnings=warnings,
            lower_bound=old.lower_bound or new.lower_bound,
        )
    return replace(kept, probabilities=probabilities, priority=max(new.priority, old.priority))


def with_measured(new: Assessment, old: Assessment | None) -> Assessment:
    """An upper sensor that fails late in an event does not take back the drift that it had measured."""
    if old is None or old.basis != "measured" or all(own.code != "measured_fault" for own in new.caveats):
        return new
    return replace(no_lower(new, old), ground=new.ground)
