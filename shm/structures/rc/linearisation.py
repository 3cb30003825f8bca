"""Equivalent linearisation of an RC building, and the two short forms of it (Ito and Kusunoki).

Equations are numbered as in their first paper. Short of yield, the system is taken as linear at Ty.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from shm.errors import require_range
from shm.motion.record import Array, Component
from shm.motion.spectra import response_spectrum
from shm.structures.rc.building import EquivalentSystem
from shm.structures.rc.formula import EXPONENTS

INITIAL_DAMPING = 0.05
LAMBDA_SYNTHETIC = 24.0  # λ of eq. 10, for code-spectrum motions
LAMBDA_RECORDED = 4.0
HIGHEST_DUCTILITY = 100.0

_DAMPING_GROWTH = (0.250, 0.175, 0.050)  # β1, the 2020 paper's eq. 8
_AVERAGED_DUCTILITIES = np.linspace(1, 5, 41)
_SEARCHED_DUCTILITIES = np.geomspace(1, HIGHEST_DUCTILITY, 480)  # Teq in steps of 0.5%
_LONGEST_PERIOD = 100.0  # s


@dataclass(frozen=True, eq=False)
class Demand:
    """A motion's Sv(Teq) [m/s] at 5% damping, against the ductility that gives Teq = Ty·√μ."""

    ductility: Array
    sv: Array

    def at(self, ductility: float) -> float:
        return float(np.interp(ductility, self.ductility, self.sv))

    def scaled(self, factor: float) -> "Demand":
        return replace(self, sv=self.sv * factor)


def demand_of(ground: Component, yield_period: float) -> Demand:
    require_range("the yield period", yield_period, 0.001, _LONGEST_PERIOD, "s")
    periods = yield_period * np.sqrt(_SEARCHED_DUCTILITIES)
    kept = periods <= _LONGEST_PERIOD
    return Demand(_SEARCHED_DUCTILITIES[kept], response_spectrum(ground, periods[kept]).sv)


def damping_growth(unloading_exponent: float) -> float:
    """β1, interpolated between the three published γ."""
    require_range("unloading_exponent", unloading_exponent, EXPONENTS[0], EXPONENTS[-1])
    return float(np.interp(unloading_exponent, EXPONENTS, _DAMPING_GROWTH))


def equivalent_damping(ductility: Array, unloading_exponent: float) -> Array:
    """heq = β1(1 − 1/√μ) + 0.05."""
    yielding: Array = 1 - 1 / np.sqrt(np.maximum(ductility, 1))
    return damping_growth(unloading_exponent) * yielding + INITIAL_DAMPING


def damping_reduction(damping: Array, lam: float | None = None) -> Array:
    """Fh: the building code's, or with ``lam`` (λ) that of the energy balance, eq. 10."""
    if lam is None:
        return 1.5 / (1 + 10 * damping)
    return np.sqrt((1 + lam * math.pi * INITIAL_DAMPING) / (1 + lam * math.pi * damping))


def mean_coefficient(unloading_exponent: float = 0.4, lam: float | None = None) -> float:
    """The mean of Fh/(ωeq·Ty) over μ = 1 to 5: eq. 5, or with ``lam`` the coefficient of eq. 11."""
    return float(_coefficient(_AVERAGED_DUCTILITIES, unloading_exponent, lam).mean())


def response_point(demand: Demand, system: EquivalentSystem) -> float | None:
    """δ [m] of eq. 3, where the capacity first meets the reduced demand; None if it never does."""
    coefficient = _coefficient(demand.ductility, system.unloading_exponent, None)
    demanded = coefficient * system.yield_period * demand.sv
    excess = demanded / system.yield_displacement - demand.ductility
    met = np.flatnonzero(excess <= 0)
    if not met.size:
        return None
    if met[0] == 0:
        return float(demanded[0])
    around = [met[0], met[0] - 1]
    return float(np.interp(0, excess[around], demand.ductility[around])) * system.yield_displacement


def short_form(demand: Demand, system: EquivalentSystem, ductility: float, lam: float | None = None) -> float:
    """δ [m] of eq. 6, or with ``lam`` of eq. 11, with Teq at ``ductility``. γ counts only after yield."""
    exponent = system.unloading_exponent if ductility >= 1 else EXPONENTS[0]
    return mean_coefficient(exponent, lam) * system.yield_period * demand.at(ductility)


def _coefficient(ductility: Array, unloading_exponent: float, lam: float | None) -> Array:
    """Fh/(ωeq·Ty), eq. 4."""
    reduction = damping_reduction(equivalent_damping(ductility, unloading_exponent), lam)
    return reduction * np.sqrt(ductility) / (2 * math.pi)
