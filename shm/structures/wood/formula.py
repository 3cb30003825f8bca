"""Peak storey displacement of a wooden house from the PGV (Kitahara and Fujiwara, section 4.2)."""

import math

from shm.errors import InputError
from shm.structures.wood.house import require_wood_type

CALIBRATED_STRENGTHS = (0.2, 2.0)
LINEAR_LIMIT = 0.08  # m; beyond it the paper's models diverge, and the formula is a lower bound

# Eq. 11, in rising powers of Cs. Type A responds as type B of the same strength (section 4.1).
_ONE_STOREY = (0.1856, -0.0317)
_OLD_TWO_STOREYS = (0.1277, 0.1429, -0.1159, 0.0249)
_COEFFICIENTS = {
    "A-1": _ONE_STOREY,
    "B-1": _ONE_STOREY,
    "C-1": _ONE_STOREY,
    "A-2": _OLD_TWO_STOREYS,
    "B-2": _OLD_TWO_STOREYS,
    "C-2": (0.1582, -0.0303),
}


def fitted_strength(wall_strength: float) -> float:
    """The nearest Cs that eq. 11 was fitted to. Beyond them its lines fall to zero, and its cubic turns."""
    if not (math.isfinite(wall_strength) and wall_strength > 0):
        raise InputError(f"wall_strength is {wall_strength:g}; give a positive number")
    return min(max(wall_strength, CALIBRATED_STRENGTHS[0]), CALIBRATED_STRENGTHS[1])


def slope(wood_type: str, wall_strength: float) -> float:
    """A1 [s], eq. 11."""
    require_wood_type(wood_type)
    strength = fitted_strength(wall_strength)
    return sum(coefficient * strength**power for power, coefficient in enumerate(_COEFFICIENTS[wood_type]))


def peak_displacement(pgv: float, wood_type: str, wall_strength: float) -> float:
    """Umax [m], the mean peak of the storey that moves most, at a PGV [m/s]; eq. 10."""
    if not (math.isfinite(pgv) and pgv >= 0):
        raise InputError(f"the PGV is {pgv:g}; give zero or more, in m/s")
    return slope(wood_type, wall_strength) * pgv
