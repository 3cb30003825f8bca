"""What a sensor's latest samples say about it, between events."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from shm.formats.wire.payload import AXES
from shm.monitor.detection.timeline import Timeline
from shm.monitor.streams.chunk import Chunk
from shm.motion.resting import resting_faults
from shm.motion.timing import RATE_ERROR

Fault = Literal[
    "no_horizontal",
    "missing_axis",
    "flat",
    "spikes",
    "gaps",
    "clock",
    "wrong_unit",
    "not_level",
    "unknown_axes",
]

NOISY = 0.03  # m/s² rms at rest; weak shaking is lost in more
_SPIKE_MEMORY = 600.0  # s of sample time
_LASTING = 5.0  # s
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
        "unknown_axes": any(chunk.doubtful for chunk in newest),
        "flat": any(row.size >= 10 and row.min() == row.max() for row in horizontals),
        "spikes": any(timeline.last_spike > timeline.fed_until - _SPIKE_MEMORY for timeline in timelines),
        "gaps": lost,
        "clock": any(abs(timeline.offset) > 1.5 for timeline in timelines),
    }
    calm = [median(line.spreads) for line in timelines if line.spreads and not line.trigger.spell]
    if len(calm) == len(timelines):
        # The first pulse of an earthquake must not pass for a lean, so the fault must have lasted.
        earlier = [_earlier(line) for line in timelines]
        faults |= dict.fromkeys(_resting(newest) & _resting(earlier), True)
    noise = max(calm, default=None)
    noisy = (noise or 0) > NOISY or any(timeline.trigger.background for timeline in timelines)
    return Diagnosis(rate, noise, noisy, tuple(fault for fault, present in faults.items() if present))


def _earlier(timeline: Timeline) -> Chunk:
    before = timeline.buffer.end - _LASTING
    return next((c for c in reversed(timeline.buffer.chunks) if c.t <= before), timeline.buffer.chunks[0])


def _resting(chunks: Sequence[Chunk]) -> set[Fault]:
    rests = {axis: median(c.samples[AXES.index(axis)].tolist()) for c in chunks for axis in c.axes}
    found = resting_faults("", [rests[axis] for axis in "xy" if axis in rests], rests.get("z"), live=True)
    return {"not_level" if item.code == "not_level" else "wrong_unit" for item in found}


def _rate(timeline: Timeline) -> tuple[float, bool]:
    """The rate that the timestamps give, or the declared one if samples are missing; and whether they are."""
    first, last = timeline.buffer.chunks[0], timeline.buffer.chunks[-1]
    if last.t - first.t < 10:
        return last.rate, False
    excused = sum(chunk.lost for chunk in timeline.buffer.chunks) / last.rate
    share = (timeline.buffer.seconds + excused - last.duration) / (last.t - first.t)
    whole = 1 - _GAP_SHARE < share < 1 + RATE_ERROR
    return last.rate * share if whole else last.rate, share <= 1 - _GAP_SHARE
