"""Constant-ductility spectra of the elastic-perfectly-plastic oscillator (Watanabe and Kawashima, eq. 1)."""

import math
from collections.abc import Sequence

import numpy as np

from shm.arguments import instance, number
from shm.compiled import inlined, vector_kernel
from shm.errors import require_range
from shm.motion.conditioning import condition
from shm.motion.record import Array, Component
from shm.motion.spectra import DEFAULT_DAMPING, checked_periods, upsample

_STEPS_PER_PERIOD = 100
_MOST_SUBSTEPS = 64
_SCAN_RATIO = 1.02  # between the strengths that are tried, as ductility does not rise steadily
_LANES = 32
_YIELD, _INCREMENT, _POSITION, _STRETCH, _PEAK = range(0, 5 * _LANES, _LANES)


def force_reduction(
    component: Component, periods: Sequence[float] | Array, ductility: float, damping: float = DEFAULT_DAMPING
) -> Array:
    """R at each period [s]: the elastic force over the yield force of the strongest system that reaches
    the ductility. It is 1 for a record at rest."""
    ductilities = [number("ductility", ductility)]
    return force_reductions(component, periods, ductilities, number("damping", damping)).ravel()


def force_reductions(
    component: Component,
    periods: Sequence[float] | Array,
    ductilities: Sequence[float],
    damping: float = DEFAULT_DAMPING,
) -> Array:
    """As ``force_reduction``, with a row for each ductility."""
    instance("component", component, Component)
    wanted = checked_periods(periods)
    require_range("a period of a constant-ductility spectrum", wanted.min(), component.dt / 4, 100.0, "s")
    require_range("damping", damping, 0.0, 0.99)
    for ductility in ductilities:
        require_range("the ductility", ductility, 1.0, 20.0)
    ground = condition(component)
    return np.array([_at_period(ground, period, ductilities, damping) for period in wanted]).T


def _at_period(ground: Component, period: float, targets: Sequence[float], damping: float) -> list[float]:
    substeps = min(_MOST_SUBSTEPS, math.ceil(ground.dt * _STEPS_PER_PERIOD / period))
    load = upsample(ground.acceleration, substeps)
    turn = 2 * np.pi / period * ground.dt / substeps
    elastic = _peaks(np.array([1e300]), load, turn, damping)[0]
    if elastic == 0:
        return [1.0] * len(targets)

    def ductilities(reductions: Array) -> Array:
        return np.asarray(_peaks(elastic / reductions, load, turn, damping) * reductions / elastic)

    scanned, reached = np.ones(1), np.ones(1)
    while reached.max() < max(targets):
        more = scanned[-1] * _SCAN_RATIO ** np.arange(1, _LANES + 1)
        scanned, reached = np.append(scanned, more), np.append(reached, ductilities(more))
    found = []
    for target in targets:
        first = int(np.argmax(reached >= target))
        finer = np.linspace(scanned[max(0, first - 1)], scanned[first], 16)
        found.append(float(np.interp(target, np.maximum.accumulate(ductilities(finer)), finer)))
    return found


@inlined
def _step(row: Array, j: int, load: float, spring: float, kept: float, scale: float) -> None:
    """Central differences, with displacement over dt². The stretch is the spring's elastic part."""
    increment = kept * row[_INCREMENT + j] - scale * (load + spring * row[_STRETCH + j])
    position = row[_POSITION + j] + increment
    row[_INCREMENT + j], row[_POSITION + j] = increment, position
    row[_STRETCH + j] = min(row[_YIELD + j], max(-row[_YIELD + j], row[_STRETCH + j] + increment))
    row[_PEAK + j] = max(row[_PEAK + j], abs(position))


@vector_kernel
def _peaks(yields: Array, load: Array, turn: float, damping: float) -> Array:
    count = min(_LANES, yields.size)
    row = np.zeros(_PEAK + _LANES)
    for j in range(count):
        row[_YIELD + j] = yields[j]
    scale = 1 / (1 + damping * turn)
    for i in range(load.size - 1):
        ground = load[i]
        for j in range(count):
            _step(row, j, ground, turn * turn, (1 - damping * turn) * scale, scale)
    return row[_PEAK : _PEAK + count]
