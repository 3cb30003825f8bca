"""The nonlinear time-histories of many frames at once: their steps, their state at rest, and their peaks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shm.lanes import LANES, aligned
from shm.motion.record import Array, Component
from shm.motion.units import GRAVITY
from shm.structures.frames import stepping as row
from shm.structures.frames.model import Frames
from shm.structures.frames.span import deciding_span
from shm.structures.frames.stepping import CRACKING, FALLEN, GREATEST, RESIDUAL, ROW, Singles, loads_of, run
from shm.structures.protocol import History
from shm.structures.storeys import carried

_STANDING = 0.05  # the most of an earlier drift that is carried on; a frame that fell cannot start again
_STEPS_PER_PERIOD = 200, 150, 100, 70  # by storeys; in more, the last mode keeps the step short
_TRACE_POINTS = 16  # in the shortest first period
_MOST_DAMPING = 0.2  # that stiffness may give the last mode, as more would need a shorter step
_STABLE = 1.5  # ω·dt of the last mode; at that damping the limit is 1.64


@dataclass(frozen=True, eq=False)
class FrameResponses:
    """A row for each frame, and a column for each storey or the floor above it."""

    drifts: Array
    displacements: Array
    """Peaks against the ground [m]."""
    traces: Singles
    """Displacements [m] by floor asked for, frame and time."""
    dt: float


def frame_responses(
    frames: Frames,
    ground: Component,
    past: Array | None = None,
    floors: tuple[int, ...] = (),
    *,
    refinement: float = 1.0,
) -> FrameResponses:
    """Under a conditioned component. With ``past`` drifts a frame starts plumb, but softer and weaker.

    A ``refinement`` divides the step and runs the whole record, to find the answer that it converges to.
    """
    (count, size), last = frames.strengths.shape, _last_frequencies(frames)
    if size > 1 and not floors and refinement == 1:
        ground = deciding_span(ground, frames.periods)
    longest, duration = _longest_steps(frames, last) / refinement, (ground.acceleration.size - 1) * ground.dt
    # Frames that need a like step share a block, so that the stiffest do not slow them all.
    lanes = np.resize(np.argsort(longest, kind="stable"), (-(-size // LANES), LANES))
    lanes.flat[size:] = lanes.flat[size - 1]
    if floors:
        spacing = _trace_spacing(frames, ground.dt)
    elif size > 1 and duration:  # nothing is traced, so any step that divides the whole will do
        spacing = duration
    else:  # a single frame takes the steps of ``whole_response``, so that the two agree
        spacing = ground.dt
    strides, steps = np.ceil(spacing / longest[lanes[:, 0]]).astype(int), np.empty(size)
    steps[lanes] = spacing / strides[:, None]
    blocks, points = _at_rest(frames, last, steps, past, lanes), int(duration / spacing + 1e-9) + bool(floors)
    traces, above = np.zeros((len(floors), size, points), np.float32), np.flatnonzero(floors)
    places = (np.array(floors, np.int64)[above] - 1) * ROW + row.FLOOR
    for block, members, stride in zip(blocks, lanes, strides.tolist(), strict=True):
        step, traced = spacing / stride, np.empty((points, above.size, LANES), np.float32)
        loads = loads_of(ground.acceleration, ground.dt, step, max(1, points) * stride)
        run(
            block.ravel(),
            _storeys(frames, step),
            loads,
            places,
            stride,
            LANES,
            traced.ravel(),
            frames.kinematic,
        )
        traces[above[:, None], members] = traced.transpose(1, 2, 0)

    def read(field: int) -> Array:
        values = np.empty((size, count))
        values[lanes] = blocks[:, :, field : field + LANES].transpose(0, 2, 1)
        return values

    return FrameResponses(np.minimum(read(row.LARGEST), FALLEN), read(row.FURTHEST), traces, spacing)


def whole_response(frame: Frames, ground: Component, past: Array | None = None) -> History:
    """Of a single frame, at every sample of a conditioned component."""
    count, last = len(frame.heights), _last_frequencies(frame)
    substeps = math.ceil(ground.dt / _longest_steps(frame, last)[0])
    dt, size = ground.dt / substeps, (ground.acceleration.size - 1) * substeps + 1
    (block,) = _at_rest(frame, last, np.array([dt]), past, np.zeros((1, LANES), np.intp))
    places = np.add.outer([row.MOVE, row.FORCE], np.arange(count) * ROW).ravel()
    traced = np.empty(size * places.size + LANES, np.float32)
    loads = loads_of(ground.acceleration, ground.dt, dt, size)
    run(block.ravel(), _storeys(frame, dt), loads, places, 1, 1, traced, frame.kinematic)
    moves, forces = traced[:-LANES].reshape(size, 2, count).transpose(1, 2, 0).astype(np.float64)
    floors = (moves.cumsum(axis=1) - moves)[:, ::substeps]
    peaks = np.minimum(block[:, row.LARGEST], FALLEN).astype(np.float64)
    return History(
        drift=np.diff(floors, axis=0, prepend=0) / frame.heights,
        shear=forces[:, ::substeps] * _gross(frame) / (frame.masses.sum() * GRAVITY),
        peaks=peaks,
        excursions=np.tile(np.maximum(peaks, 0 if past is None else past[0])[:, None], 2),
        acceleration=(np.diff(moves, axis=1, prepend=0) + loads)[:, ::substeps] / dt**2,
    )


def _trace_spacing(frames: Frames, dt: float) -> float:
    """A whole multiple or fraction of the record's step."""
    widest = float(np.quantile(frames.periods, 0.1)) / _TRACE_POINTS
    return dt * int(widest / dt) if widest >= dt else dt / math.ceil(dt / widest)


def _storeys(frames: Frames, step: float) -> Singles:
    masses = frames.masses[:, 0] / frames.masses.sum()
    return np.array([1 / frames.heights[:, 0], step**2 / masses, GRAVITY * carried(masses)], np.float32)


def work(frames: Frames, ground: Component) -> float:
    """At most how many steps of one storey of one frame it takes."""
    shortest = float(_longest_steps(frames, _last_frequencies(frames)).min())
    return frames.strengths.size * ground.duration / shortest


def _longest_steps(frames: Frames, last: Array) -> Array:
    """[s], that keep each frame stable and its peaks true."""
    return np.minimum(_STABLE / last, frames.periods / _STEPS_PER_PERIOD[: len(frames.heights)][-1])


def _gross(frames: Frames) -> Array:
    """Each storey's strength with what P-Δ takes of it at yield."""
    return frames.strengths + GRAVITY * carried(frames.masses) * frames.yield_drifts


def _last_frequencies(frames: Frames) -> Array:
    """An upper bound [rad/s] for each frame, by Gershgorin's circles."""
    ties = frames.ties + np.roll(frames.ties, -1, axis=0)
    springs = frames.stiffnesses * _gross(frames) / frames.strengths + 2 * ties / frames.heights.min() ** 2
    above = np.pad(springs[1:], ((0, 1), (0, 0)))
    return np.asarray(np.sqrt((2 * (springs + above) / frames.masses).max(axis=0)))


def _at_rest(
    frames: Frames, last: Array, step: Array, past: Array | None, lanes: NDArray[np.intp]
) -> Singles:
    (count, size), mass, drifts = frames.strengths.shape, frames.masses.sum(), frames.yield_drifts
    first, initial = 2 * np.pi / frames.periods, 1 / frames.secant
    by_stiffness = np.minimum(frames.damping * (1 - frames.mass_share), _MOST_DAMPING * first / last)
    cracked = (1 - CRACKING) / (1 - CRACKING / initial)
    peak = np.zeros((count, size)) if past is None else np.minimum(past, _STANDING).T / drifts
    peak = np.maximum(peak, CRACKING / initial)
    reach, cap = np.minimum(peak, 1), 1 + frames.plastic_drift / drifts
    hardening = (GREATEST - 1) * drifts / frames.plastic_drift
    falling = (GREATEST - RESIDUAL) * drifts / frames.falling_drift
    top = 1 + np.minimum(cracked * (peak - 1), hardening * (peak - 1))
    top = np.minimum(top, np.maximum(RESIDUAL, GREATEST - falling * (peak - cap)))
    unloading = (1 + cracked * (reach - 1) + CRACKING) / (reach + CRACKING / initial)
    unloading *= np.maximum(peak, 1) ** -frames.unloading_exponent
    fields = np.zeros((count, ROW // LANES, size), np.float32)
    for field, value in (
        (row.PER_YIELD, 1 / drifts),
        (row.STRENGTH, _gross(frames) / mass),
        (row.CRACKS_AT, CRACKING / initial),
        (row.TURNED, 1 - 1 / cracked),
        (row.CRACKED, cracked),
        (row.HARDENING, hardening),
        (row.FALLING, falling),
        (row.CAP, cap),
        (row.EXPONENT, frames.unloading_exponent),
        (row.PINCH, frames.pinching),
        (row.DASHPOT, 2 * by_stiffness / first / step),
        (row.DRAG, np.exp(-2 * (frames.damping - by_stiffness) * first * step)),
        (row.TIE, frames.ties / mass),
        (row.RESERVE, frames.reserves / mass),
        (row.PEAK_UP, peak),
        (row.PEAK_DOWN, peak),
        (row.TOP_UP, top),
        (row.TOP_DOWN, top),
        (row.UNLOAD_UP, unloading),
        (row.UNLOAD_DOWN, unloading),
    ):
        fields[:, field // LANES] = value
    return aligned(fields[:, :, lanes].transpose(2, 0, 1, 3)).reshape(len(lanes), count, ROW)
