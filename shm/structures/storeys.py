"""A building as floor masses on shear springs, and its modes (Kaneko 2017, section 2.1)."""

from dataclasses import dataclass

import numpy as np

from shm.arguments import array, check_fields, instance, number
from shm.display import Displayed, Table
from shm.errors import InputError, require_range
from shm.motion.record import Array

SECANT_STIFFNESS = 0.3  # at yield, over the initial stiffness
DAMPING = 0.03  # of critical, in the first mode
_PERIOD_PER_METRE = 0.02  # s; the building code's design period of an RC frame


@dataclass(frozen=True, eq=False)
class ShearBuilding:
    """One direction of a building. Every array runs from the ground up."""

    masses: Array
    """Of the floor on top of each storey [kg]."""
    heights: Array
    """[m]."""
    strengths: Array
    """Shear at yield [N]."""
    stiffnesses: Array
    """Before cracking [N/m]."""
    unloading_exponent: float = 0.4
    damping: float = DAMPING

    def __post_init__(self) -> None:
        for name in ("masses", "heights", "strengths", "stiffnesses"):
            values = array(name, getattr(self, name))
            object.__setattr__(self, name, values)
            if values.shape != (self.masses.size,) or not values.size:
                raise InputError(f"{name} must list one value for each storey")
            if not np.all(np.isfinite(values) & (values > 0)):
                raise InputError(f"{name} must all be positive numbers")
        check_fields(self, number, "unloading_exponent", "damping")
        require_range("unloading_exponent", self.unloading_exponent, 0.0, 0.6)
        require_range("damping", self.damping, 0.0, 0.3)

    @property
    def levels(self) -> Array:
        """Each floor's height above the ground [m]."""
        return np.cumsum(self.heights)

    @property
    def yield_displacements(self) -> Array:
        """Across each storey [m]."""
        return self.strengths / (SECANT_STIFFNESS * self.stiffnesses)

    @property
    def yield_drifts(self) -> Array:
        return self.yield_displacements / self.heights


@dataclass(frozen=True, eq=False, repr=False)
class Modes(Displayed):
    """The modes before cracking, longest period first."""

    periods: Array
    """[s]."""
    shapes: Array
    """A row for each mode and a column for each floor, scaled so that the largest value is 1."""
    participation: Array
    """β, such that the rows of β·shape add up to 1 at every floor."""
    mass_ratios: Array
    """Effective mass over the whole mass."""

    @property
    def yield_periods(self) -> Array:
        """[s], with every storey at its secant stiffness at yield."""
        return np.asarray(self.periods / np.sqrt(SECANT_STIFFNESS))

    @property
    def participation_functions(self) -> Array:
        """β·shape: each floor's displacement for a unit displacement of the mode's oscillator."""
        return self.participation[:, None] * self.shapes

    def _summary(self) -> str:
        return f"{self.periods.size} modes, the first at {self.periods[0]:.3g} s"

    def _table(self) -> Table:
        rows = enumerate(np.column_stack([self.periods, self.yield_periods, self.mass_ratios]).tolist(), 1)
        return Table(
            ("Mode", "Period (s)", "At yield (s)", "Mass ratio"), [(mode, *own) for mode, own in rows]
        )


def require_shear_building(building: object) -> None:
    instance("building", building, ShearBuilding, "a shm.ShearBuilding, as from RcBuilding.shear_building()")


def modes(building: ShearBuilding) -> Modes:
    require_shear_building(building)
    masses, count = building.masses, building.masses.size
    across = (np.eye(count) - np.eye(count, k=-1)) / np.sqrt(masses)
    squares, vectors = np.linalg.eigh(across.T @ (building.stiffnesses[:, None] * across))
    shapes = vectors.T / np.sqrt(masses)
    shapes /= shapes[np.arange(count), np.abs(shapes).argmax(axis=1), None]
    excitation = shapes @ masses
    participation = excitation / (shapes**2 @ masses)
    return Modes(
        2 * np.pi / np.sqrt(squares), shapes, participation, participation * excitation / masses.sum()
    )


def carried(floor_values: Array) -> Array:
    """What each storey carries of the floors' masses or forces: the sum of those above it."""
    return np.cumsum(floor_values[::-1], axis=0)[::-1]


def ai_factor(weight_share: Array, period: float) -> Array:
    """Ai of a storey that carries the share α of the weight, for a design period [s]."""
    return 1 + (1 / np.sqrt(weight_share) - weight_share) * 2 * period / (1 + 3 * period)


def ai_building(
    masses: Array,
    heights: Array,
    base_strength: float,
    *,
    yield_drift: float = 1 / 150,
    unloading_exponent: float = 0.4,
    removed_storeys: int = 0,
) -> ShearBuilding:
    """Storeys that yield at one drift, with strengths [N] that follow Ai up from the bottom storey's.

    They were designed to carry ``removed_storeys`` more, each like the top one that remains.
    """
    designed = np.pad(masses, (0, removed_storeys), "edge")
    period = _PERIOD_PER_METRE * float(np.sum(heights) + removed_storeys * heights[-1])
    share = carried(designed)[: len(masses)] / designed.sum()
    strengths = base_strength * share * ai_factor(share, period)
    stiffnesses = initial_stiffnesses(strengths, heights, yield_drift)
    return ShearBuilding(masses, heights, strengths, stiffnesses, unloading_exponent)


def initial_stiffnesses(strengths: Array, heights: Array, yield_drift: float) -> Array:
    """[N/m], of storeys that all yield at one drift."""
    return strengths / (SECANT_STIFFNESS * yield_drift * heights)
