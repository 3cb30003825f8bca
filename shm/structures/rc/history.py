"""The nonlinear time-history of an RC building's equivalent mass (Ito and Kusunoki, section 2.1).

The skeleton is trilinear. Until yield the loops are origin-oriented. After it a side unloads with Ky/μ^γ
to zero force, then aims at the other side's largest point. Damping follows the tangent stiffness.

Inside the kernels displacement is over δy and force over Qy, so the yield point is (1, 1).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.compiled import inlined, vector_kernel
from shm.motion.record import Array, Component
from shm.motion.spectra import upsample
from shm.structures.protocol import History
from shm.structures.rc.building import EquivalentSystem

CRACKING_STRENGTH = 1 / 3  # Qc/Qy
INITIAL_STIFFNESS = 3.0  # Kc/Ky
HARDENING = 0.001  # stiffness after yield over Kc
DAMPING = 0.05  # of critical, at the initial frequency
STEPS_PER_PERIOD = 200  # of the initial period

# Systems run side by side in SIMD lanes. A block is one flat row of fields, _LANES systems to a field.
_LANES = 32
(
    _INITIAL,  # Kc/Ky
    _CRACKED,  # stiffness between cracking and yield
    _EXPONENT,  # γ
    _SPRING,  # (ωy·dt)²
    _DASHPOT,  # c·dt/2m for a tangent stiffness of Ky
    _LOAD,  # dt²/δy
    _INCREMENT,  # the last step's displacement
    _POSITION,
    _FORCE,
    _TANGENT,
    _PEAK_UP,  # largest excursions, both as magnitudes
    _PEAK_DOWN,
    _UNLOAD_UP,  # unloading stiffness of each side
    _UNLOAD_DOWN,
    _FOOT_UP,  # where reloading towards each side left zero force, measured towards that side
    _FOOT_DOWN,
    _LARGEST,  # in this motion, to either side
    _WORK,  # sums over the steps, kept only by _run_with_sums: −ground·increment, and increment²
    _TRAVEL,
) = range(0, 19 * _LANES, _LANES)
_ROW = _TRAVEL + _LANES


@dataclass(frozen=True)
class Response:
    """What substitute damping needs of a time-history."""

    peaks: tuple[float, float]
    """The largest displacement [m] to each side, both as magnitudes."""
    input_energy: float
    """−∫ ground acceleration · velocity dt, over mass [m²/s²]."""
    velocity_squared: float
    """∫ velocity² dt [m²/s]."""


def peaks_after(
    systems: Sequence[EquivalentSystem],
    ground: Component,
    past: Array | None = None,
    *,
    cracking: bool = True,
    steps_per_period: int = STEPS_PER_PERIOD,
) -> tuple[Array, Array]:
    """Each system's peak [m] in this motion, and its largest excursions ever, starting from any ``past``.

    Excursions are a row of two magnitudes [m] for each system: the positive side, then the negative.
    """
    substeps = _substeps(systems, ground.dt, steps_per_period)
    blocks = _at_rest(systems, ground.dt / substeps, cracking)
    units = np.array([[system.yield_displacement] for system in systems])
    block, lane = np.divmod(np.arange(len(systems))[:, None], _LANES)
    peaks = lane + np.array([_PEAK_UP, _PEAK_DOWN])
    if past is not None:
        _soften(blocks, past / units)
    _run(blocks, upsample(ground.acceleration, substeps), len(systems))
    return (blocks[block, lane + _LARGEST] * units).ravel(), blocks[block, peaks] * units


def responses(cases: Sequence[tuple[EquivalentSystem, float]], ground: Component) -> list[Response]:
    """The response of each system under a conditioned component times that case's factor."""
    systems, factors = zip(*cases, strict=True)
    substeps = _substeps(systems, ground.dt, STEPS_PER_PERIOD)
    dt = ground.dt / substeps
    blocks = _at_rest(systems, dt, cracking=True)
    blocks[:, _LOAD:_INCREMENT] *= np.resize(factors, (len(blocks), _LANES))
    _run_with_sums(blocks, upsample(ground.acceleration, substeps), len(cases))
    found = []
    for index, (system, factor) in enumerate(cases):
        lane, unit = blocks[index // _LANES, index % _LANES :], system.yield_displacement
        up, down, work, travel = (lane[[_PEAK_UP, _PEAK_DOWN, _WORK, _TRAVEL]] * unit).tolist()
        found.append(Response((up, down), work * factor, travel * unit / dt))
    return found


def secant_stiffness(ductility: float) -> float:
    """The stiffness from the origin to the skeleton, over Ky."""
    cracking = CRACKING_STRENGTH / INITIAL_STIFFNESS
    if ductility <= cracking:
        return INITIAL_STIFFNESS
    slope = HARDENING * INITIAL_STIFFNESS if ductility > 1 else (1 - CRACKING_STRENGTH) / (1 - cracking)
    return (1 + slope * (ductility - 1)) / ductility


def time_history(system: EquivalentSystem, ground: Component, past: Array | None = None) -> History:
    """The whole response of one system under a conditioned component.

    ``past`` has one row: the largest drift so far to the positive side, and to the negative.
    """
    substeps = _substeps([system], ground.dt, STEPS_PER_PERIOD)
    blocks = _at_rest([system], ground.dt / substeps, cracking=True)
    unit, height = system.yield_displacement, system.height
    if past is not None:
        _soften(blocks, past * height / unit)
    position, force = _trace(blocks[0], upsample(ground.acceleration, substeps))
    return History(
        drift=position[None, ::substeps] * unit / height,
        shear=force[None, ::substeps] * system.yield_coefficient,
        peaks=blocks[:, _LARGEST] * unit / height,
    )


def _substeps(systems: Sequence[EquivalentSystem], dt: float, steps_per_period: int) -> int:
    shortest = min(system.yield_period for system in systems) / math.sqrt(INITIAL_STIFFNESS)
    return math.ceil(dt * steps_per_period / shortest)


def _at_rest(systems: Sequence[EquivalentSystem], dt: float, cracking: bool) -> Array:
    count = -(-len(systems) // _LANES)
    values = [(s.yield_period, s.yield_displacement, s.unloading_exponent) for s in systems]
    period, displacement, exponent = np.resize(values, (count, _LANES, 3)).transpose(2, 0, 1)
    initial = INITIAL_STIFFNESS if cracking else 1.0
    turn = 2 * np.pi / period * dt
    blocks = np.zeros((count, _ROW))
    for field, value in (
        (_INITIAL, initial),
        (_CRACKED, (1 - CRACKING_STRENGTH) / (1 - CRACKING_STRENGTH / initial)),
        (_EXPONENT, exponent),
        (_SPRING, turn**2),
        (_DASHPOT, DAMPING * turn / math.sqrt(initial)),
        (_LOAD, dt**2 / displacement),
        (_TANGENT, initial),
        (_UNLOAD_UP, 1.0),
        (_UNLOAD_DOWN, 1.0),
    ):
        blocks[:, field : field + _LANES] = value
    return blocks


def _soften(blocks: Array, ductilities: Array) -> None:
    """As if each system had been that far to the positive and the negative side."""
    block, lane = np.divmod(np.arange(len(ductilities))[:, None], _LANES)
    unloading = np.maximum(ductilities, 1) ** -blocks[block, lane + _EXPONENT]
    blocks[block, lane + np.array([_PEAK_UP, _PEAK_DOWN])] = ductilities
    blocks[block, lane + np.array([_UNLOAD_UP, _UNLOAD_DOWN])] = unloading


@inlined
def _move(row: Array, j: int, increment: float) -> None:
    """The hysteresis rule. Every branch is a choice between values, which is what lets it run in SIMD."""
    initial, cracked, exponent = row[_INITIAL + j], row[_CRACKED + j], row[_EXPONENT + j]
    peak_up, peak_down = row[_PEAK_UP + j], row[_PEAK_DOWN + j]
    unload_up, unload_down = row[_UNLOAD_UP + j], row[_UNLOAD_DOWN + j]
    foot_up, foot_down = row[_FOOT_UP + j], row[_FOOT_DOWN + j]
    hardening = HARDENING * initial

    # Mirror the state so that the move is towards the positive side, "ahead".
    up = increment >= 0
    sign = 1.0 if up else -1.0
    old, force, step = sign * row[_POSITION + j], sign * row[_FORCE + j], abs(increment)
    new = old + step
    ahead, behind = (peak_up if up else peak_down), (peak_down if up else peak_up)
    unload_ahead, unload_behind = (unload_up if up else unload_down), (unload_down if up else unload_up)
    foot = foot_up if up else foot_down

    # Before yield: along the secant to the largest point on the side where the mass is.
    reach = max(ahead if new >= 0 else behind, max(abs(new), 1e-12))
    secant = min(initial, cracked + (1 - cracked) / reach)
    early_tangent = cracked if (new > ahead) & (secant < initial) else secant

    # After yield: unload to zero force at the foot, then aim at the target.
    foot = old - force / unload_behind if force <= 0 else foot
    target = max(ahead, 1.0)
    slope = (1 + hardening * (target - 1)) / (target - foot)
    retraced, aimed = force + unload_ahead * step, slope * (new - foot)
    late_force, late_tangent = min(retraced, aimed), (unload_ahead if retraced < aimed else slope)
    late_force = force + unload_behind * step if new < foot else late_force
    late_tangent = unload_behind if new < foot else late_tangent

    yielded, extending = max(ahead, behind) > 1, new > target
    force = late_force if yielded else secant * new
    tangent = late_tangent if yielded else early_tangent
    force = 1 + hardening * (new - 1) if extending else force
    tangent = hardening if extending else tangent

    # μ^−γ follows the growing peak by the Padé form of (target/new)^γ, as a power cannot run in SIMD.
    span, growth = new + target, exponent * (new - target)
    unload_ahead = unload_ahead * (span - growth) / (span + growth) if extending else unload_ahead

    position = sign * new
    row[_POSITION + j], row[_FORCE + j], row[_TANGENT + j] = position, sign * force, tangent
    row[_PEAK_UP + j], row[_PEAK_DOWN + j] = max(peak_up, position), max(peak_down, -position)
    row[_LARGEST + j] = max(row[_LARGEST + j], abs(position))
    row[_UNLOAD_UP + j] = unload_ahead if up else unload_up
    row[_UNLOAD_DOWN + j] = unload_down if up else unload_ahead
    row[_FOOT_UP + j] = foot if up else foot_up
    row[_FOOT_DOWN + j] = foot_down if up else foot


@inlined
def _step(row: Array, j: int, ground: float) -> None:
    """One step of the central difference method."""
    dashpot = row[_DASHPOT + j] * row[_TANGENT + j]
    push = row[_LOAD + j] * ground + row[_SPRING + j] * row[_FORCE + j]
    increment = ((1 - dashpot) * row[_INCREMENT + j] - push) / (1 + dashpot)
    row[_INCREMENT + j] = increment
    _move(row, j, increment)


@vector_kernel
def _run(blocks: Array, ground: Array, count: int) -> None:
    for block in range(blocks.shape[0]):
        row = blocks[block]
        for i in range(ground.size - 1):
            acceleration = ground[i]
            for j in range(min(_LANES, count - block * _LANES)):  # a fixed count would be unrolled instead
                _step(row, j, acceleration)


@vector_kernel
def _run_with_sums(blocks: Array, ground: Array, count: int) -> None:
    for block in range(blocks.shape[0]):
        row = blocks[block]
        for i in range(ground.size - 1):
            acceleration, midway = ground[i], (ground[i] + ground[i + 1]) / 2
            for j in range(min(_LANES, count - block * _LANES)):
                _step(row, j, acceleration)
                row[_WORK + j] -= midway * row[_INCREMENT + j]
                row[_TRAVEL + j] += row[_INCREMENT + j] * row[_INCREMENT + j]


@vector_kernel
def _trace(row: Array, ground: Array) -> tuple[Array, Array]:
    position, force = np.zeros(ground.size), np.zeros(ground.size)
    for i in range(ground.size - 1):
        _step(row, 0, ground[i])
        position[i + 1], force[i + 1] = row[_POSITION], row[_FORCE]
    return position, force
