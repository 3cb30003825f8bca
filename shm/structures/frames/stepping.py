"""The kernel that steps a block of frames through time, side by side in SIMD lanes.

A storey cracks, yields, hardens, and then loses strength. It unloads by Takeda's rule and reloads along a
pinched path towards its largest excursion. In steel it follows bilinear loops, and loses strength likewise.
Gravity acts through P-Δ. Inside the hysteresis rules drift is over the yield drift and force over the yield
force.
"""

import numpy as np
from numpy.typing import NDArray

from shm.compiled import inlined, kernel, vector_kernel
from shm.lanes import LANES, Lanes, Mask, anywhere, choose, filled, larger, peak_with, read, smaller, write
from shm.motion.record import Array

Singles = NDArray[np.float32]

FALLEN = 0.1  # the drift at which a frame's run ends
CRACKING, GREATEST, RESIDUAL = 1 / 3, 1.1, 0.2  # of the yield force
_STEEPER, _TINY = 1.5, 1e-6

# A storey is one flat row of fields, each with a lane for every frame.
(
    PER_YIELD,  # 1/θy
    STRENGTH,  # over the building's mass, like every force
    CRACKS_AT,
    TURNED,  # a foot short of this shows that it has yielded the other way
    CRACKED,  # the slopes of the skeleton: cracked, hardening, falling
    HARDENING,
    FALLING,
    CAP,  # where it begins to fall
    EXPONENT,
    PINCH,
    DASHPOT,  # the damping force for a unit of tangent times a step's increment
    DRAG,  # what mass-proportional damping leaves of a velocity after a step
    TIE,
    RESERVE,
    FLOOR,  # the displacement of the floor above, and its last increment
    MOVE,
    DRIFT,
    FORCE,
    MOMENT,
    SHEAR,
    PEAK_UP,  # largest excursions, both as magnitudes, and at least that of cracking
    PEAK_DOWN,
    TOP_UP,  # the skeleton's force there
    TOP_DOWN,
    UNLOAD_UP,
    UNLOAD_DOWN,
    FOOT_UP,  # where reloading towards each side left zero force, measured towards that side
    FOOT_DOWN,
    LARGEST,  # in this motion: the drift, and the floor's displacement
    FURTHEST,
) = range(0, 30 * LANES, LANES)
ROW = FURTHEST + LANES


@inlined
def _spring(rows: Singles, at: int, position: Lanes, increment: Lanes) -> Lanes:
    """The force with its damping."""
    foot_up, foot_down = read(rows, at + FOOT_UP), read(rows, at + FOOT_DOWN)
    unload_up, unload_down = read(rows, at + UNLOAD_UP), read(rows, at + UNLOAD_DOWN)

    # Mirror the state so that the move is towards the positive side, "ahead".
    up, force, step = increment >= 0.0, read(rows, at + FORCE), abs(increment)
    new, force = choose(up, position, -position), choose(up, force, -force)
    ahead, behind = choose(up, unload_up, unload_down), choose(up, unload_down, unload_up)
    old, peak = new - step, choose(up, read(rows, at + PEAK_UP), read(rows, at + PEAK_DOWN))
    foot = choose(force <= 0.0, old - force / behind, choose(up, foot_up, foot_down))
    top = choose(up, read(rows, at + TOP_UP), read(rows, at + TOP_DOWN))
    if anywhere(new > peak):
        peak, top = _extend(rows, at, up, peak, new, ahead)

    # It aims at its largest point, or at the yield point once it has yielded the other way.
    turned = choose(peak < 1.0, foot, 1.0) < read(rows, at + TURNED)
    target, top = choose(turned, 1.0, peak), choose(turned, 1.0, top)
    slope = top / larger(target - foot, _TINY)
    pinch = choose(target > read(rows, at + CRACKS_AT), read(rows, at + PINCH), 0.0)
    gone, left = new - foot, target - new
    aimed = larger(slope * (gone - pinch * gone), top - slope * (left + _STEEPER * pinch * left))
    retraced = larger(force, 0.0) + ahead * smaller(step, gone)
    reached = choose(new <= foot, force + behind * step, smaller(aimed, retraced))
    write(rows, at + FORCE, choose(up, reached, -reached))
    write(rows, at + FOOT_UP, choose(up, foot, foot_up))
    write(rows, at + FOOT_DOWN, choose(up, foot_down, foot))
    damped = reached + read(rows, at + DASHPOT) * larger(reached - force, 0.0)
    return choose(up, damped, -damped)


@inlined
def _extend(rows: Singles, at: int, up: Mask, old: Lanes, new: Lanes, ahead: Lanes) -> tuple[Lanes, Lanes]:
    """Where ``new`` is beyond the ``old`` peak, which is seldom. Returns the peak and its force."""
    cracking, cracked, peak = read(rows, at + CRACKS_AT), read(rows, at + CRACKED), larger(old, new)
    falling = larger(GREATEST - read(rows, at + FALLING) * (peak - read(rows, at + CAP)), RESIDUAL)
    top = smaller(smaller(cracked * (peak - 1.0), read(rows, at + HARDENING) * (peak - 1.0)) + 1.0, falling)

    # μ^−γ follows a growing peak by the Padé form of the power, which cannot itself run in SIMD.
    growth, reach = read(rows, at + EXPONENT) * (peak - old), smaller(peak, 1.0)
    above = choose(old > 1.0, ahead * (old + peak - growth), cracked * (reach - 1.0) + (1 + CRACKING))
    ahead = choose(new > old, above / choose(old > 1.0, old + peak + growth, reach + cracking), ahead)
    _write_ahead(rows, at + PEAK_UP, up, peak)
    _write_ahead(rows, at + TOP_UP, up, top)
    _write_ahead(rows, at + UNLOAD_UP, up, ahead)
    return peak, top


@inlined
def _write_ahead(rows: Singles, at: int, up: Mask, values: Lanes) -> None:
    """Into a pair of fields, of which the positive side's comes first."""
    write(rows, at, choose(up, values, read(rows, at)))
    write(rows, at + LANES, choose(up, read(rows, at + LANES), values))


@inlined
def _bilinear(rows: Singles, at: int, position: Lanes, increment: Lanes) -> Lanes:
    """As ``_spring``, with kinematic hardening. Beyond the cap, both sides lose strength."""
    peak = larger(read(rows, at + PEAK_UP), abs(position))
    left = larger(1.0 - read(rows, at + FALLING) * larger(peak - read(rows, at + CAP), 0.0), RESIDUAL)
    hardening, force = read(rows, at + HARDENING), read(rows, at + FORCE)
    upper, lower = 1.0 + hardening * (position - 1.0), hardening * (position + 1.0) - 1.0
    reached = smaller(larger(force + increment, left * lower), left * upper)
    write(rows, at + FORCE, reached)
    write(rows, at + PEAK_UP, peak)
    change = reached - force
    damped: Lanes = reached + read(rows, at + DASHPOT) * choose(change * increment > 0.0, change, 0.0)
    return damped


@inlined
def _strain(rows: Singles, storeys: Singles, kinematic: bool) -> None:
    """Each storey's shear, as far as it and the one below decide it."""
    floor_below = change_below = filled(0.0)
    for storey in range(storeys.shape[1]):
        at, per_height, weight = storey * ROW, storeys[0, storey], storeys[2, storey]
        floor, per_yield, reserve = (
            read(rows, at + FLOOR),
            read(rows, at + PER_YIELD),
            read(rows, at + RESERVE),
        )
        drift = (floor - floor_below) * per_height
        change = drift - read(rows, at + DRIFT)
        if kinematic:
            force = _bilinear(rows, at, drift * per_yield, change * per_yield)
        else:
            force = _spring(rows, at, drift * per_yield, change * per_yield)
        moment = read(rows, at + MOMENT) + read(rows, at + TIE) * (change - change_below)
        moment = smaller(larger(moment, -reserve), reserve)
        write(rows, at + DRIFT, drift)
        write(rows, at + MOMENT, moment)
        write(rows, at + SHEAR, read(rows, at + STRENGTH) * force + (moment * per_height - weight * drift))
        floor_below, change_below = floor, change


@inlined
def _move(rows: Singles, storeys: Singles, load: np.float32, standing: Lanes) -> Lanes:
    """The floors take a step, from the roof down. ``standing`` is 0 for a fallen frame, or else 1."""
    shear_above = moment_above = filled(0.0)
    for storey in range(storeys.shape[1] - 1, -1, -1):
        at, per_height, per_mass = storey * ROW, storeys[0, storey], storeys[1, storey]
        shear, size = read(rows, at + SHEAR) - moment_above * per_height, abs(read(rows, at + DRIFT))
        standing = choose(size < FALLEN, standing, 0.0)
        kept = read(rows, at + MOVE) * read(rows, at + DRAG) - load
        move = standing * (kept + (shear_above - shear) * per_mass)
        floor = read(rows, at + FLOOR) + move
        write(rows, at + MOVE, move)
        write(rows, at + FLOOR, floor)
        write(rows, at + LARGEST, peak_with(read(rows, at + LARGEST), size))
        write(rows, at + FURTHEST, peak_with(read(rows, at + FURTHEST), floor))
        shear_above, moment_above = shear, read(rows, at + MOMENT)
    return standing


@vector_kernel
def run(
    rows: Singles,
    storeys: Singles,
    loads: Singles,
    places: NDArray[np.int64],
    stride: int,
    kept: int,
    traces: Singles,
    kinematic: bool,
) -> None:
    """Central differences. ``storeys`` has rows of 1/height, dt²/mass and the weight that is carried.

    Every ``stride`` steps, the first ``kept`` lanes of the fields at ``places`` are appended to ``traces``,
    which must have room for all the lanes of the last.
    """
    standing, traced, due = filled(1.0), 0, 0
    for step in range(loads.size):
        _strain(rows, storeys, kinematic)
        standing = _move(rows, storeys, loads[step], standing)
        if step == due:
            due += stride
            for index in range(places.size):
                write(traces, traced, read(rows, places[index]))
                traced += kept


@kernel
def loads_of(ground: Array, dt: float, step: float, count: int) -> Singles:
    """The second differences of the ground's displacement, at any step.

    They are exact for samples joined by straight lines, so a step longer than the record's loses none.
    """
    loads, ratio = np.empty(count, np.float32), step / dt
    sample, position, velocity, before, now = 0, 0.0, 0.0, 0.0, 0.0  # in the record's steps
    for index in range(count):
        time = (index + 1) * ratio
        while sample + 1 <= time and sample + 1 < ground.size:
            position += velocity + ground[sample] / 3 + ground[sample + 1] / 6
            velocity += (ground[sample] + ground[sample + 1]) / 2
            sample += 1
        part, after = time - sample, position
        after += part * velocity
        if sample + 1 < ground.size:
            after += part * part * (ground[sample] / 2 + part * (ground[sample + 1] - ground[sample]) / 6)
        loads[index] = (after - 2 * now + before) * dt * dt
        before, now = now, after
    return loads
