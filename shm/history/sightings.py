"""What an event shows of its earthquake: how well the building saw it, and whether the ground shook hard."""

from datetime import UTC, datetime, timedelta

import numpy as np

from shm.caveats import VOIDING
from shm.config.buildings import BuildingSettings
from shm.motion.quality import LONGEST_CALM_GAP
from shm.motion.record import Record
from shm.motion.spikes import without_spikes
from shm.motion.units import GRAVITY
from shm.results.assessment import Assessment
from shm.store.entries import StoredAssessment
from shm.store.notes import Seen, Sighting

STRONG_PGA = 0.5  # m/s²
STRONG_PGV = 0.05  # m/s
# A power cut can take a sensor before the strong part arrives. It is under 0.1 m/s² by what filtering takes.
STRONG_PGA_BEFORE_SILENCE = 0.08

_UNMEASURED = {
    "poor_neighbours",
    "far_from_sensors",
    "missed",
    "missed_at_base",
    "no_base_motion",
    "dislodged",
    "moved",
}
_INFLATING = {"frozen", "dislodged", "not_level"}  # a step in the acceleration gives a false velocity
_BLIND = {"missed_at_base", "no_base_motion", "wrong_unit", *VOIDING}


def is_strong(assessment: Assessment) -> bool:
    """Whether the ground shook hard enough to do damage. Shaking that was not measured is taken to have."""
    ground, caveats = assessment.ground, assessment.caveats
    if (ground.pga is None and ground.pgv is None) or any(c.code in _UNMEASURED for c in caveats):
        return True
    lost = any(
        c.code in ("cut_short", "frozen")
        or (c.code == "gap" and float(c.values["seconds"]) > LONGEST_CALM_GAP)
        for c in caveats
    )
    gain = min([1.0, *_gains(assessment)])
    pga, pgv = (ground.pga or 0) / gain, (ground.pgv or 0) / gain
    return pga >= (STRONG_PGA_BEFORE_SILENCE if lost else STRONG_PGA) or pgv >= STRONG_PGV


def sighting_of(
    event: StoredAssessment, building: BuildingSettings, waveform: Record | None, ahead: float = 0.0
) -> Sighting:
    """Of a final event, from a sensor whose clock is ``ahead`` [s] of the others."""
    codes, shift = {c.code for c in event.caveats}, timedelta(seconds=ahead)
    seen: Seen = "missed" if codes & _BLIND else "partial" if event.lower_bound else "sound"
    alarming = event.damage not in ("none", "unknown") or is_strong(event)
    measured = (
        event.ground.pga is not None and codes.isdisjoint(VOIDING) and max(_gains(event), default=1) <= 1
    )
    return Sighting(
        event.building,
        event.start - shift,
        None if event.withdrawn else seen,
        event.id,
        until=(event.end or event.start) - shift,
        peak=max(event.start, _peak_time(waveform) or event.start) - shift,
        pgv=event.ground.pgv if measured and codes.isdisjoint(_INFLATING) else None,
        strong=alarming and measured and not event.withdrawn,
        alarming=alarming,
        latitude=building.latitude,
        longitude=building.longitude,
        free_field=building.free_field,
    )


def _gains(assessment: Assessment) -> list[float]:
    """Of the sensors whose gravity shows them to be wrongly scaled."""
    return [float(c.values["gravity"]) / GRAVITY for c in assessment.caveats if c.code == "wrong_unit"]


def _peak_time(waveform: Record | None) -> datetime | None:
    peaks = []
    for c in waveform.horizontals().values() if waveform else ():
        if c.start is not None and not np.isnan(c.acceleration).all():
            samples = without_spikes(c.acceleration)[0]
            swing = np.abs(samples - np.nanmean(samples))
            peaks.append((np.nanmax(swing), c.start + c.dt * int(np.nanargmax(swing))))
    return datetime.fromtimestamp(round(max(peaks)[1]), UTC) if peaks else None
