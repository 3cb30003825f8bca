"""The PGV at which buildings reach each damage level, and the shares of a stock at each."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Generic

import numpy as np

from shm.motion.intensity import peak_velocity
from shm.motion.record import Array
from shm.motion.spectra import response_spectrum
from shm.motion.synthesis import synthesize
from shm.normal import even_scores
from shm.results.damage import PRESETS
from shm.structures.protocol import B, Building
from shm.structures.rc import formula as rc_formula
from shm.structures.rc.building import EquivalentSystem, RcBuilding
from shm.structures.registry import structure_of
from shm.structures.uncertainty import Uncertainty
from shm.structures.wood import formula as wood_formula
from shm.structures.wood.house import USUAL_STOREY_HEIGHT, WoodHouse
from simulators.parallel import run_cases

SEEDS = range(6)

_PERIODS = np.geomspace(0.02, 50.0, 800)  # s
# The middles of equal shares of a normal distribution.
_DEVIATES = np.array([NormalDist().inv_cdf((share + 0.5) / 200) for share in range(200)])


def unit_average_sv(spectrum: Array, yield_period: float) -> float:
    """aveSv [m/s] at a PGV of 1 m/s, from ``code_unit_spectrum``."""
    periods = rc_formula.band_periods(yield_period)
    return rc_formula.band_average(periods, np.interp(periods, _PERIODS, spectrum[0]))


def code_unit_spectrum() -> Array:
    """Rows of Sv and Sd at 5% damping over PGV, as the mean of code-spectrum motions on medium ground."""
    return np.asarray(np.mean(run_cases(_over_pgv, SEEDS, "Code-spectrum motions"), axis=0))


def _over_pgv(seed: int) -> Array:
    motion = synthesize(seed=seed)
    found = response_spectrum(motion, _PERIODS)
    return np.array([found.sv, found.sd]) / peak_velocity(motion)


def log_deviation(variation: float) -> float:
    """The standard deviation of the logarithm of a lognormal quantity with this coefficient of variation."""
    return math.sqrt(math.log1p(variation**2))


@dataclass(frozen=True)
class Stock(ABC, Generic[B]):
    """Buildings of one kind. Their strength is lognormal, and ``building`` has the mean."""

    building: B
    strength_variation: float = 0.0
    """The standard deviation over the mean."""

    def _factors(self) -> Array:
        if found := structure_of(self.building).assumption("x"):
            return np.asarray(np.exp(found.deviation * _DEVIATES))
        deviation = log_deviation(self.strength_variation)
        return np.exp(deviation * _DEVIATES - deviation**2 / 2) if deviation else np.ones(1)

    @abstractmethod
    def limit_pgvs(self, spectrum: Array | None) -> Array:
        """[m/s]: a row for each equally likely strength, a column for each level."""

    @abstractmethod
    def warning(self) -> str | None: ...


class Houses(Stock[WoodHouse]):
    def limit_pgvs(self, spectrum: Array | None) -> Array:
        strengths = self.building.wall_ratio() * self._factors()
        slopes = np.array([wood_formula.slope(self.building.wood_type, strength) for strength in strengths])
        return np.outer(USUAL_STOREY_HEIGHT / slopes, PRESETS["wood"].limits)

    def warning(self) -> str | None:
        strength = self.building.wall_ratio()
        if wood_formula.fitted_strength(strength) != strength:
            return "Some wall strengths are outside the formula's 0.2 to 2.0; the nearer was used."
        return None


class Frames(Stock[RcBuilding]):
    def limit_pgvs(self, spectrum: Array | None) -> Array:
        assert spectrum is not None
        system = self.building.system()
        systems = (replace(system, yield_coefficient=system.yield_coefficient * f) for f in self._factors())
        unit_svs = np.array([unit_average_sv(spectrum, each.yield_period) for each in systems])
        return np.outer(1 / unit_svs, _limit_average_svs(system))

    def warning(self) -> str | None:
        if rc_formula.range_caveats(self.building.storeys, "x", self.building.system().yield_period, 0):
            return "Some RC rows are outside the formula's 3 to 11 storeys or Ty of 0.59 to 1.50 s."
        return None


class Classed(Stock[Building]):
    """Buildings that are judged as an estimate judges them."""

    def limit_pgvs(self, spectrum: Array | None) -> Array:
        assert spectrum is not None
        structure = structure_of(self.building)
        doubt = structure.spread(Uncertainty(strength=min(0.6, log_deviation(self.strength_variation))))
        found = structure.fragility("x", structure.scale.for_one_storey().limits, doubt)
        periods = structure.period("x") * found.periods
        limits = np.maximum.accumulate(
            found.displacements / np.interp(periods, _PERIODS, spectrum[1]), axis=1
        )
        return np.concatenate([limits * math.exp(found.deviation * score) for score in even_scores(15)])

    def warning(self) -> str | None:
        return (
            "Some strengths are assumed from the year or Is."
            if structure_of(self.building).assumption("x")
            else None
        )


def _limit_average_svs(system: EquivalentSystem) -> Array:
    """The RC formula inverted. It jumps by φ at yield, so a limit inside the jump is reached at yield."""
    limits = np.array(PRESETS["rc"].limits) * system.height
    yielded = np.maximum(
        system.yield_displacement, limits / rc_formula.unloading_factor(system.unloading_exponent)
    )
    return np.asarray(np.minimum(limits, yielded) / rc_formula.DISPLACEMENT_COEFFICIENT)


def level_shares(limits: Array, pgv: float, scatter: float, variation: float) -> Array:
    """The share at each level from none to collapse.

    ``pgv`` is a median whose logarithm has the standard deviation ``scatter``. At any one PGV the response
    is lognormal, with the formula as its mean and the coefficient of variation ``variation``.
    """
    from scipy.special import ndtr

    deviation = log_deviation(variation)
    spread = math.hypot(deviation, scatter)
    if spread and pgv:
        reached = ndtr((np.log(pgv / limits) - deviation**2 / 2) / spread).mean(axis=0)
    else:
        reached = (pgv >= limits).mean(axis=0)
    return np.asarray(np.abs(np.diff([1.0, *reached, 0.0])))
