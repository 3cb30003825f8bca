"""The time-history of any kind of building: the peaks of many draws, or the whole response of one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shm.motion.record import Array, Component
from shm.structures.protocol import Building, Runs
from shm.structures.registry import structure_of
from shm.structures.uncertainty import Draw

AS_CONFIGURED = (Draw(),)

_CALM = 0.002  # of the PGA
_LEAD_IN, _RING_OUT = 1.0, 5.0  # s


def simulate(
    building: Building,
    direction: str,
    ground: Component,
    draws: Sequence[Draw] = AS_CONFIGURED,
    past: Array | None = None,
) -> Runs:
    """Each draw's peaks under a conditioned component. With ``past`` it starts plumb but softened."""
    past, ground = starting_excursions(building, len(draws), past), without_calm_ends(ground)
    return structure_of(building).runs(direction, ground, draws, past)


def without_calm_ends(ground: Component) -> Component:
    """Cut off the calm before and after the shaking, which is most of a waveform and makes no peak."""
    size = np.abs(ground.acceleration)
    moving = np.flatnonzero(~(size < _CALM * size.max()))
    first, last = moving[0] - round(_LEAD_IN / ground.dt), moving[-1] + round(_RING_OUT / ground.dt)
    return replace(ground, acceleration=ground.acceleration[max(0, first) : last + 2])


def starting_excursions(building: Building, count: int, past: Array | None) -> Array:
    """``past`` in the shape of ``count`` runs of this building's model."""
    shape = (count, building.storeys if structure_of(building).by_storey else 1, 2)
    if past is None:
        return np.zeros(shape)
    if past.shape != shape:  # the model has changed since, so all start from the typical damage
        return np.broadcast_to(np.median(past.max(axis=1), axis=0), shape)
    return past


@dataclass(frozen=True, eq=False)
class Response:
    """The equivalent mass, or the storey that drifts most, at the record's step."""

    drift: Array
    shear: Array
    """Restoring force over the building's weight."""
    storey: int | None
    """Counted from 1; None for the equivalent mass."""
    peak: float
    """The largest drift, found at the integrator's finer step."""


def critical_response(
    building: Building, direction: str, ground: Component, past: Array | None = None
) -> Response:
    """The worst storey's history under a conditioned component. ``past`` is of one run of ``simulate``."""
    structure, (start,) = structure_of(building), starting_excursions(building, 1, past)
    found = structure.history(direction, ground, start, by_storey=structure.by_storey)
    worst = int(found.peaks.argmax())
    storey = worst + 1 if structure.by_storey else None
    return Response(found.drift[worst], found.shear[worst], storey, float(found.peaks[worst]))
