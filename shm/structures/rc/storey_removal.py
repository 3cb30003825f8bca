"""How taking storeys off the top concentrates drift at the bottom (Kaneko 2017).

``share`` is η, the share of the storeys removed, and ``exponent`` is p. A ratio is after over before.
"""

import math

import numpy as np

from shm.motion.record import Array

CALIBRATED_SHARE = 0.6
CORNER_PERIOD = 0.64  # s; Tc, where the code spectrum turns from constant Sa to constant Sv
_SHAPE_FIT = 0.5  # a
_MEAN_FIT = 1.38  # λ


def bottom_gain(share: float) -> float:
    """Γ, the relative rise of the first mode's drift in the bottom storey; eq. 8."""
    return (_SHAPE_FIT + 1 / (1 - share)) * share


def mean_gain(share: float) -> float:
    """The mean of that rise over the height; eq. 14."""
    return (1 - math.exp(-_MEAN_FIT * share)) * bottom_gain(share)


def critical_share(equivalent_period: float, corner_period: float = CORNER_PERIOD) -> float:
    """ηcr, past which a building of this period [s] is left in the range of constant Sa; eq. 29."""
    return max(0.0, 1 - corner_period / equivalent_period)


def bottom_ratio(share: float, exponent: float, critical: float = 1.0) -> float:
    """R, of the bottom storey's ductility; eq. 30, made continuous at ηcr as its text describes."""
    if share <= critical:
        return _bottom(share, exponent, 1)
    return _bottom(critical, exponent, 1) + _bottom(share, exponent, 2) - _bottom(critical, exponent, 2)


def profile_ratio(share: float, exponent: float, position: Array, spectral_power: int = 1) -> Array:
    """R at ``position``, from 0 at the ground to 1 at the new roof; eqs. 6, 10, 13 and 20.

    ``spectral_power`` is q: 1 where Sv is constant, and 2 where Sa is.
    """
    angle = np.pi / 2 * position
    gain = np.cos(angle) / np.cos(angle * (1 - share)) / (1 - share) - (1 - _SHAPE_FIT * share)
    concentration = (1 + gain) ** (exponent + 1) / (1 + mean_gain(share)) ** exponent
    return np.asarray((1 - share) ** spectral_power * concentration)


def _bottom(share: float, exponent: float, spectral_power: int) -> float:
    """Eq. 21."""
    gain = 1 + bottom_gain(share)
    return (1 - share) ** spectral_power * gain * math.pow(gain / (1 + mean_gain(share)), exponent)
