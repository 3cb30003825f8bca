"""A wooden house, by the formula and the time-history of Kitahara and Fujiwara. See docs/methods."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from shm.caveats import Caveat, caveat
from shm.errors import require_range
from shm.motion.record import Array, Component
from shm.results.assessment import Answer, Direction
from shm.results.damage import PRESETS, DamageScale
from shm.structures.era import COUNTRY, YEAR
from shm.structures.fragility import Fragility
from shm.structures.parameters import STOREY_HEIGHT, Parameter
from shm.structures.protocol import History, Runs, Scatter, Structure
from shm.structures.strength import SEISMIC_INDEX, UNDATED, Assumption, assumed
from shm.structures.uncertainty import Draw, Uncertainty
from shm.structures.wood import formula, history
from shm.structures.wood.fragility import house_fragility
from shm.structures.wood.house import CLASSES, STRENGTH_LIMITS, USUAL_STOREY_HEIGHT, WOOD_TYPES, WoodHouse

_HEIGHT_TOLERANCE = 0.15  # how far a storey may be from the paper's, as a share of it, without a warning
_AGES = {"A": "built before 1950", "B": "built from 1950 to 1981", "C": "built since 1981"}
_SIZES = {"1": "one storey", "2": "two storeys"}


class Wood(Structure[WoodHouse]):
    name, title, kind, thresholds = "wood", "Wood", WoodHouse, PRESETS["wood"]
    period_name, period_symbol, stiffest = "First period", "T1", 1 / 4
    parameters = (
        Parameter(
            "wood_type",
            "text",
            "TYPE",
            "A-1, B-1, C-1, or A-2, B-2, C-2 for two storeys.",
            "Type of house",
            choices={each: f"{_AGES[each[0]]} · {_SIZES[each[-1]]}" for each in sorted(WOOD_TYPES)},
        ),
        Parameter(
            "wall_strength",
            "per_direction",
            "CS",
            "Walls over the code's requirement: 1.0, or x=1.0,y=0.8.",
            "Wall quantity over the code's requirement",
            "For a house built before 1981, divide that ratio by 1.4.",
        ),
        *(replace(own, label=None) for own in (STOREY_HEIGHT, COUNTRY)),
        *(YEAR, SEISMIC_INDEX, UNDATED),
    )
    by_storey = True

    @classmethod
    def completed(cls, values: Mapping[str, Any]) -> tuple[str, Mapping[str, Any]]:
        """The year and the storeys give the type. The paper has no taller house, and none in the US."""
        storeys, year = values.get("storeys"), values.get("year")
        if "wood_type" in values or storeys is None:
            return cls.name, values
        if storeys > len(_SIZES) or (values.get("country") == "US" and "wall_strength" not in values):
            return "wood_frame", values
        age = "B" if year is None else "A" if year < 1950 else "B" if year <= 1981 else "C"
        require_range("storeys", storeys, 1, len(_SIZES))
        return cls.name, {**values, "wood_type": f"{age}-{storeys}"}

    def assumption(self, direction: str) -> Assumption | None:
        return assumed(self.building, CLASSES, direction) if self.building.wall_strength is None else None

    def fragility(self, direction: str, drifts: tuple[float, ...], uncertainty: Uncertainty) -> Fragility:
        house = self.building
        return house_fragility(house.wood_type, house.storey_heights, drifts, uncertainty.strength)

    def period(self, direction: str) -> float:
        return self.building.period(direction)

    def by_formula(self, direction: str, sv: Array, pgv: float, scale: DamageScale) -> Direction:
        """The formula does not say which storey moves, so the shortest is taken."""
        house = self.building
        displacement = formula.peak_displacement(pgv, house.wood_type, house.wall_ratio(direction))
        drift = displacement / min(house.storey_heights)
        return Direction(direction, None, None, Answer(displacement, drift, None, scale.level(drift)))

    def scatter(self, direction: Direction) -> Scatter:
        return Scatter("wood", 0.81, 0.53)

    def range_caveats(self, direction: Direction) -> list[Caveat]:
        house, found = self.building, []
        strength = house.wall_ratio(direction.name)
        fitted = formula.fitted_strength(strength)
        if fitted != strength and house.wall_strength is not None:
            found.append(
                caveat("strength_uncalibrated", direction=direction.name, strength=strength, used=fitted)
            )
        height = max(house.storey_heights, key=lambda height: abs(height - USUAL_STOREY_HEIGHT))
        if abs(height / USUAL_STOREY_HEIGHT - 1) > _HEIGHT_TOLERANCE:
            found.append(caveat("height_uncalibrated", height=height))
        answers = (direction.formula, direction.time_history)
        if any(item and item.displacement > formula.LINEAR_LIMIT for item in answers):
            found.append(caveat("wood_unstable", direction=direction.name))
        return found

    def runs(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        house = self.building
        own, heights = house.wall_ratio(direction), np.array(house.storey_heights)[:, None]
        houses = [
            replace(house, wall_strength=float(np.clip(own * draw.strength, *STRENGTH_LIMITS)))
            for draw in draws
        ]
        found = history.peak_responses(houses, ground, direction, past=list(past * heights))
        return Runs(
            np.array([peaks.displacements.max() for peaks in found]),
            np.array([peaks.drifts for peaks in found]),
            None,  # the walls have no yield point
            np.array([peaks.excursions for peaks in found]) / heights,
            by_storey=True,
        )

    def history(self, direction: str, ground: Component, past: Array | None, *, by_storey: bool) -> History:
        return history.time_history(self.building, ground, direction, past)
