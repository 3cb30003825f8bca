"""The damping that an RC building showed in a time-history (Ito and Kusunoki, eqs. 7 to 9)."""

import math

from shm.structures.rc.building import EquivalentSystem
from shm.structures.rc.history import Response, secant_stiffness
from shm.structures.rc.linearisation import Demand

STIFFNESS_FACTOR = 0.82


def back_calculated_reduction(demand: Demand, system: EquivalentSystem, displacement: float) -> float | None:
    """Fh'' of eq. 7, with which eq. 3 would give ``displacement`` [m]; None beyond the demand's range."""
    ductility = max(displacement / system.yield_displacement, 1.0)
    if ductility > demand.ductility[-1] or demand.at(ductility) <= 0:
        return None
    frequency = 2 * math.pi / (system.yield_period * math.sqrt(ductility))
    return displacement * frequency / demand.at(ductility)


def substitute_period(response: Response, system: EquivalentSystem) -> float:
    """Teq'' [s] of eq. 9, from the mean of the two sides' secant stiffnesses."""
    stiffness = sum(secant_stiffness(peak / system.yield_displacement) for peak in response.peaks) / 2
    return system.yield_period / math.sqrt(STIFFNESS_FACTOR * stiffness)


def substitute_damping(response: Response, system: EquivalentSystem) -> float | None:
    """heq'' of eq. 8: the viscous damping that would absorb all the input energy. None if nothing moved."""
    if response.velocity_squared <= 0:
        return None
    frequency = 2 * math.pi / substitute_period(response, system)
    return response.input_energy / (2 * frequency * response.velocity_squared)
