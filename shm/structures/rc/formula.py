"""Peak displacement of an RC building from the velocity spectrum (Ito and Kusunoki, both papers)."""

import numpy as np

from shm.caveats import Caveat, caveat
from shm.errors import require_range
from shm.motion.record import Array, Component
from shm.motion.spectra import response_spectrum
from shm.structures.rc.building import EquivalentSystem

DISPLACEMENT_COEFFICIENT = 0.16
BAND = (0.9, 1.1)  # of the yield period
_BAND_POINTS = 31

EXPONENTS = (0.4, 0.5, 0.6)  # the three γ that the papers give figures for
_UNLOADING_FACTORS = (1.00, 1.15, 1.40)

_CALIBRATED_STOREYS = (3, 11)
_CALIBRATED_PERIODS = (0.59, 1.50)
_CALIBRATED_DUCTILITY = 5.0


def band_periods(yield_period: float) -> Array:
    """The periods [s] at which aveSv samples the spectrum."""
    return np.linspace(*BAND, _BAND_POINTS) * yield_period


def band_average(periods: Array, sv: Array) -> float:
    """aveSv, eq. 1b. The divisor is the constant 0.2, not the band's width 0.2·Ty."""
    return float(np.trapezoid(sv, periods)) / 0.2


def average_sv(ground: Component, yield_period: float) -> float:
    """aveSv [m/s] of a component, from the relative velocity at 5% damping."""
    periods = band_periods(yield_period)
    return band_average(periods, response_spectrum(ground, periods).sv)


def unloading_factor(unloading_exponent: float) -> float:
    """φ, interpolated between the three published γ."""
    require_range("unloading_exponent", unloading_exponent, EXPONENTS[0], EXPONENTS[-1])
    return float(np.interp(unloading_exponent, EXPONENTS, _UNLOADING_FACTORS))


def peak_displacement(ave_sv: float, system: EquivalentSystem) -> float:
    """δ [m] at the equivalent height; the 2020 paper's eq. 12. φ applies only once the building yields."""
    displacement = DISPLACEMENT_COEFFICIENT * ave_sv
    if displacement >= system.yield_displacement:
        displacement *= unloading_factor(system.unloading_exponent)
    return displacement


def range_caveats(storeys: int, direction: str, yield_period: float, ductility: float) -> list[Caveat]:
    """Where a case lies outside those that the formula was fitted to."""
    found = []
    if not _CALIBRATED_STOREYS[0] <= storeys <= _CALIBRATED_STOREYS[1]:
        found.append(caveat("storeys_uncalibrated", storeys=storeys))
    if not _CALIBRATED_PERIODS[0] <= round(yield_period, 2) <= _CALIBRATED_PERIODS[1]:
        found.append(caveat("period_uncalibrated", direction=direction, period=yield_period))
    if ductility > _CALIBRATED_DUCTILITY:
        found.append(caveat("ductility_uncalibrated", direction=direction, ductility=ductility))
    return found
