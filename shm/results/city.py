"""The estimates of one earthquake for many buildings."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import msgspec

from shm.display import Displayed, Table
from shm.results.assessment import Probabilities, Shaking
from shm.results.damage import URGENCY, Damage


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


@dataclass(frozen=True, repr=False)
class CityEstimate(Displayed):
    items: list[BuildingEstimate]
    """The first to inspect first."""
    warnings: list[str]
    drill: bool = False
    """The ShakeMap is of a scenario."""

    def to_json(self) -> str:
        return msgspec.json.encode(self).decode()

    def _summary(self) -> str:
        counts = Counter(item.damage for item in self.items)
        return ", ".join(f"{level} {counts[level]}" for level in reversed(URGENCY) if counts[level])

    def _table(self) -> Table:
        rows = [
            (rank, own.id, own.name, own.structure, own.year, own.damage, own.priority)
            for rank, own in enumerate(self.items, 1)
        ]
        return Table(("Rank", "Id", "Name", "Structure", "Year", "Estimate", "Priority"), rows, self.warnings)
