"""What a sensor's latest samples say about it, between events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from shm.formats.wire.payload import AXES
from shm.monitor.run import Run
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


def diagnose(runs: Sequence[Run]) -> Diagnosis:
    """From the run last heard on each of one sensor's lanes."""
    if not runs:
        return Diagnosis()
    newest = [run.track.chunks[-1] for run in runs]
    rows = {axis: chunk.samples[AXES.index(axis)] for chunk in newest for axis in chunk.axes}
    horizontals = [rows[axis] for axis in "xy" if axis in rows]
    rate, lost = _rate(runs[0])
    faults: dict[Fault, bool] = {
        "no_horizontal": not horizontals,
        "missing_axis": len(horizontals) == 1,
        "flat": any(row.size >= 10 and row.min() == row.max() for row in horizontals),
        "spikes": any(run.last_spike > run.fed_until - _SPIKE_MEMORY for run in runs),
        "gaps": lost,
        "clock": any(abs(run.offset) > 1.5 for run in runs),
    }
    calm = [run.latest.spread for run in runs if run.latest and not run.trigger.spell]
    if len(calm) == len(runs):
        upward = float(np.median(rows["z"])) if "z" in rows else None
        for found in resting_faults("", [float(np.median(row)) for row in horizontals], upward, live=True):
            faults["not_level" if found.code == "not_level" else "wrong_unit"] = True
    noise = max(calm, default=None)
    noisy = (noise or 0) > NOISY or any(run.trigger.background for run in runs)
    return Diagnosis(rate, noise, noisy, tuple(fault for fault, present in faults.items() if present))


def _rate(run: Run) -> tuple[float, bool]:
    """The rate that the timestamps give, or the declared one if samples are missing; and whether they are."""
    first, last = run.track.chunks[0], run.track.chunks[-1]
    if last.t - first.t < 10:
        return last.rate, False
    share = (run.track.seconds - last.duration) / (last.t - first.t)
    whole = 1 - _GAP_SHARE < share < 1 + RATE_ERROR
    return last.rate * share if whole else last.rate, share <= 1 - _GAP_SHARE
