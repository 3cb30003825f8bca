"""The nonlinear time-history of a wooden house (Kitahara and Fujiwara, section 3.2).

A storey's shear is 0.6 of a trilinear model's and 0.4 of a slip model's, on one skeleton (eq. 8). The first
follows Masing's rule, as elastic-plastic springs side by side. The second unloads at the initial stiffness,
carries nothing while it slips, and reloads along the line it left by.

Inside the kernels a storey's displacement and shear are over their values at a drift of 1/120.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shm.compiled import inlined, vector_kernel
from shm.errors import InputError
from shm.motion.record import Array, Component
from shm.motion.spectra import upsample
from shm.motion.units import GRAVITY
from shm.structures.protocol import History
from shm.structures.wood.house import INITIAL_STIFFNESS, REFERENCE_DRIFT, WoodHouse

TRILINEAR_SHARE = 0.6  # α
DAMPING = 0.05  # of critical, in each mode at the initial stiffness
STEPS_PER_PERIOD = 100  # of the shortest mode

# The skeleton breaks at 1/480, 1/120 and 1/60, where it has reached 1.4. Its last slope is the one with which
# a repeated loop's energy grows as eq. 7 has it, by 2.33 for each unit of displacement.
BREAKS = (0.25, 1.0, 2.0)
SLOPES = (INITIAL_STIFFNESS, (1 - INITIAL_STIFFNESS * BREAKS[0]) / (1 - BREAKS[0]), 0.4, 0.215)
_SPRINGS = (SLOPES[0] - SLOPES[1], SLOPES[1] - SLOPES[2], SLOPES[2] - SLOPES[3])  # one yields at each break

# Houses run side by side in SIMD lanes. A block is one flat row of fields, _LANES houses to a field, the
# lower storey's and then the upper's. A house of one storey has an upper storey that never moves.
_LANES = 32
(
    _CARRY_LOWER,  # this step's displacement for a unit of each storey's last
    _CARRY_UPPER,
    _SPRING_LOWER,  # for a unit of each storey's shear
    _SPRING_UPPER,
    _LOAD,  # for a unit of ground acceleration
    _INCREMENT,  # the last step's displacement
    _POSITION,
    _FORCE,
    _PEAK,  # of this run alone
    _REACH_UP,  # largest excursions ever, both as magnitudes
    _REACH_DOWN,
    _STRETCH_0,  # of the three springs
    _STRETCH_1,
    _STRETCH_2,
) = range(0, 14 * _LANES, _LANES)
_UPPER = _STRETCH_2 + _LANES


@dataclass(frozen=True, eq=False)
class Peaks:
    """What a motion did to one house. Storeys count from the ground up."""

    displacements: Array
    """Each storey's largest displacement [m] in this motion."""
    drifts: Array
    excursions: Array
    """Each storey's largest displacement ever [m], as a row of magnitudes: positive side, negative side."""


def peak_responses(
    houses: Sequence[WoodHouse],
    ground: Component,
    direction: str = "x",
    *,
    past: Sequence[ArrayLike | None] | None = None,
    steps_per_period: int = STEPS_PER_PERIOD,
) -> list[Peaks]:
    """The peaks of each house under a conditioned component.

    ``past`` gives each house the ``excursions`` that earlier motions left. It starts upright and at rest,
    with that much slack in its walls.
    """
    if not houses:
        return []
    if past is not None and len(past) != len(houses):
        raise InputError(f"past has {len(past)} entries for {len(houses)} houses; give one for each")
    substeps = _substeps(houses, direction, ground.dt, steps_per_period)
    blocks = np.zeros((-(-len(houses) // _LANES), 2 * _UPPER))
    lanes = [blocks[i // _LANES, i % _LANES :] for i in range(len(houses))]
    for i, house in enumerate(houses):
        _prepare(lanes[i], house, direction, ground.dt / substeps, None if past is None else past[i])
    _run(blocks, _samples(ground, substeps), len(houses))
    return [_peaks(lane, house) for lane, house in zip(lanes, houses, strict=True)]


def time_history(
    house: WoodHouse, ground: Component, direction: str = "x", past: Array | None = None
) -> History:
    """The whole response of one house under a conditioned component. Here excursions are drifts."""
    substeps = _substeps([house], direction, ground.dt, STEPS_PER_PERIOD)
    row, dt, heights = np.zeros(2 * _UPPER), ground.dt / substeps, np.array(house.storey_heights)[:, None]
    _prepare(row, house, direction, dt, None if past is None else past * heights)
    position, force, change = _trace(row, _samples(ground, substeps), substeps)[:, : house.storeys]
    peaks = _peaks(row, house)
    return History(
        drift=position * REFERENCE_DRIFT,
        shear=force * house.strengths(direction)[:, None] / house.masses.sum() / GRAVITY,
        peaks=peaks.drifts,
        excursions=peaks.excursions / heights,
        acceleration=np.cumsum(change * _units(house)[:, None], axis=0) / dt**2 + ground.acceleration,
    )


def restoring_force(path: Array, trilinear_share: float = TRILINEAR_SHARE) -> Array:
    """A storey's shear along an imposed path of displacement, both over their values at 1/120."""
    return _follow(np.zeros(_UPPER), np.ascontiguousarray(path, dtype=np.float64), float(trilinear_share))


def _units(house: WoodHouse) -> Array:
    return np.array([height * REFERENCE_DRIFT for height in house.storey_heights])


def _samples(ground: Component, substeps: int) -> Array:
    if np.isnan(ground.acceleration).any():  # the kernels would pass over it, and report a small peak
        raise InputError(f"{ground.label} has missing samples; condition it first")
    return upsample(ground.acceleration, substeps)


def _substeps(houses: Sequence[WoodHouse], direction: str, dt: float, steps_per_period: int) -> int:
    shortest = min(float(house.periods(direction)[-1]) for house in houses)
    return math.ceil(dt * steps_per_period / shortest)


def _prepare(lane: Array, house: WoodHouse, direction: str, dt: float, past: ArrayLike | None) -> None:
    """Solve the central difference equation for the storeys' next increments, with Rayleigh damping."""
    count, units, mass = house.storeys, _units(house), np.diag(house.masses)
    first, last = 2 * np.pi / house.periods(direction)[[0, -1]]
    dashpot = DAMPING * dt * (first * last * mass + house.stiffness_matrix(direction)) / (first + last)
    to_floors = np.tri(count) * units
    resistance = (np.eye(count) - np.eye(count, k=1)) * house.strengths(direction)
    terms = np.column_stack([(mass - dashpot) @ to_floors, -(dt**2) * resistance, -(dt**2) * house.masses])
    solved = np.linalg.solve((mass + dashpot) @ to_floors, terms)
    fields = (*(_CARRY_LOWER, _CARRY_UPPER)[:count], *(_SPRING_LOWER, _SPRING_UPPER)[:count], _LOAD)
    reach = np.zeros((count, 2)) if past is None else np.asarray(past, dtype=np.float64)
    if reach.shape != (count, 2) or not (np.isfinite(reach) & (reach >= 0)).all():
        raise InputError(
            f"past excursions must be {count} pair(s) of magnitudes in metres, one for each storey"
        )
    lane[_places(house, *fields)] = solved
    lane[_places(house, _REACH_UP, _REACH_DOWN)] = reach / units[:, None]


def _places(house: WoodHouse, *fields: int) -> np.ndarray:
    return np.add.outer(np.arange(house.storeys) * _UPPER, fields)


def _peaks(lane: Array, house: WoodHouse) -> Peaks:
    peak, reach = lane[_places(house, _PEAK)][:, 0], lane[_places(house, _REACH_UP, _REACH_DOWN)]
    return Peaks(peak * _units(house), peak * REFERENCE_DRIFT, reach * _units(house)[:, None])


@inlined
def _shear(position: float, first: float, second: float, third: float) -> float:
    """Of the three springs at these stretches, and of the one that never yields."""
    return _SPRINGS[0] * first + _SPRINGS[1] * second + _SPRINGS[2] * third + SLOPES[3] * position


@inlined
def _move(row: Array, j: int, increment: float, share: float) -> None:
    """The hysteresis rule, made of choices between values so that it runs in SIMD."""
    position = row[_POSITION + j] + increment
    first = min(max(row[_STRETCH_0 + j] + increment, -BREAKS[0]), BREAKS[0])
    second = min(max(row[_STRETCH_1 + j] + increment, -BREAKS[1]), BREAKS[1])
    third = min(max(row[_STRETCH_2 + j] + increment, -BREAKS[2]), BREAKS[2])
    trilinear = _shear(position, first, second, third)

    up, down = max(row[_REACH_UP + j], position), max(row[_REACH_DOWN + j], -position)
    reach = up if position >= 0 else down
    skeleton = _shear(reach, min(reach, BREAKS[0]), min(reach, BREAKS[1]), min(reach, BREAKS[2]))
    slip = max(skeleton - SLOPES[0] * (reach - abs(position)), 0.0)

    row[_FORCE + j] = share * trilinear + (1 - share) * (slip if position >= 0 else -slip)
    row[_INCREMENT + j], row[_POSITION + j] = increment, position
    row[_PEAK + j] = max(row[_PEAK + j], abs(position))
    row[_REACH_UP + j], row[_REACH_DOWN + j] = up, down
    row[_STRETCH_0 + j], row[_STRETCH_1 + j], row[_STRETCH_2 + j] = first, second, third


@inlined
def _increment(row: Array, j: int, storey: int, ground: float) -> float:
    return float(
        row[storey + _CARRY_LOWER + j] * row[_INCREMENT + j]
        + row[storey + _CARRY_UPPER + j] * row[_UPPER + _INCREMENT + j]
        + row[storey + _SPRING_LOWER + j] * row[_FORCE + j]
        + row[storey + _SPRING_UPPER + j] * row[_UPPER + _FORCE + j]
        + row[storey + _LOAD + j] * ground
    )


@inlined
def _step(row: Array, j: int, ground: float) -> None:
    """One step of the central difference method."""
    lower, upper = _increment(row, j, 0, ground), _increment(row, j, _UPPER, ground)
    _move(row, j, lower, TRILINEAR_SHARE)
    _move(row, _UPPER + j, upper, TRILINEAR_SHARE)


@vector_kernel
def _run(blocks: Array, ground: Array, count: int) -> None:
    for block in range(blocks.shape[0]):
        row = blocks[block]
        for i in range(ground.size - 1):
            acceleration = ground[i]
            for j in range(min(_LANES, count - block * _LANES)):  # a fixed count would be unrolled instead
                _step(row, j, acceleration)


@vector_kernel
def _trace(row: Array, ground: Array, substeps: int) -> Array:
    """Each storey's displacement, shear and second difference of displacement, at the record's samples."""
    traces = np.zeros((3, 2, (ground.size - 1) // substeps + 1))
    for i in range(ground.size):
        if i % substeps == 0:
            for storey in range(2):
                at = storey * _UPPER
                change = _increment(row, 0, at, ground[i]) - row[at + _INCREMENT]
                traces[:, storey, i // substeps] = row[at + _POSITION], row[at + _FORCE], change
        if i < ground.size - 1:
            _step(row, 0, ground[i])
    return traces


@vector_kernel
def _follow(row: Array, path: Array, share: float) -> Array:
    force = np.zeros(path.size)
    for i in range(path.size):
        _move(row, 0, path[i] - row[_POSITION], share)
        force[i] = row[_FORCE]
    return force
