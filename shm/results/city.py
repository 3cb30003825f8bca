"""The estimates of one earthquake for many buildings."""

from dataclasses import dataclass
from typing import Literal

import msgspec

from shm.results.assessment import Probabilities, Shaking
from shm.results.damage import Damage


@dataclass(frozen=True)
class BuildingEstimate:
    """``probabilities`` and ``shaking`` are null beyond the reach of the data."""

    id: str
    damage: Damage
    basis: Literal["estimated"]
    probabilities: Probabilities | None
    priority: float
    """The expected level, from 0 to 4. The rank goes by this times ``importance``."""
    shaking: Shaking | None
    lower_bound: bool
    warnings: tuple[str, ...]
    name: str | None
    address: str | None
    latitude: float | None
    longitude: float | None
    structure: str
    year: int | None
    storeys: int
    importance: float


@dataclass(frozen=True)
class CityEstimate:
    items: list[BuildingEstimate]
    """The first to inspect first."""
    warnings: list[str]
    drill: bool = False
    """The ShakeMap is of a scenario."""

    def to_json(self) -> str:
        return msgspec.json.encode(self).decode()
