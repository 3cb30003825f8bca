"""What shm needs to know of a kind of structure."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import Field, dataclass
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from shm.caveats import Caveat
from shm.motion.record import Array, Component
from shm.results.assessment import Direction
from shm.results.damage import DamageScale
from shm.structures.parameters import Parameter
from shm.structures.uncertainty import Draw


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

    Fitted by `shm-sim study uncertainty` on half of the FEMA P695 far-field records; see docs/validation.md.
    """

    regime: str
    median: float
    deviation: float


B = TypeVar("B", bound=Building)


class Structure(ABC, Generic[B]):
    """The methods of one kind of structure, applied to one building. Every motion is conditioned."""

    name: ClassVar[str]
    """The value of ``structure`` in shm.toml."""
    title: ClassVar[str]
    kind: ClassVar[type[Any]]
    """The dataclass of its buildings."""
    parameters: ClassVar[Sequence[Parameter]]
    thresholds: ClassVar[DamageScale]
    period_name: ClassVar[str]
    period_symbol: ClassVar[str]
    stiffest: ClassVar[float]
    """The least plausible ratio of a measured period to ``initial_period``, as inner walls add stiffness."""

    def __init__(self, building: B) -> None:
        self.building = building

    @property
    @abstractmethod
    def by_storey(self) -> bool:
        """Whether the time-history models each storey, or else one equivalent mass."""

    @abstractmethod
    def period(self, direction: str) -> float:
        """The period [s] that ``period_name`` names."""

    def initial_period(self, direction: str) -> float:
        """The period [s] at small amplitude."""
        return self.period(direction)

    def shortest_period(self, direction: str) -> float | None:
        """The shortest mode's period [s], if it slows the time-history so much that uploads are limited."""
        return None

    def band(self, direction: str) -> Array:
        """The periods [s] at which the formula needs Sv."""
        return np.empty(0)

    @abstractmethod
    def by_formula(self, direction: str, sv: Array, pgv: float, scale: DamageScale) -> Direction:
        """From Sv at 5% damping over ``band`` and the PGV [m/s], which are known while the ground moves."""

    @abstractmethod
    def scatter(self, direction: Direction) -> Scatter: ...

    @abstractmethod
    def range_caveats(self, direction: Direction) -> list[Caveat]:
        """Where a case lies outside those that the formula was fitted to."""

    @abstractmethod
    def runs(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        """The peaks of each draw, which starts plumb but as soft as its ``past`` excursions left it."""

    @abstractmethod
    def history(self, direction: str, ground: Component, past: Array | None, *, by_storey: bool) -> History:
        """The whole response as configured. `shm-sim` asks for it ``by_storey`` to drive upper sensors."""
