"""What shm needs to know of a kind of structure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import Field, dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Generic, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from shm.caveats import Caveat
from shm.motion.record import Array, Component
from shm.motion.spectra import PSV_OVER_PGV
from shm.results.assessment import Direction
from shm.results.damage import DamageScale
from shm.results.learning import Learnt
from shm.structures.fragility import Fragility
from shm.structures.parameters import Parameter
from shm.structures.strength import Assumption
from shm.structures.uncertainty import Draw, Uncertainty, draws


class Building(Protocol):
    """A frozen dataclass of one building's values, which checks them when it is made."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def storeys(self) -> int: ...

    @property
    def storey_heights(self) -> tuple[float, ...]: ...


@dataclass(frozen=True, eq=False)
class Runs:
    """A row for each draw."""

    displacements: Array
    """[m]."""
    drifts: Array
    """A column for each storey, or one for an equivalent mass."""
    ductilities: Array | None
    excursions: Array
    """As ``drifts``, but each a pair: the largest ever to either side, past motions included."""
    by_storey: bool


@dataclass(frozen=True, eq=False)
class Traces:
    floors: tuple[int, ...]
    dt: float
    displacements: NDArray[np.float32]
    """Against the ground [m], by floor, member and time."""


@dataclass(frozen=True, eq=False)
class Members:
    """The peaks of equally likely variants of a building, a row for each. ``Runs`` explains the arrays."""

    drifts: Array
    displacements: Array
    deviation: float
    """The model's own error, as a lognormal deviation of the drift."""
    roofs: Array | None = None
    traces: Traces | None = None
    fallen: float = np.inf
    """The drift at which a member's run was ended."""


@dataclass(frozen=True, eq=False)
class History:
    """A row for each storey, or one for an equivalent mass, and a column for each sample of the record."""

    drift: Array
    shear: Array
    """Restoring force over the building's weight."""
    peaks: Array
    """Each row's largest drift, found at the integrator's finer step."""
    excursions: Array | None = None
    acceleration: Array | None = None
    """Absolute [m/s²], of the floor above each storey. An equivalent mass has neither of these two."""


@dataclass(frozen=True)
class Scatter:
    """The true peak over the formula's, as a lognormal distribution.

    docs/methods/verdict.md says how each was fitted.
    """

    regime: str
    median: float
    deviation: float


def carried_over(past: Array | None, count: int, storeys: int) -> Array:
    """Earlier drifts for so many members. If the model has changed since, each storey takes the worst's."""
    if past is None:
        return np.zeros((count, storeys))
    rows = past[np.arange(count) % len(past)]
    return rows if rows.shape[1] == storeys else np.repeat(rows.max(axis=1, keepdims=True), storeys, axis=1)


_MODEL_DEVIATION = 0.25  # of a model that has been judged by no independent truth
_SENSITIVITY = 0.75  # of drift to strength: 0.5 where the spectrum's velocity is flat, and 1 where its Sa is


@lru_cache(maxsize=256)
def _doubting(uncertainty: Uncertainty, deviation: float) -> Uncertainty:
    return replace(uncertainty, strength=max(uncertainty.strength, deviation))


B = TypeVar("B", bound=Building)


class Structure(ABC, Generic[B]):
    """The methods of one kind of structure, applied to one building. Every motion is conditioned."""

    name: ClassVar[str]
    """The value of ``structure`` in shm.toml."""
    title: ClassVar[str]
    short_title: ClassVar[str] = ""
    kind: ClassVar[type[Any]]
    """The dataclass of its buildings."""
    parameters: ClassVar[Sequence[Parameter]]
    thresholds: ClassVar[DamageScale]
    period_name: ClassVar[str]
    period_symbol: ClassVar[str]
    stiffest: ClassVar[float]
    """The least plausible ratio of a measured period to ``initial_period``, as inner walls add stiffness."""
    ordinate: ClassVar[Literal["sv", "sd"]] = "sv"
    """Which spectrum the formula reads."""

    def __init__(self, building: B) -> None:
        self.building = building

    @classmethod
    def completed(cls, values: Mapping[str, Any]) -> tuple[str, Mapping[str, Any]]:
        """The name of the structure that models a building with these values, and the values for it."""
        return cls.name, values

    @property
    def scale(self) -> DamageScale:
        """This building's default thresholds."""
        return self.thresholds

    def assumption(self, direction: str) -> Assumption | None:
        """Its strength, unless that was given."""
        return None

    def spread(self, uncertainty: Uncertainty) -> Uncertainty:
        """With as much doubt of the strength as an assumed one needs."""
        found = self.assumption("x")
        return _doubting(uncertainty, found.deviation) if found else uncertainty

    @property
    @abstractmethod
    def by_storey(self) -> bool:
        """Whether the time-history models each storey, or else one equivalent mass."""

    @abstractmethod
    def period(self, direction: str) -> float:
        """The period [s] that ``period_name`` names."""

    def strength(self, direction: str) -> float | None:
        """The base shear coefficient at yield. Only a structure that has one uses what is learnt."""
        return None

    def initial_period(self, direction: str) -> float:
        """The period [s] at small amplitude."""
        return self.period(direction)

    def shortest_period(self, direction: str) -> float | None:
        """The shortest mode's period [s], if it slows the time-history so much that uploads are limited."""
        return None

    def band(self, direction: str) -> Array:
        """The periods [s] at which the formula needs its ``ordinate``."""
        return np.empty(0)

    @abstractmethod
    def by_formula(self, direction: str, sv: Array, pgv: float, scale: DamageScale) -> Direction:
        """From the spectrum at 5% damping over ``band`` and the PGV [m/s], known while the ground moves."""

    @abstractmethod
    def scatter(self, direction: Direction) -> Scatter: ...

    def whole_scatter(self, direction: Direction) -> Scatter:
        """With what an assumed strength adds."""
        scatter, found = self.scatter(direction), self.assumption(direction.name)
        added = _SENSITIVITY * found.deviation if found else 0.0
        return replace(scatter, deviation=math.hypot(scatter.deviation, added))

    def fragility(self, direction: str, drifts: tuple[float, ...], uncertainty: Uncertainty) -> Fragility:
        """For an estimate. By default the formula is taken to be linear in Sd at the building's period."""
        period, band = self.period(direction), self.band(direction)
        unit = 2 * math.pi / period  # the Sv of an Sd of 1 m
        spectrum = np.full(band.size, unit if self.ordinate == "sv" else 1.0)
        found = self.by_formula(direction, spectrum, unit / PSV_OVER_PGV, self.scale)
        scatter = self.whole_scatter(found)
        needed = np.array([drifts]) / (found.formula.drift * scatter.median)
        return Fragility(np.ones_like(needed), needed, scatter.deviation)

    @abstractmethod
    def range_caveats(self, direction: Direction) -> list[Caveat]:
        """Where a case lies outside those that the formula was fitted to."""

    @abstractmethod
    def runs(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        """The peaks of each draw, which starts plumb but as soft as its ``past`` excursions left it."""

    def members(
        self,
        direction: str,
        ground: Component,
        uncertainty: Uncertainty,
        past: Array | None,
        learnt: Learnt | None,
        floors: tuple[int, ...],
    ) -> Members:
        """The ensemble. ``past`` has rows of storeys' earlier drifts, and ``floors`` have sensors."""
        drawn, heights = draws(uncertainty), np.array(self.building.storey_heights)
        before = carried_over(past, len(drawn), heights.size if self.by_storey else 1)
        runs = self.runs(direction, ground, drawn, np.repeat(before[:, :, None], 2, axis=2))
        return Members(runs.drifts, runs.displacements, _MODEL_DEVIATION, (runs.drifts * heights).sum(axis=1))

    def members_by_formula(self, direction: Direction, uncertainty: Uncertainty) -> Members:
        """What the formula alone says, given how far it has been found to miss."""
        scatter, answer = self.whole_scatter(direction), direction.formula
        return Members(
            np.array([[answer.drift * scatter.median]]),
            np.array([answer.displacement * scatter.median]),
            scatter.deviation,
        )

    @abstractmethod
    def history(self, direction: str, ground: Component, past: Array | None, *, by_storey: bool) -> History:
        """The whole response as configured. `shm-sim` asks for it ``by_storey`` to drive upper sensors."""
