"""What a building's year and country say of the code that it was designed to."""

from functools import cache
from typing import Literal, Protocol, get_args

import numpy as np

from shm.arguments import check_fields, number, optional, text
from shm.errors import InputError, require_range
from shm.structures.parameters import Parameter

# Years of completion, and the chance of ductile detailing and strong columns in each. Japan tightened
# its hoops in 1971 and brought in ultimate-strength design in 1981; the UBC of 1976 did both in the US.
_DUCTILE: dict[str | None, tuple[tuple[int, ...], tuple[float, ...]]] = {
    "JP": ((1971, 1972, 1981, 1983), (0.02, 0.1, 0.1, 0.97)),
    "US": ((1971, 1976, 1979), (0.02, 0.3, 0.95)),
    None: ((1970, 2000), (0.05, 0.85)),
}
_UNDATED = 0.5
Country = Literal["JP", "US"]
COUNTRIES = get_args(Country)

YEAR = Parameter("year", "whole", "YEAR", "When it was completed.", "Year built", span=(1800, 2100))
COUNTRY = Parameter(
    "country",
    "text",
    "|".join(COUNTRIES),
    "Whose building codes the year refers to.",
    "Country",
    choices={"JP": "Japan", "US": "United States"},
)


class Dated(Protocol):
    @property
    def year(self) -> int | None: ...

    @property
    def country(self) -> str | None: ...


def check_era(building: Dated) -> None:
    check_fields(building, optional(number), "year")
    check_fields(building, optional(text), "country")
    if building.year is not None:
        require_range("year", building.year, *YEAR.span)
        if building.year != int(building.year):
            raise InputError(f"year is {building.year}; give a whole number")
    if building.country not in _DUCTILE:
        raise InputError(f"country is {building.country!r}; give {' or '.join(COUNTRIES)}, or leave it out")


def chance_of_ductility(building: Dated) -> float:
    return _UNDATED if building.year is None else _chance(building.year, building.country)


@cache
def _chance(year: int, country: str | None) -> float:
    return float(np.interp(year, *_DUCTILE[country]))
