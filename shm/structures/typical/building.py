"""A building that is known by its class, and how such a class behaves."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from shm.arguments import (
    check_fields,
    flag,
    number,
    number_or_its_text,
    number_or_numbers,
    optional,
    or_by_key,
)
from shm.errors import require_range
from shm.motion.units import GRAVITY
from shm.structures.era import check_era
from shm.structures.parameters import (
    PerDirection,
    in_direction,
    per_storey,
    require_each_direction,
    require_storeys,
)
from shm.structures.strength import Classes, assumed, check_class

Span = tuple[float, float]
"""A range in which every value is as likely."""


@dataclass(frozen=True)
class Behaviour:
    """The storeys of one structure. Of two values, the first is the older building's."""

    storey_height: float
    yield_drift: float
    secant: float
    """The stiffness at yield over that before cracking; 1 gives steel's bilinear loops."""
    plastic_drift: tuple[float, float]
    """From yield to the greatest strength."""
    falling_drift: tuple[float, float]
    """From there to a fifth of it."""
    damping: Span
    loops: float
    """The most equivalent damping that its hysteresis gives."""
    least_strength: Span
    """Of any storey over the ground storey's."""
    pinching: Span = (0.0, 0.0)
    unloading_exponent: float = 0.0
    column_reserve: tuple[Span, Span] = (0.0, 0.0), (0.0, 0.0)
    soft_storeys: float = 0.0
    """The chance of an open ground storey, where ``soft_storey`` is left out."""
    most_storeys: int = 100


@dataclass(frozen=True)
class TypicalBuilding:
    """Give ``yield_coefficient`` or ``seismic_index`` (Is), either of which may be ``{"x": …, "y": …}``.
    With neither, the strength is assumed from ``year`` of completion and ``country`` (JP or US); set
    ``undated`` if the year is not known. ``storey_height`` [m] may be a list, from the ground up.
    """

    behaviour: ClassVar[Behaviour]
    classes: ClassVar[Classes]

    storeys: int
    _: KW_ONLY
    yield_coefficient: PerDirection | None = None
    seismic_index: PerDirection | None = None
    storey_height: float | Sequence[float] | None = None
    yield_drift: float | None = None
    year: int | None = None
    country: str | None = None
    soft_storey: bool | None = None
    undated: bool | None = None

    def __post_init__(self) -> None:
        check_fields(self, number, "storeys")
        check_fields(self, optional(number), "yield_drift")
        check_fields(self, optional(or_by_key(number_or_its_text)), "yield_coefficient")
        check_fields(self, optional(number_or_numbers), "storey_height")
        check_fields(self, optional(flag), "soft_storey")
        check_era(self)
        require_storeys(self.storeys, lambda: self.storey_heights, self.behaviour.most_storeys)
        require_range("yield_drift", self.drift_at_yield, 0.0005, 0.05)
        require_each_direction("yield_coefficient", self.yield_coefficient, 0.02, 5.0)
        check_class(self, self.yield_coefficient is not None, "give yield_coefficient")

    @cached_property
    def storey_heights(self) -> tuple[float, ...]:
        """[m], from the ground up."""
        height = self.behaviour.storey_height if self.storey_height is None else self.storey_height
        return per_storey(height, self.storeys)

    @property
    def drift_at_yield(self) -> float:
        return self.behaviour.yield_drift if self.yield_drift is None else self.yield_drift

    @cached_property
    def equivalent_height(self) -> float:
        """[m], of equal floors that move as an inverted triangle."""
        levels = np.cumsum(self.storey_heights)
        return float(levels @ levels / levels.sum())

    def strength(self, direction: str = "x") -> float:
        """The base shear at yield over the equivalent weight, as given or as assumed."""
        if self.yield_coefficient is None:
            return assumed(self, self.classes, direction).median
        return in_direction(self.yield_coefficient, direction)

    def yield_period(self, direction: str = "x") -> float:
        """[s], from the secant stiffness at yield."""
        displacement = self.equivalent_height * self.drift_at_yield
        return 2 * math.pi * math.sqrt(displacement / (self.strength(direction) * GRAVITY))
