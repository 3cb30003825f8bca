"""How strong a spectrum must be to make a building drift so far. See docs/methods/estimates.md."""

from dataclasses import dataclass

import numpy as np

from shm.motion.record import Array

LINEARISATION_DEVIATION = 0.4  # of the true peak over the linear one's


@dataclass(frozen=True, eq=False)
class Fragility:
    """The arrays have a row for each equally likely variant of a building, and a column for each drift."""

    periods: Array
    """At which the spectrum is read, over the building's own period."""
    displacements: Array
    """The Sd at 5% damping [m] that gives that drift."""
    deviation: float
    """The method's own lognormal error."""


def damping_factor(ductility: Array, elastic: float, loops: float) -> Array:
    """Fh of Japan's limit-strength calculation: the response over that at 5% damping.

    ``loops`` is the most damping that the hysteresis adds to the ``elastic`` one.
    """
    return np.asarray(1.5 / (1 + 10 * (elastic + loops * (1 - 1 / np.sqrt(np.maximum(ductility, 1))))))
