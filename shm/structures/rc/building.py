"""Reinforced-concrete buildings and their equivalent single masses (Ito and Kusunoki, eq. 2)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np

from shm.arguments import (
    check_fields,
    flag,
    number,
    number_or_its_text,
    number_or_numbers,
    numbers,
    optional,
    or_by_key,
)
from shm.errors import InputError, require_range
from shm.motion.record import DIRECTIONS, Array
from shm.motion.units import GRAVITY
from shm.structures.era import check_era
from shm.structures.parameters import (
    PerDirection,
    checked_direction,
    in_direction,
    per_storey,
    require_each_direction,
    require_storeys,
)
from shm.structures.rc.classes import CLASSES
from shm.structures.storeys import ShearBuilding, ai_building, carried, initial_stiffnesses, modes
from shm.structures.strength import assumed, check_class

PerStorey = Sequence[float] | Mapping[str, Sequence[float]]

_NOMINAL_FLOOR_MASS = 1e6  # kg; with strength given as a coefficient, only forces depend on it
_MASS_SPREAD = 100  # the heaviest floor over the lightest


@dataclass(frozen=True)
class EquivalentSystem:
    """One direction of a building as a single mass at the equivalent height."""

    height: float
    """He [m]."""
    mass_ratio: float
    """Me over the whole mass."""
    yield_displacement: float
    """δy [m]."""
    yield_coefficient: float
    """Cy, the base shear at yield over the equivalent weight."""
    unloading_exponent: float
    """γ."""

    @property
    def yield_period(self) -> float:
        """Ty [s], from the secant stiffness at yield."""
        return 2 * math.pi * math.sqrt(self.yield_displacement / (self.yield_coefficient * GRAVITY))


@dataclass(frozen=True)
class RcBuilding:
    """An RC frame that yields in flexure.

    Give its strength as ``yield_coefficient`` or as ``yield_period`` [s]; either may be
    ``{"x": …, "y": …}``. ``storey_height`` [m] may be a list, from the ground up.

    Every value describes the building as it stands. With ``removed_storeys``, ``storeys`` counts those that
    remain and ``yield_coefficient`` is over the weight that remains: 0.3 before 4 of 10 storeys were taken
    off is about 0.3·10/6 = 0.5 now.

    ``storey_strengths`` (shear at yield [N]) replace the coefficient or period. They and
    ``storey_stiffnesses`` (before cracking [N/m]) need ``floor_masses`` [kg], and may be
    ``{"x": […], "y": […]}``. All run from the ground up. Any of these, removed storeys or ``storey_model``
    makes the time-history that of the storey model.

    ``year`` of completion, ``country`` (JP or US) and ``soft_storey`` (an open ground storey)
    narrow the verdict. With no strength, it is assumed from ``seismic_index`` (Is), or else from the year;
    set ``undated`` if that is not known either.
    """

    storeys: int
    _: KW_ONLY
    yield_coefficient: PerDirection | None = None
    yield_period: PerDirection | None = None
    storey_height: float | Sequence[float] = 3.3
    yield_drift: float = 1 / 150
    unloading_exponent: float = 0.4
    removed_storeys: int = 0
    storey_strengths: PerStorey | None = None
    storey_stiffnesses: PerStorey | None = None
    floor_masses: Sequence[float] | None = None
    storey_model: bool = False
    year: int | None = None
    country: str | None = None
    soft_storey: bool | None = None
    seismic_index: PerDirection | None = None
    undated: bool | None = None

    def __post_init__(self) -> None:
        check_fields(self, number, "storeys", "yield_drift", "unloading_exponent", "removed_storeys")
        check_fields(self, optional(or_by_key(number_or_its_text)), "yield_coefficient", "yield_period")
        check_fields(self, number_or_numbers, "storey_height")
        lists = ("storey_strengths", "storey_stiffnesses", "floor_masses")
        check_fields(self, optional(or_by_key(numbers)), *lists)
        check_fields(self, flag, "storey_model")
        check_fields(self, optional(flag), "soft_storey")
        check_era(self)
        require_storeys(self.storeys, lambda: self.storey_heights)
        require_range("yield_drift", self.yield_drift, 0.0005, 0.05)
        require_range("unloading_exponent", self.unloading_exponent, 0.4, 0.6)
        require_range("removed_storeys", self.removed_storeys, 0, 100)
        if self.removed_storeys != int(self.removed_storeys):
            raise InputError(f"removed_storeys is {self.removed_storeys}; give a whole number")
        _require_one_strength(self)
        require_each_direction("yield_coefficient", self.yield_coefficient, 0.02, 5.0)
        require_each_direction("yield_period", self.yield_period, 0.05, 10.0)
        _require_storey_lists(self)
        if self.has_storey_values:
            _require_plausible_storeys(self)

    @property
    def storey_heights(self) -> tuple[float, ...]:
        """[m], from the ground up."""
        return per_storey(self.storey_height, self.storeys)

    @property
    def removed_share(self) -> float:
        """η, the share of the original storeys that were taken off the top."""
        return self.removed_storeys / (self.storeys + self.removed_storeys)

    @property
    def has_storey_values(self) -> bool:
        """Strengths or stiffnesses are given storey by storey."""
        return self.storey_strengths is not None or self.storey_stiffnesses is not None

    @property
    def has_strength(self) -> bool:
        """It was given, and so is not assumed."""
        given = self.yield_coefficient, self.yield_period, self.storey_strengths
        return any(value is not None for value in given)

    @property
    def uses_storey_model(self) -> bool:
        return self.storey_model or self.removed_storeys > 0 or self.floor_masses is not None

    def system(self, direction: str = "x") -> EquivalentSystem:
        """The single mass: of the first mode where storey values are given, else of an inverted triangle."""
        return self._systems[checked_direction(direction)]

    @cached_property
    def _systems(self) -> dict[str, EquivalentSystem]:
        if self.has_storey_values:
            return {name: first_mode_system(self.shear_building(name)) for name in DIRECTIONS}
        return {name: self._triangle_system(name) for name in DIRECTIONS}

    def shear_building(self, direction: str = "x") -> ShearBuilding:
        """The storey model. Without ``storey_strengths`` its base yields at the single mass's shear."""
        masses, heights = self._masses(), np.array(self.storey_heights)
        if self.storey_strengths is None:
            system = self._triangle_system(direction)
            model = ai_building(
                masses,
                heights,
                system.yield_coefficient * system.mass_ratio * masses.sum() * GRAVITY,
                yield_drift=self.yield_drift,
                unloading_exponent=self.unloading_exponent,
                removed_storeys=int(self.removed_storeys),
            )
        else:
            strengths = _listed(self.storey_strengths, direction)
            stiffnesses = initial_stiffnesses(strengths, heights, self.yield_drift)
            model = ShearBuilding(masses, heights, strengths, stiffnesses, self.unloading_exponent)
        if self.storey_stiffnesses is None:
            return model
        return replace(model, stiffnesses=_listed(self.storey_stiffnesses, direction))

    def _masses(self) -> Array:
        if self.floor_masses is None:
            return np.full(int(self.storeys), _NOMINAL_FLOOR_MASS)
        return np.array(self.floor_masses, dtype=np.float64)

    def _triangle_system(self, direction: str) -> EquivalentSystem:
        levels, masses = np.cumsum(self.storey_heights), self._masses()
        weights = masses / masses[0]
        height = float(np.sum(weights * levels**2) / np.sum(weights * levels))
        mass_ratio = float(np.sum(weights * levels) / height / weights.sum())
        yield_displacement = height * self.yield_drift
        if self.yield_period is not None:
            frequency = 2 * math.pi / in_direction(self.yield_period, direction)
            coefficient = frequency**2 * yield_displacement / GRAVITY
        elif self.yield_coefficient is not None:
            coefficient = in_direction(self.yield_coefficient, direction)
        else:
            coefficient = assumed(self, CLASSES, direction).median
        return EquivalentSystem(height, mass_ratio, yield_displacement, coefficient, self.unloading_exponent)


def first_mode_system(model: ShearBuilding) -> EquivalentSystem:
    """The first mode as a single mass, which yields when the first storey does under that mode's forces."""
    found = modes(model)
    forces = model.masses * found.participation_functions[0]  # for a unit acceleration of the single mass
    acceleration = float(np.min(model.strengths / carried(forces)))
    return EquivalentSystem(
        height=float(forces @ model.levels / forces.sum()),
        mass_ratio=float(found.mass_ratios[0]),
        yield_displacement=acceleration * float(found.yield_periods[0] / (2 * math.pi)) ** 2,
        yield_coefficient=acceleration / GRAVITY,
        unloading_exponent=model.unloading_exponent,
    )


def _listed(values: PerStorey, direction: str) -> Array:
    return np.array(
        values[checked_direction(direction)] if isinstance(values, Mapping) else values, dtype=np.float64
    )


def _require_one_strength(building: RcBuilding) -> None:
    overall = (building.yield_coefficient is not None) + (building.yield_period is not None)
    one = "give exactly one of yield_coefficient and yield_period"
    if building.storey_strengths is None and overall > 1:
        raise InputError(one)
    check_class(building, building.has_strength, one)
    if building.storey_strengths is not None and overall:
        raise InputError("storey_strengths set the strength; leave out yield_coefficient and yield_period")
    if building.storey_stiffnesses is not None and building.yield_period is not None:
        raise InputError("storey_stiffnesses set the period; give yield_coefficient, not yield_period")


def _require_storey_lists(building: RcBuilding) -> None:
    for name, low, high, unit in (
        ("floor_masses", 1.0, 1e9, "kg"),
        ("storey_strengths", 1.0, 1e12, "N"),
        ("storey_stiffnesses", 1.0, 1e15, "N/m"),
    ):
        values = getattr(building, name)
        if values is None:
            continue
        if building.floor_masses is None:
            raise InputError(f"{name} needs floor_masses too, in kg from the ground up")
        if isinstance(values, Mapping) and (name == "floor_masses" or set(values) != set(DIRECTIONS)):
            either = "" if name == "floor_masses" else ", or have exactly the keys x and y"
            raise InputError(f"{name} must be one list{either}")
        for listed in (_listed(values, direction) for direction in DIRECTIONS):
            if listed.shape != (building.storeys,):
                raise InputError(
                    f"{name} lists {listed.size} values for {building.storeys} storeys; "
                    "give one for each that stands, from the ground up"
                )
            for storey, value in enumerate(listed, 1):
                require_range(f"{name} of storey {storey}", value, low, high, unit)
            if name == "floor_masses" and listed.max() > _MASS_SPREAD * listed.min():
                raise InputError(
                    f"floor_masses differ by more than {_MASS_SPREAD} times; "
                    "add so light a floor to the one below it"
                )


def _require_plausible_storeys(building: RcBuilding) -> None:
    """Catches kN for N and tonnes for kg, either of which could make a weak building look strong."""
    for direction in DIRECTIONS:
        model = building.shear_building(direction)
        coefficients = model.strengths / (carried(model.masses) * GRAVITY)
        for storey, (coefficient, drift) in enumerate(zip(coefficients, model.yield_drifts, strict=True), 1):
            if building.storey_strengths is not None and not 0.02 <= coefficient <= 20:
                raise InputError(
                    f"storey_strengths: storey {storey} yields at {coefficient:.3g} times the weight it "
                    "carries, outside 0.02 to 20; give strengths in N and floor_masses in kg"
                )
            if not 0.0002 <= round(drift, 9) <= 0.05:
                raise InputError(
                    f"storey_stiffnesses: storey {storey} yields at a drift of {drift:.3g}, "
                    "outside 0.0002 to 0.05; give stiffnesses in N/m and floor_masses in kg"
                )


def require_rc(building: object, refusal: str) -> RcBuilding:
    """The building, if it is an RC frame. Otherwise ``refusal`` is raised as an InputError."""
    if not isinstance(building, RcBuilding):
        raise InputError(refusal)
    return building
