"""A house under a spectrum, by the limit-strength calculation on the time-history's skeleton.

The paper's formula hardly depends on strength, so it cannot tell which of two houses to inspect first.
"""

from functools import lru_cache

import numpy as np

from shm.motion.record import Array
from shm.normal import even_scores
from shm.structures.fragility import LINEARISATION_DEVIATION, Fragility, damping_factor
from shm.structures.storeys import carried
from shm.structures.wood.history import BREAKS, DAMPING, SLOPES
from shm.structures.wood.house import REFERENCE_DRIFT, WoodHouse

_STRENGTHS = 16
_LOOPS = 0.2  # the most equivalent damping that the walls add
_MODEL_DEVIATION = 0.25
_POSITIONS = np.array([0, *BREAKS, 1000])
_SHEARS = np.cumsum([0, *(np.diff(_POSITIONS) * SLOPES)])


@lru_cache(maxsize=256)
def house_fragility(
    wood_type: str, heights: tuple[float, ...], drifts: tuple[float, ...], deviation: float
) -> Fragility:
    """``deviation`` is that of the strength."""
    house, reached = WoodHouse(wood_type, 1.0, storey_height=heights), np.array(drifts) / REFERENCE_DRIFT
    masses, strengths = house.masses, house.strengths()
    shares = carried(masses * np.cumsum(heights)) / strengths  # of each storey's strength, in the first mode
    shears: Array = np.outer(shares / shares.max(), np.interp(reached, _POSITIONS, _SHEARS))
    across = np.interp(shears, _SHEARS, _POSITIONS) * REFERENCE_DRIFT * np.array(heights)[:, None]
    floors = across.cumsum(axis=0)
    displacements = masses @ floors**2 / (masses @ floors)
    periods = 2 * np.pi * np.sqrt(masses @ floors / (shears[0] * strengths[0])) / house.period()
    weaker = np.exp(-deviation * even_scores(_STRENGTHS) / 2)
    needed = np.tile(displacements / damping_factor(reached, DAMPING, _LOOPS), (_STRENGTHS, 1))
    return Fragility(
        np.outer(weaker, periods), needed, float(np.hypot(LINEARISATION_DEVIATION, _MODEL_DEVIATION))
    )
