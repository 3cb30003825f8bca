"""The strength that is assumed of a building whose own is not given. See docs/methods/classes.md."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, Protocol

import numpy as np

from shm.arguments import check_fields, flag, number_or_its_text, optional, or_by_key
from shm.errors import InputError
from shm.structures.era import Dated
from shm.structures.parameters import Parameter, PerDirection, in_direction, require_each_direction

Design = Literal["pre", "low", "moderate", "high"]
"""Hazus' seismic design levels."""

LATEST = 9999
_STOREYS = (2, 5, 13)  # of Hazus' typical low-, mid- and high-rise buildings
_DEVIATIONS = {"JP": 0.35, "US": 0.35, None: 0.6}
_WIDEST = 0.6

SEISMIC_INDEX = Parameter(
    "seismic_index", "per_direction", "IS", "Is, from a seismic evaluation, in place of the strength."
)
UNDATED = Parameter("undated", "flag")


@dataclass(frozen=True)
class Era:
    until: int
    """Its last year of completion."""
    design: Design
    strengths: tuple[float, float, float]
    """The medians at 2, 5 and 13 storeys."""


@dataclass(frozen=True, eq=False)
class Classes:
    """One structure's eras in each country, from the oldest."""

    eras: Mapping[str | None, Sequence[Era]] = field(repr=False)
    per_index: float = 1.0
    """The strength for each unit of Is."""
    index_deviation: float = 0.25


@dataclass(frozen=True)
class Assumption:
    """A lognormal strength."""

    median: float
    deviation: float
    source: str
    """What it was taken from, in a few words."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The 5th and the 95th percentile."""
        return self.median * math.exp(-1.645 * self.deviation), self.median * math.exp(1.645 * self.deviation)


class Classed(Dated, Protocol):
    @property
    def storeys(self) -> int: ...

    @property
    def seismic_index(self) -> PerDirection | None: ...

    @property
    def undated(self) -> bool | None: ...


def check_class(building: Classed, given: bool, keys: str) -> None:
    """``given`` says whether it has a strength of its own, by one of these ``keys``."""
    check_fields(building, optional(or_by_key(number_or_its_text)), "seismic_index")
    check_fields(building, optional(flag), "undated")
    require_each_direction("seismic_index", building.seismic_index, 0.05, 5.0)
    if not (given or building.undated) and building.year is None and building.seismic_index is None:
        raise InputError(f"{keys}; or give year, and the strength is assumed")


def assumed(building: Classed, classes: Classes, direction: str) -> Assumption:
    if building.seismic_index is not None:
        index = in_direction(building.seismic_index, direction)
        return Assumption(classes.per_index * index, classes.index_deviation, "Is")
    return _of_class(classes, building.country, building.year, building.storeys)


def era_of(building: Dated, classes: Classes) -> Era:
    """Without a year, the oldest."""
    return next(era for era in classes.eras[building.country] if (building.year or 0) <= era.until)


@lru_cache(maxsize=65536)
def _of_class(classes: Classes, country: str | None, year: int | None, storeys: int) -> Assumption:
    eras, place = classes.eras[country], country or "any country"
    logs = [math.log(_at(era, storeys)) for era in eras]
    if year is None:
        deviation = min(_WIDEST, math.hypot(_DEVIATIONS[country], float(np.std(logs))))
        return Assumption(math.exp(np.mean(logs)), round(deviation, 2), f"{place}, year not known")
    index = next(index for index, era in enumerate(eras) if year <= era.until)
    first, last = index and eras[index - 1].until + 1, eras[index].until
    span = f"until {last}" if not first else f"from {first}" if last == LATEST else f"{first} to {last}"
    return Assumption(math.exp(logs[index]), _DEVIATIONS[country], f"{place}, {span}")


def _at(era: Era, storeys: int) -> float:
    taller = math.sqrt(max(1, storeys / _STOREYS[-1]))
    return math.exp(np.interp(math.log(storeys), np.log(_STOREYS), np.log(era.strengths))) / taller
