"""Post-and-beam wooden houses as shear models (Kitahara and Fujiwara, section 3.2)."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from shm.arguments import check_fields, number_or_its_text, number_or_numbers, optional, or_by_key, text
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
)
from shm.structures.storeys import ai_factor, carried
from shm.structures.strength import LATEST, Classes, Era, assumed, check_class

# A: built before 1950; B: until 1981; C: since. The digit is the number of storeys.
WOOD_TYPES = ("A-1", "A-2", "B-1", "C-1", "B-2", "C-2")
USUAL_STOREY_HEIGHT = 2.7  # m
REFERENCE_DRIFT = 1 / 120  # at which strength is given
DESIGN_COEFFICIENT = 0.2  # base shear over weight at Cs = 1, eq. 9

# The first stiffness over the secant at 1/120. It gives one storey at Cs = 1 the paper's period of 0.5 s.
INITIAL_STIFFNESS = 1.8

# kg/m². Each storey's walls are shared between the levels above and below it.
_ROOF, _WALLS, _LIVE_LOAD = 90.0, 60.0, 60.0
_ROOF_MASS, _FLOOR_MASS = _ROOF + _WALLS / 2, _LIVE_LOAD + _WALLS
STRENGTH_LIMITS = (0.05, 10.0)
_CODE_PERIOD = 0.03  # s for each metre of height, in the Ai distribution

# Cs, with what finishes and partitions add. The wall rules changed in 1950, 1981 and 2000.
_ELSEWHERE = Era(1980, "pre", (1.2,) * 3), Era(LATEST, "moderate", (2.2,) * 3)
_JAPAN = (1950, 0.8), (1981, 1.1), (2000, 2.0), (LATEST, 3.0)
CLASSES = Classes(
    {"JP": [Era(until, "low", (own,) * 3) for until, own in _JAPAN], "US": _ELSEWHERE, None: _ELSEWHERE},
    per_index=2.0,
    index_deviation=0.3,
)


@dataclass(frozen=True)
class WoodHouse:
    """A wooden house with a heavy roof.

    ``wall_strength`` is Cs, the wall quantity over the code's requirement, at a drift of 1/120: for a house
    built before 1981, divide that ratio by 1.4. It may be ``{"x": …, "y": …}``. ``storey_height`` [m] may be
    a list, from the ground up. With no wall strength, it is assumed from ``seismic_index`` (the score of a
    diagnosis), or else from ``year`` and ``country``; set ``undated`` if the year is not known either.
    """

    wood_type: str
    wall_strength: PerDirection | None = None
    _: KW_ONLY
    storey_height: float | Sequence[float] = USUAL_STOREY_HEIGHT
    year: int | None = None
    country: str | None = None
    seismic_index: PerDirection | None = None
    undated: bool | None = None

    def __post_init__(self) -> None:
        check_fields(self, text, "wood_type")
        require_wood_type(self.wood_type)
        check_era(self)
        needed = "wall_strength is required; give wall_strength, the walls over the code's requirement"
        check_class(self, self.wall_strength is not None, needed)
        check_fields(self, optional(or_by_key(number_or_its_text)), "wall_strength")
        check_fields(self, number_or_numbers, "storey_height")
        require_each_direction("wall_strength", self.wall_strength, *STRENGTH_LIMITS)
        if len(self.storey_heights) != self.storeys:
            raise InputError(
                f"storey_height lists {len(self.storey_heights)} heights, but type {self.wood_type} "
                f"needs {self.storeys}; give one for each storey, or a single number"
            )
        for height in self.storey_heights:
            require_range("storey_height", height, 1.5, 6.0, "m")

    @property
    def storeys(self) -> int:
        return int(self.wood_type[-1])

    @property
    def storey_heights(self) -> tuple[float, ...]:
        """[m], from the ground up."""
        return per_storey(self.storey_height, self.storeys)

    @property
    def masses(self) -> Array:
        """[kg] for each m² of plan, from the ground up."""
        return np.array([_FLOOR_MASS, _ROOF_MASS][-self.storeys :])

    def wall_ratio(self, direction: str = "x") -> float:
        """Cs, as given or as assumed."""
        if self.wall_strength is None:
            return assumed(self, CLASSES, direction).median
        return in_direction(self.wall_strength, direction)

    def strengths(self, direction: str = "x") -> Array:
        """Storey shears at a drift of 1/120 [N] for each m² of plan; by Ai since 1981, uniform before."""
        above = carried(self.masses)
        coefficients = np.full(self.storeys, DESIGN_COEFFICIENT * self.wall_ratio(direction))
        if self.wood_type.startswith("C"):
            coefficients *= ai_factor(above / above[0], _CODE_PERIOD * sum(self.storey_heights))
        return np.asarray(coefficients * above * GRAVITY)

    def stiffness_matrix(self, direction: str = "x") -> Array:
        """The floors' initial stiffness [N/m] for each m² of plan."""
        secants = self.strengths(direction) / (REFERENCE_DRIFT * np.array(self.storey_heights))
        to_storeys = np.eye(self.storeys) - np.eye(self.storeys, k=-1)
        return np.asarray(to_storeys.T @ np.diag(INITIAL_STIFFNESS * secants) @ to_storeys)

    def periods(self, direction: str = "x") -> Array:
        """Natural periods [s] at the initial stiffness, longest first."""
        root = np.sqrt(self.masses)
        squares = np.linalg.eigvalsh(self.stiffness_matrix(direction) / np.outer(root, root))
        return np.asarray(2 * math.pi / np.sqrt(squares))

    def period(self, direction: str = "x") -> float:
        """The first natural period [s]."""
        return self._first_periods[checked_direction(direction)]

    @cached_property
    def _first_periods(self) -> dict[str, float]:
        return {name: float(self.periods(name)[0]) for name in DIRECTIONS}


def require_wood_type(wood_type: str) -> None:
    if wood_type not in WOOD_TYPES:
        raise InputError(
            f"wood_type is {wood_type!r}; give one of {', '.join(sorted(WOOD_TYPES))} "
            "(A: built before 1950, B: before 1981, C: since; then the number of storeys)"
        )
