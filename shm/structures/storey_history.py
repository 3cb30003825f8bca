"""The nonlinear time-history of a shear building with Takeda storeys (Kaneko 2017, section 2.1).

The skeleton is trilinear. A cracked side unloads towards the other side's cracking point, and a yielded one
with (Qc + Qy)/(δc + δy)·μ^−γ. From zero force a storey aims at the largest point ahead, or at the yield point
if that line is steeper; inner loops do the same. Damping follows the tangent stiffness.

Inside the hysteresis rule displacement is over δy and force over Qy, so the yield point is (1, 1).
"""

import math
from dataclasses import dataclass

import numpy as np

from shm.arguments import array, flag, instance, number
from shm.compiled import inlined, vector_kernel
from shm.display import Displayed, Table
from shm.errors import InputError, require_range
from shm.motion.conditioning import condition
from shm.motion.record import Array, Component
from shm.structures.storeys import SECANT_STIFFNESS, ShearBuilding, modes, require_shear_building

CRACKING_STRENGTH = 1 / 3  # Qc/Qy
CRACKING_DUCTILITY = CRACKING_STRENGTH * SECANT_STIFFNESS  # δc/δy
HARDENING = 0.001 / SECANT_STIFFNESS  # a thousandth of the initial stiffness; the paper's text gives none
STEPS_PER_PERIOD = 400  # of the first mode; the last mode gets at least a twentieth as many

_CRACKED = (1 - CRACKING_STRENGTH) / (1 - CRACKING_DUCTILITY)
_CRACKED_FOOT = 1 - 1 / _CRACKED  # where the cracked branch, extended, has no force

# A storey's state is one row. The last three fields are pairs: the positive side, then the negative.
_POSITION, _FORCE, _TANGENT = range(3)
_PEAK = 3  # the largest excursion, as a magnitude
_UNLOADING = 5  # stiffness
_FOOT = 7  # where reloading towards the side left zero force, measured towards that side
_FIELDS = 9


@dataclass(frozen=True, eq=False)
class FloorHistories:
    """A row for each floor or storey from the ground up, and a column for each of the record's samples."""

    dt: float
    displacement: Array
    """Relative to the ground [m]."""
    shear: Array
    """The storey's restoring force, without damping [N]."""
    acceleration: Array
    """Absolute [m/s²]."""


@dataclass(frozen=True, eq=False, repr=False)
class StoreyResponse(Displayed):
    drifts: Array
    """Each storey's peak drift ratio under this motion."""
    ductilities: Array
    displacement: float
    """The peak at the height asked for, relative to the ground [m]."""
    excursions: Array
    """Each storey's largest drift ratios so far, past motions included: (positive, negative) magnitudes."""
    histories: FloorHistories | None = None

    def _summary(self) -> str:
        return f"largest drift {self.drifts.max():.3g} in storey {self.drifts.argmax() + 1}"

    def _table(self) -> Table:
        rows = enumerate(zip(self.drifts.tolist(), self.ductilities.tolist(), strict=True), 1)
        return Table(("Storey", "Drift", "Ductility"), [(storey, *own) for storey, own in rows])


def storey_response(
    building: ShearBuilding,
    ground: Component,
    *,
    height: float | None = None,
    excursions: Array | None = None,
    histories: bool = False,
    steps_per_period: int = STEPS_PER_PERIOD,
) -> StoreyResponse:
    """The response to a component, conditioned first unless it is already processed.

    The displacement is that at ``height`` [m], or else at the roof. Given an earlier response's
    ``excursions``, the building starts plumb and at rest, but as soft as that motion left it.
    """
    require_shear_building(building)
    require_range("steps_per_period", number("steps_per_period", steps_per_period), 1, 1e6)
    return response_as_given(
        building,
        condition(instance("ground", ground, Component)),
        height=None if height is None else number("height", height),
        excursions=excursions,
        histories=flag("histories", histories),
        steps_per_period=steps_per_period,
    )


def response_as_given(
    building: ShearBuilding,
    ground: Component,
    *,
    height: float | None = None,
    excursions: Array | None = None,
    histories: bool = False,
    steps_per_period: int = STEPS_PER_PERIOD,
) -> StoreyResponse:
    """As ``storey_response``, but the samples are taken as the ground's true motion."""
    if not np.isfinite(ground.acceleration).all():
        raise InputError(f"{ground.label} has missing samples; condition it first")
    count, levels, yield_drifts = building.masses.size, building.levels, building.yield_drifts
    height = float(levels[-1]) if height is None else height
    require_range("height", height, 0.0, levels[-1] * (1 + 1e-9), "m")
    past = _checked(excursions, count) / yield_drifts[:, None]
    state = _at_rest(past, float(building.unloading_exponent))

    periods = modes(building).periods
    retardation = building.damping * periods[0] / math.pi  # the damping matrix over the stiffness matrix [s]
    stable = periods[-1] ** 2 / (8 * math.pi**2 * retardation) if retardation else math.inf
    step = min(periods[0] / steps_per_period, 20 * periods[-1] / steps_per_period, stable)
    traces = np.zeros((3, count, ground.acceleration.size if histories else 0))
    ductilities, displacement = _run(
        state,
        building.masses,
        building.strengths,
        building.yield_displacements,
        np.clip((height - levels) / building.heights + 1, 0, 1),
        float(building.unloading_exponent),
        retardation,
        ground.acceleration,
        float(ground.dt),
        math.ceil(ground.dt / step),
        traces,
    )
    return StoreyResponse(
        drifts=ductilities * yield_drifts,
        ductilities=ductilities,
        displacement=displacement,
        excursions=state[:, _PEAK : _PEAK + 2] * yield_drifts[:, None],
        histories=FloorHistories(ground.dt, *traces) if histories else None,
    )


def _checked(excursions: Array | None, count: int) -> Array:
    past = np.zeros((count, 2)) if excursions is None else array("excursions", excursions)
    if past.shape != (count, 2) or not np.all(np.isfinite(past) & (past >= 0)):
        raise InputError(f"excursions must hold two drifts, neither negative, for each of {count} storeys")
    return past


@inlined
def _skeleton(reach: float) -> float:
    """The force at a displacement past cracking."""
    return min(1 + _CRACKED * (reach - 1), 1 + HARDENING * (reach - 1))


@inlined
def _unloading_stiffness(peak: float, exponent: float) -> float:
    reach = min(max(peak, CRACKING_DUCTILITY), 1.0)
    stiffness = (_skeleton(reach) + CRACKING_STRENGTH) / (reach + CRACKING_DUCTILITY)
    return stiffness * math.pow(peak, -exponent) if peak > 1 else stiffness


@inlined
def _move(state: Array, j: int, position: float, exponent: float) -> None:
    """The hysteresis rule, mirrored so that the move is towards the positive side, "ahead"."""
    ahead = 0 if position >= state[j, _POSITION] else 1
    sign = 1.0 - 2.0 * ahead
    old, new, force = sign * state[j, _POSITION], sign * position, sign * state[j, _FORCE]
    peak, unloading = state[j, _PEAK + ahead], state[j, _UNLOADING + 1 - ahead]
    if force <= 0:
        state[j, _FOOT + ahead] = old - force / unloading
    foot = state[j, _FOOT + ahead]
    target = max(peak, 1.0 if foot < _CRACKED_FOOT else CRACKING_DUCTILITY)

    if new <= foot:
        force, tangent = force + unloading * (new - old), unloading
    else:
        if new >= target:
            bound, slope = _skeleton(new), (HARDENING if new > 1 else _CRACKED)
        else:
            slope = _skeleton(target) / (target - foot)
            bound = slope * (new - foot)
        tangent = state[j, _UNLOADING + ahead]  # after unloading part of the way, it goes back the same way
        force = max(force, 0.0) + tangent * (new - max(old, foot))
        if force >= bound:
            force, tangent = bound, slope

    if new > peak:
        state[j, _PEAK + ahead] = new
        state[j, _UNLOADING + ahead] = _unloading_stiffness(new, exponent)
    state[j, _POSITION], state[j, _FORCE], state[j, _TANGENT] = position, sign * force, tangent


@vector_kernel
def _at_rest(peaks: Array, exponent: float) -> Array:
    state = np.zeros((peaks.shape[0], _FIELDS))
    for j in range(peaks.shape[0]):
        for side in range(2):
            state[j, _PEAK + side] = peaks[j, side]
            state[j, _UNLOADING + side] = _unloading_stiffness(peaks[j, side], exponent)
    return state


@vector_kernel
def _run(
    state: Array,
    masses: Array,
    strengths: Array,
    yield_displacements: Array,
    below: Array,
    exponent: float,
    retardation: float,
    ground: Array,
    dt: float,
    substeps: int,
    traces: Array,
) -> tuple[Array, float]:
    """Central differences, with damping on an extrapolated velocity so that nothing need be solved.

    ``below`` is the share of each storey that lies under the height whose displacement is wanted.
    """
    count, step = masses.size, dt / substeps
    per_mass, per_yield = 1 / masses, 1 / yield_displacements
    position, velocity = np.zeros(count + 1), np.zeros(count + 1)  # the ground comes first
    velocity[1:] = ground[0] * step / 2  # half a step before the start
    expected = np.zeros(count + 1)  # the velocity at the next whole step
    ductilities, peak = np.zeros(count), 0.0
    for i in range(ground.size):
        last = i == ground.size - 1
        rise = 0.0 if last else (ground[i + 1] - ground[i]) / substeps
        for k in range(1 if last else substeps):
            shear_above, displacement = 0.0, 0.0
            # Downwards, as a floor can move on once both of its storeys' shears are known.
            for j in range(count - 1, -1, -1):
                across = position[j + 1] - position[j]
                _move(state, j, across * per_yield[j], exponent)
                rate = (expected[j + 1] - expected[j]) * per_yield[j]
                shear = strengths[j] * (state[j, _FORCE] + retardation * state[j, _TANGENT] * rate)
                acceleration = (shear_above - shear) * per_mass[j]
                if k == 0 and traces.size:
                    traces[0, j, i] = position[j + 1]
                    traces[1, j, i] = strengths[j] * state[j, _FORCE]
                    traces[2, j, i] = acceleration
                gain = (acceleration - ground[i] - rise * k) * step
                velocity[j + 1] += gain
                expected[j + 1] = velocity[j + 1] + gain / 2
                position[j + 1] += velocity[j + 1] * step
                ductilities[j] = max(ductilities[j], abs(state[j, _POSITION]))
                shear_above, displacement = shear, displacement + below[j] * across
            peak = max(peak, abs(displacement))
    return ductilities, peak
