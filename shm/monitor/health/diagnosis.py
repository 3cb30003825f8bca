"""What a sensor's latest samples say about it, between events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shm.formats.wire.payload import AXES
from shm.monitor.detection.timeline import Timeline
from shm.motion.resting import resting_faults
from shm.motion.timing import RATE_ERROR

Fault = Literal["no_horizontal", "missing_axis", "flat", "spikes", "gaps", "clock", "wrong_unit", "not_level"]

NOISY = 0.03  # m/s² rms at rest; weak shaking is lost in more
_SPIKE_MEMORY = 600.0  # s of sample time
_GAP_SHARE = 0.05


@dataclass(frozen=True)
class Diagnosis:
    rate: float | None = None
    noise: float | None = None
    noisy: bool = False
    faults: tuple[Fault, ...] = ()


def diagnose(timelines: Sequence[Timeline]) -> Diagnosis:
    """From the timeline last heard on each of one sensor's lanes."""
    if not timelines:
        return Diagnosis()
    newest = [timeline.buffer.chunks[-1] for timeline in timelines]
    rows = {axis: chunk.samples[AXES.index(axis)] for chunk in newest for axis in chunk.axes}
    horizontals = [rows[axis] for axis in "xy" if axis in rows]
    rate, lost = _rate(timelines[0])
    faults: dict[Fault, bool] = {
        "no_horizontal": not horizontals,
        "missing_axis": len(horizontals) == 1,
        "flat": any(row.size >= 10 and row.min() == row.max() for row in horizontals),
        "spikes": any(timeline.last_spike > timeline.fed_until - _SPIKE_MEMORY for timeline in timelines),
        "gaps": lost,
        "clock": any(abs(timeline.offset) > 1.5 for timeline in timelines),
    }
    calm = [
        timeline.latest.spread for timeline in timelines if timeline.latest and not timeline.trigger.spell
    ]
    if len(calm) == len(timelines):
        upward = float(np.median(rows["z"])) if "z" in rows else None
        for found in resting_faults("", [float(np.median(row)) for row in horizontals], upward, live=True):
            faults["not_level" if found.code == "not_level" else "wrong_unit"] = True
    noise = max(calm, default=None)
    noisy = (noise or 0) > NOISY or any(timeline.trigger.background for timeline in timelines)
    return Diagnosis(rate, noise, noisy, tuple(fault for fault, present in faults.items() if present))


def _rate(timeline: Timeline) -> tuple[float, bool]:
    """The rate that the timestamps give, or the declared one if samples are missing; and whether they are."""
    first, last = timeline.buffer.chunks[0], timeline.buffer.chunks[-1]
    if last.t - first.t < 10:
        return last.rate, False
    share = (timeline.buffer.seconds - last.duration) / (last.t - first.t)
    whole = 1 - _GAP_SHARE < share < 1 + RATE_ERROR
    return last.rate * share if whole else last.rate, share <= 1 - _GAP_SHARE
