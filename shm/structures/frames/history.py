"""The nonlinear time-histories of many frames at once.

A storey cracks, yields, hardens, and then loses strength. It unloads by Takeda's rule and reloads along a
pinched path towards its largest excursion. In steel it follows bilinear loops, and loses strength likewise.
Gravity acts through P-Δ. Inside the hysteresis rules drift is over the yield drift and force over the yield
force.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shm.compiled import inlined, vector_kernel
from shm.motion.record import Array, Component
from shm.motion.spectra import upsample
from shm.motion.units import GRAVITY
from shm.structures.frames.model import Frames
from shm.structures.protocol import History
from shm.structures.storeys import carried

Singles = NDArray[np.float32]

FALLEN = 0.1  # the drift at which a frame's run ends
_STANDING = 0.05  # the most of an earlier drift that is carried on; a frame that fell cannot start again
_STEPS_PER_PERIOD = 60
_TRACE_POINTS = 16  # in the shortest first period
_MOST_DAMPING = 0.2  # that stiffness may give the last mode, as more would need a shorter step
_STABLE = 1.5  # ω·dt of the last mode; at that damping the limit is 1.64

# In single precision, which halves the time. A bare Python number would turn a whole expression to double.
_ZERO, _ONE, _TINY = np.float32(0), np.float32(1), np.float32(1e-6)
_CRACKING, _GREATEST, _RESIDUAL = np.float32(1 / 3), np.float32(1.1), np.float32(0.2)  # of the yield force
_STEEPER, _LIMIT = np.float32(1.5), np.float32(FALLEN)

# Frames run side by side in SIMD lanes. A storey is one flat row of fields, _LANES frames to a field.
_LANES = 32
(
    _PER_YIELD,  # 1/θy
    _STRENGTH,  # over the building's mass, like every force
    _INITIAL,  # the slopes of the skeleton: uncracked, cracked, hardening, falling
    _CRACKED,
    _HARDENING,
    _FALLING,
    _CAP,  # where it begins to fall
    _EXPONENT,
    _PINCH,
    _DASHPOT,  # the damping force for a unit of tangent times a step's increment
    _DRAG,  # what mass-proportional damping leaves of a velocity after a step
    _TIE,
    _RESERVE,
    _FLOOR,  # the displacement of the floor above, and its last increment
    _MOVE,
    _DRIFT,
    _CHANGE,
    _FORCE,
    _MOMENT,
    _SHEAR,
    _PEAK_UP,  # largest excursions, both as magnitudes
    _PEAK_DOWN,
    _UNLOAD_UP,
    _UNLOAD_DOWN,
    _FOOT_UP,  # where reloading towards each side left zero force, measured towards that side
    _FOOT_DOWN,
    _LARGEST,  # in this motion: the drift, and the floor's displacement
    _FURTHEST,
) = range(0, 28 * _LANES, _LANES)
_ROW = _FURTHEST + _LANES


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
    frames: Frames, ground: Component, past: Array | None = None, floors: tuple[int, ...] = ()
) -> FrameResponses:
    """Under a conditioned component. With ``past`` drifts a frame starts plumb, but softer and weaker."""
    (count, size), last = frames.strengths.shape, _last_frequencies(frames)
    spacing = float(np.quantile(frames.periods, 0.1)) / _TRACE_POINTS
    finer = math.ceil(ground.dt / spacing) if floors else 1
    dt, needed = ground.dt / finer, _steps(frames, ground.dt / finer)
    stride = max(1, int(spacing / dt))
    # Frames that need a like step share a block, so that the stiffest do not slow them all.
    lanes = np.resize(np.argsort(-needed, kind="stable"), (-(-size // _LANES), _LANES))
    lanes.flat[size:] = lanes.flat[size - 1]
    substeps = np.empty(size, np.int64)
    substeps[lanes] = needed[lanes[:, :1]]
    blocks = _at_rest(frames, last, dt / substeps, past, lanes)
    motions = {own: upsample(ground.acceleration, finer * own) for own in set(substeps.tolist())}
    points = (ground.acceleration.size - 1) * finer // stride + 1
    traces = np.zeros((len(floors), size, points), np.float32)
    for block, members in zip(blocks, lanes, strict=True):
        own, traced = int(substeps[members[0]]), np.zeros((len(floors), points, _LANES), np.float32)
        square = (dt / own) ** 2
        loads = (motions[own][: points * stride * own] * square).astype(np.float32)
        places = np.array(floors, np.int64) * _ROW + _FLOOR
        _run(block.ravel(), _storeys(frames, square), loads, places, stride * own, traced, frames.kinematic)
        traces[:, members] = traced.transpose(0, 2, 1)

    def read(field: int) -> Array:
        values = np.empty((size, count))
        values[lanes] = blocks[:, 1:-1, field : field + _LANES].transpose(0, 2, 1)
        return values

    return FrameResponses(np.minimum(read(_LARGEST), FALLEN), read(_FURTHEST), traces, stride * dt)


def whole_response(frame: Frames, ground: Component, past: Array | None = None) -> History:
    """Of a single frame, at every sample of a conditioned component."""
    count, substeps = len(frame.heights), int(_steps(frame, ground.dt)[0])
    dt, motion = ground.dt / substeps, upsample(ground.acceleration, substeps)
    lanes = np.zeros((1, _LANES), np.intp)
    (block,) = _at_rest(frame, _last_frequencies(frame), np.array([dt]), past, lanes)
    places = np.add.outer([_MOVE, _FORCE], np.arange(1, count + 1) * _ROW).ravel()
    traced, loads = np.zeros((places.size, motion.size, 1), np.float32), (motion * dt**2).astype(np.float32)
    _run(block.ravel(), _storeys(frame, dt**2), loads, places, 1, traced, frame.kinematic)
    moves, forces = traced.reshape(2, count, -1).astype(np.float64)
    floors = (moves.cumsum(axis=1) - moves)[:, ::substeps]
    peaks = np.minimum(block[1:-1, _LARGEST], FALLEN).astype(np.float64)
    return History(
        drift=np.diff(floors, axis=0, prepend=0) / frame.heights,
        shear=forces[:, ::substeps] * _gross(frame) / (frame.masses.sum() * GRAVITY),
        peaks=peaks,
        excursions=np.tile(np.maximum(peaks, 0 if past is None else past[0])[:, None], 2),
        acceleration=np.diff(moves, axis=1, prepend=0)[:, ::substeps] / dt**2 + ground.acceleration,
    )


def _storeys(frames: Frames, square: float) -> Singles:
    masses = frames.masses[:, 0] / frames.masses.sum()
    return np.array([1 / frames.heights[:, 0], square / masses, GRAVITY * carried(masses)], np.float32)


def work(frames: Frames, ground: Component) -> int:
    """At most how many steps of one storey of one frame it takes."""
    return frames.strengths.size * ground.acceleration.size * int(_steps(frames, ground.dt).max())


def _steps(frames: Frames, dt: float) -> NDArray[np.int64]:
    """That each frame needs in ``dt``."""
    longest = np.minimum(_STABLE / _last_frequencies(frames), frames.periods / _STEPS_PER_PERIOD)
    return np.asarray(np.ceil(dt / longest), dtype=np.int64)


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
    """With an empty row for the ground, and one above the roof."""
    (count, size), mass, drifts = frames.strengths.shape, frames.masses.sum(), frames.yield_drifts
    first, initial = 2 * np.pi / frames.periods, 1 / frames.secant
    by_stiffness = np.minimum(frames.damping * (1 - frames.mass_share), _MOST_DAMPING * first / last)
    cracked = (1 - _CRACKING) / (1 - _CRACKING / initial)
    peak = np.zeros((count, size)) if past is None else np.minimum(past, _STANDING).T / drifts
    reach = np.clip(peak, _CRACKING / initial, 1)
    unloading = (1 + cracked * (reach - 1) + _CRACKING) / (reach + _CRACKING / initial)
    unloading *= np.maximum(peak, 1) ** -frames.unloading_exponent
    blocks = np.zeros((len(lanes), count + 2, _ROW), np.float32)
    for field, value in (
        (_PER_YIELD, 1 / drifts),
        (_STRENGTH, _gross(frames) / mass),
        (_INITIAL, initial),
        (_CRACKED, cracked),
        (_HARDENING, (_GREATEST - 1) * drifts / frames.plastic_drift),
        (_FALLING, (_GREATEST - _RESIDUAL) * drifts / frames.falling_drift),
        (_CAP, 1 + frames.plastic_drift / drifts),
        (_EXPONENT, frames.unloading_exponent),
        (_PINCH, frames.pinching),
        (_DASHPOT, 2 * by_stiffness / first / step),
        (_DRAG, np.exp(-2 * (frames.damping - by_stiffness) * first * step)),
        (_TIE, frames.ties / mass),
        (_RESERVE, frames.reserves / mass),
        (_PEAK_UP, peak),
        (_PEAK_DOWN, peak),
        (_UNLOAD_UP, unloading),
        (_UNLOAD_DOWN, unloading),
    ):
        spread = np.broadcast_to(value, (count, size))
        blocks[:, 1:-1, field : field + _LANES] = spread[:, lanes].transpose(1, 0, 2)
    return blocks


@inlined
def _spring(row: Singles, j: int, position: np.float32, increment: np.float32) -> np.float32:
    """The force with its damping. Every branch is a choice between values, which lets it run in SIMD."""
    initial, cracked, pinch = row[_INITIAL + j], row[_CRACKED + j], row[_PINCH + j]
    peak_up, peak_down = row[_PEAK_UP + j], row[_PEAK_DOWN + j]
    unload_up, unload_down = row[_UNLOAD_UP + j], row[_UNLOAD_DOWN + j]
    foot_up, foot_down = row[_FOOT_UP + j], row[_FOOT_DOWN + j]

    # Mirror the state so that the move is towards the positive side, "ahead".
    up = increment >= _ZERO
    sign = _ONE if up else -_ONE
    new, force, step = sign * position, sign * row[_FORCE + j], abs(increment)
    old, peak = new - step, (peak_up if up else peak_down)
    ahead, behind = (unload_up if up else unload_down), (unload_down if up else unload_up)
    foot = old - force / behind if force <= _ZERO else (foot_up if up else foot_down)

    # It aims at its largest point, or at the yield point once it has yielded the other way.
    cracking = _CRACKING / initial
    target = max(max(peak, new), _ONE if foot < _ONE - _ONE / cracked else cracking)
    falling = max(_RESIDUAL, _GREATEST - row[_FALLING + j] * (target - row[_CAP + j]))
    top = min(_ONE + min(cracked * (target - _ONE), row[_HARDENING + j] * (target - _ONE)), falling)
    slope = top / max(target - foot, _TINY)
    pinch = pinch if target > cracking else _ZERO
    aimed = max(
        slope * (_ONE - pinch) * (new - foot), top - slope * (_ONE + _STEEPER * pinch) * (target - new)
    )
    retraced = max(force, _ZERO) + ahead * (new - max(old, foot))
    reached = force + behind * step if new <= foot else min(aimed, retraced)
    viscous = row[_DASHPOT + j] * max(_ZERO, reached - force)

    # μ^−γ follows a growing peak by the Padé form of the power, which cannot itself run in SIMD.
    before, after = max(peak, _ONE), max(max(peak, new), _ONE)
    growth, reach = row[_EXPONENT + j] * (after - before), min(max(new, cracking), _ONE)
    above = before + after - growth if peak > _ONE else _ONE + cracked * (reach - _ONE) + _CRACKING
    below = before + after + growth if peak > _ONE else reach + cracking
    ahead = (ahead if peak > _ONE else _ONE) * above / below if new > peak else ahead

    row[_FORCE + j] = sign * reached
    row[_PEAK_UP + j], row[_PEAK_DOWN + j] = max(peak_up, position), max(peak_down, -position)
    row[_UNLOAD_UP + j] = ahead if up else unload_up
    row[_UNLOAD_DOWN + j] = unload_down if up else ahead
    row[_FOOT_UP + j] = foot if up else foot_up
    row[_FOOT_DOWN + j] = foot_down if up else foot
    return np.float32(sign * (reached + viscous))


@inlined
def _bilinear(row: Singles, j: int, position: np.float32, increment: np.float32) -> np.float32:
    """As ``_spring``, with kinematic hardening. Beyond the cap, both sides lose strength."""
    peak_up, peak_down = max(row[_PEAK_UP + j], position), max(row[_PEAK_DOWN + j], -position)
    left = _ONE - row[_FALLING + j] * max(_ZERO, max(peak_up, peak_down) - row[_CAP + j])
    left, hardening, force = max(left, _RESIDUAL), row[_HARDENING + j], row[_FORCE + j]
    upper, lower = _ONE + hardening * (position - _ONE), hardening * (position + _ONE) - _ONE
    reached = min(max(force + increment, left * lower), left * upper)
    row[_FORCE + j], row[_PEAK_UP + j], row[_PEAK_DOWN + j] = reached, peak_up, peak_down
    change = reached - force
    return np.float32(reached + row[_DASHPOT + j] * (change if change * increment > _ZERO else _ZERO))


@inlined
def _strain(
    row: Singles, below: int, j: int, per_height: np.float32, weight: np.float32, kinematic: bool
) -> None:
    """A storey's shear, as far as it and the one below decide it."""
    drift = (row[_FLOOR + j] - row[_FLOOR + below]) * per_height
    change, per_yield = drift - row[_DRIFT + j], row[_PER_YIELD + j]
    if kinematic:
        force = _bilinear(row, j, drift * per_yield, change * per_yield)
    else:
        force = _spring(row, j, drift * per_yield, change * per_yield)
    moment = row[_MOMENT + j] + row[_TIE + j] * (change - row[_CHANGE + below])
    moment = min(max(moment, -row[_RESERVE + j]), row[_RESERVE + j])
    row[_DRIFT + j], row[_CHANGE + j], row[_MOMENT + j] = drift, change, moment
    row[_SHEAR + j] = row[_STRENGTH + j] * force - weight * drift + moment * per_height


@inlined
def _move(
    row: Singles,
    j: int,
    above: int,
    per_height: np.float32,
    per_mass: np.float32,
    load: np.float32,
    standing: np.float32,
) -> np.float32:
    """The floor on top of a storey takes a step. Returns 0 if the frame has fallen, and otherwise 1."""
    shear, size = row[_SHEAR + j] - row[_MOMENT + above] * per_height, abs(row[_DRIFT + j])
    standing = standing if size < _LIMIT else _ZERO
    move = standing * (row[_MOVE + j] * row[_DRAG + j] + (row[_SHEAR + above] - shear) * per_mass - load)
    floor = row[_FLOOR + j] + move
    row[_SHEAR + j], row[_MOVE + j], row[_FLOOR + j] = shear, move, floor
    row[_LARGEST + j] = max(row[_LARGEST + j], size)
    row[_FURTHEST + j] = max(row[_FURTHEST + j], abs(floor))
    return standing


@vector_kernel
def _run(
    rows: Singles,
    storeys: Singles,
    loads: Singles,
    places: NDArray[np.int64],
    stride: int,
    traces: Singles,
    kinematic: bool,
) -> None:
    """Central differences. ``storeys`` has rows of 1/height, dt²/mass and the weight that is carried."""
    count = storeys.shape[1]
    lanes = min(_LANES, traces.shape[2])  # a fixed count would be unrolled instead
    standing = np.ones(lanes, np.float32)
    for i in range(loads.size):
        # Two neighbouring rows as one, so that the compiler can see that no two fields overlap.
        for s in range(count):
            pair, per_height, weight = rows[s * _ROW :], storeys[0, s], storeys[2, s]
            if kinematic:  # outside the loop over lanes, so that each rule is compiled by itself
                for j in range(lanes):
                    _strain(pair, j, _ROW + j, per_height, weight, True)
            else:
                for j in range(lanes):
                    _strain(pair, j, _ROW + j, per_height, weight, False)
        for s in range(count - 1, -1, -1):
            pair, per_height, per_mass, load = (
                rows[(s + 1) * _ROW :],
                storeys[0, s],
                storeys[1, s],
                loads[i],
            )
            for j in range(lanes):
                standing[j] = _move(pair, j, _ROW + j, per_height, per_mass, load, standing[j])
        if i % stride == 0:
            for k in range(places.size):
                for j in range(lanes):
                    traces[k, i // stride, j] = rows[places[k] + j]
