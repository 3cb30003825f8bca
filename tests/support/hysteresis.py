"""The RC hysteresis rules along an imposed path. Displacement is over δy and force over Qy."""

import numba
import numpy as np

from shm.structures import storey_history
from shm.structures.rc import history


def restoring_force(system, ductility):
    """The force of the equivalent single mass. The path must be taken in small steps."""
    return _follow_mass(history._at_rest([system], 1.0, cracking=True)[0], np.array(ductility, dtype=float))


def takeda_force(ductility, unloading_exponent=0.4):
    """The force of one storey of the storey model."""
    exponent = float(unloading_exponent)
    state = storey_history._at_rest(np.zeros((1, 2)), exponent)
    return _follow_storey(state, np.array(ductility, dtype=float), exponent)


@numba.njit
def _follow_mass(row, path):
    force = np.zeros(path.size)
    for i in range(path.size):
        history._move(row, 0, path[i] - row[history._POSITION])
        force[i] = row[history._FORCE]
    return force


@numba.njit
def _follow_storey(state, path, exponent):
    force = np.zeros(path.size)
    for i in range(path.size):
        storey_history._move(state, 0, path[i], exponent)
        force[i] = state[0, storey_history._FORCE]
    return force
