"""Storey ductility from elastic drifts, by deviation coefficients (Kaneko 2017, eqs. 15, 18 and 26)."""

import numpy as np

from shm.motion.record import Array, Component
from shm.motion.spectra import response_spectrum
from shm.structures.storey_history import CRACKING_DUCTILITY
from shm.structures.storeys import ShearBuilding, modes

_LARGEST_EXPONENT = 50.0  # far past collapse; it only keeps the powers finite


def concentration_exponent(mean_ductility: float) -> float:
    """p, eq. 26. It is 0 while the building is elastic, which ends at cracking."""
    return min(mean_ductility, _LARGEST_EXPONENT) if mean_ductility > CRACKING_DUCTILITY else 0.0


def deviation_ductilities(elastic_drifts: Array, yield_drifts: Array) -> Array:
    """μ of each storey, eq. 18, with p from the mean of the elastic drifts over the yield drifts."""
    apparent = elastic_drifts / yield_drifts
    if not apparent.any():
        return apparent
    deviation = (elastic_drifts / elastic_drifts.mean()) / (yield_drifts / yield_drifts.mean())  # eq. 15
    return np.asarray(deviation ** concentration_exponent(float(apparent.mean())) * apparent)


def drifts_from_spectrum(building: ShearBuilding, ground: Component) -> Array:
    """Each storey's drift ratio, from every mode at its yield period and 5% damping, combined by SRSS."""
    return _concentrated(building, response_spectrum(ground, modes(building).yield_periods).sd)


def drifts_from_displacement(building: ShearBuilding, displacement: float) -> Array:
    """Each storey's drift ratio when the first mode's single mass peaks at ``displacement`` [m]."""
    return _concentrated(building, np.array([displacement]))


def _concentrated(building: ShearBuilding, modal_peaks: Array) -> Array:
    """The power in eq. 18 grows without limit, so no storey is given more than all of them move together."""
    floors = modes(building).participation_functions[: modal_peaks.size] * modal_peaks[:, None]
    across = np.linalg.norm(np.diff(floors, prepend=0.0), axis=0)
    ductilities = deviation_ductilities(across / building.heights, building.yield_drifts)
    return np.asarray(np.minimum(ductilities * building.yield_drifts, across.sum() / building.heights))
