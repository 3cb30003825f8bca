"""Which of a lane's timelines a chunk belongs to, and at what time.

When a sensor's clock steps back, it sends different samples for the same time. Its timeline then moves later
chunks by an offset, so that the samples stay in one piece, until the ground is calm.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.monitor.detection.event_window import EventWindow
from shm.monitor.detection.timeline import Timeline
from shm.monitor.streams.chunk import Chunk

_COARSE = 1.5  # s; a smaller offset is taken for rounded or jittery timestamps rather than a step
_PLAINLY_SHAKING = 10  # times the calm level, so that noise is not compared with noise
_ALIKE = 5  # the most that shaking grows or falls from one message to the next
_OUTAGE = 600.0  # s; a smaller leap forwards is taken for lost samples


@dataclass(slots=True)
class Placement:
    """``timeline`` is None for a new one. With no ``parts`` the chunk is a repeat."""

    timeline: Timeline | None
    parts: list[Chunk]


def place(chunk: Chunk, lines: Sequence[Timeline], windows: Sequence[EventWindow], now: float) -> Placement:
    """``lines`` are the lane's timelines, the most recently heard first."""
    if len(lines) == 1 and _follows_on(chunk, lines[0]):
        return Placement(lines[0], [chunk])
    fits = [
        (line, moved, line.buffer.missing_parts(moved)) for line in lines for moved in [_moved(chunk, line)]
    ]
    onward = [(line, parts) for line, moved, parts in fits if parts and line.continued_by(moved)]
    held = any(parts == [] for _, _, parts in fits) or _held_elsewhere(chunk, lines, windows)
    # Constant samples equal any others at that time, so they prove no repetition.
    if held and not (onward and _range(chunk) == 0):
        return Placement(None, [])
    if near := onward or [(line, parts) for line, moved, parts in fits if parts and line.reaches(moved)]:
        return _joined(chunk, *near[0])
    return _after_step(chunk, lines[0], fits[0][2] is None, now) if lines else Placement(None, [chunk])


def _follows_on(chunk: Chunk, line: Timeline) -> bool:
    return not line.offset and -0.5 / chunk.rate <= chunk.t - line.buffer.end <= chunk.slack


def _held_elsewhere(chunk: Chunk, lines: Sequence[Timeline], windows: Sequence[EventWindow]) -> bool:
    restamped = any(line.buffer.has_restamped(chunk) for line in lines if line.restamped)
    return restamped or any(window.holds(chunk) for window in windows)


def _joined(chunk: Chunk, line: Timeline, parts: list[Chunk]) -> Placement:
    if line.offset and abs(line.offset) <= _COARSE:
        line.offset = parts[0].t - chunk.t
    return Placement(line, parts)


def _after_step(chunk: Chunk, line: Timeline, contradicts: bool, now: float) -> Placement:
    """A chunk that fits no timeline goes on the end of the latest one if the sensor's clock has stepped."""
    if line.silent(now) or not (contradicts or _leapt_while_shaking(chunk, line)):
        return Placement(None, [chunk])
    line.offset, line.restamped = line.buffer.end - chunk.t, True
    return Placement(line, [chunk.moved(line.offset, coarse=abs(line.offset) <= _COARSE)])


def _moved(chunk: Chunk, timeline: Timeline) -> Chunk:
    if not timeline.offset:
        return chunk
    if abs(timeline.offset) > _COARSE:
        return chunk.moved(timeline.offset, coarse=False)
    ahead = timeline.buffer.end - chunk.t
    return chunk.moved(max(0.0, ahead) if ahead <= _COARSE else 0.0, coarse=True)


def _leapt_while_shaking(chunk: Chunk, timeline: Timeline) -> bool:
    """Whether the shaking goes straight on at a very different time, which means the clock was just set."""
    spell, leap = timeline.trigger.spell, chunk.t + timeline.offset - timeline.buffer.end
    if spell is None or spell.calm_seconds or 0 <= leap <= _OUTAGE:
        return False
    before = _range(timeline.buffer.chunks[-1])
    return before > _PLAINLY_SHAKING * spell.release and 1 / _ALIKE < _range(chunk) / before < _ALIKE


def _range(chunk: Chunk) -> float:
    return float(np.nanmax(np.ptp(chunk.samples, axis=1)))
