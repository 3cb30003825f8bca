"""The model of the force reduction factor, fitted to records (Watanabe and Kawashima, eq. 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arguments import check_fields, is_list, number, numbers, wrong_type
from shm.errors import InputError, require_range
from shm.motion.record import Array, Component
from shm.structures.elastoplastic import force_reductions

PERIODS = np.linspace(0.1, 4.0, 40).round(1)
DUCTILITIES = (2.0, 4.0, 6.0, 8.0)


def psi(period: Array | float, a: float, b: float) -> Array:
    """Ψ = (T − a)/(a·e^(bT)) + 1, which is 1 at T = a and peaks at a + 1/b."""
    return np.asarray((period - a) / (a * np.exp(b * period)) + 1)


def equal_energy_ductility(reduction: float) -> float:
    """From R = √(2μ − 1). Below R = 1 the system stays elastic."""
    return (reduction**2 + 1) / 2 if reduction > 1 else reduction


@dataclass(frozen=True)
class ReductionModel:
    """R = (μ − 1)·Ψ + 1, with ``a`` [s] and ``b`` [1/s] fitted at each of ``ductilities``."""

    ductilities: tuple[float, ...]
    a: tuple[float, ...]
    b: tuple[float, ...]

    def __post_init__(self) -> None:
        check_fields(self, numbers, "ductilities", "a", "b")

    @classmethod
    def fit(cls, components: Sequence[Component]) -> "ReductionModel":
        """Fit the mean R of a set of horizontal components, from 0.1 to 4 s."""
        if not is_list(components):
            raise wrong_type("components", components, "a list of shm.Component")
        if not (components := list(components)):
            raise InputError("the model needs at least one horizontal component to be fitted to")
        return cls.fit_means(np.mean([force_reductions(c, PERIODS, DUCTILITIES) for c in components], axis=0))

    @classmethod
    def fit_means(cls, means: Array) -> "ReductionModel":
        """By least squares, from a row over PERIODS for each of DUCTILITIES."""
        a, b = zip(
            *(_fit(row, ductility) for row, ductility in zip(means, DUCTILITIES, strict=True)), strict=True
        )
        return cls(DUCTILITIES, a, b)

    def reduction(self, period: float, ductility: float) -> float:
        """R. Between the fitted ductilities Ψ is interpolated, and beyond them it is held."""
        period, ductility = number("period", period), number("ductility", ductility)
        require_range("the period", period, 0.01, 100.0, "s")
        shapes = [psi(period, a, b) for a, b in zip(self.a, self.b, strict=True)]
        return (ductility - 1) * float(np.interp(ductility, self.ductilities, shapes)) + 1

    def ductility(self, period: float, reduction: float) -> float:
        """The least μ at which the model gives this R, the elastic force over the yield force."""
        period, reduction = number("period", period), number("reduction", reduction)
        require_range("the force reduction", reduction, 0.0, 1000.0)
        if reduction <= 1:
            return reduction
        last = self.ductilities[-1]
        tried = np.linspace(1, last, 701)
        reached = np.maximum.accumulate([self.reduction(period, ductility) for ductility in tried])
        if reduction <= reached[-1]:
            return float(np.interp(reduction, reached, tried))
        return 1 + (last - 1) * (reduction - 1) / (self.reduction(period, last) - 1)


def _fit(mean: Array, ductility: float) -> tuple[float, float]:
    from scipy.optimize import least_squares

    def misfit(logs: Array) -> Array:
        return np.asarray((ductility - 1) * psi(PERIODS, *np.exp(logs)) + 1 - mean)

    bounds = np.log([0.01, 0.01]), np.log([100.0, 50.0])
    fits = [least_squares(misfit, np.log([a, 2.0]), bounds=bounds) for a in (0.2, 1.0, 5.0)]
    a, b = np.exp(min(fits, key=lambda fit: fit.cost).x)
    return float(a), float(b)
