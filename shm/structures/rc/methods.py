"""Every method of Ito and Kusunoki side by side, for a building's equivalent single mass."""

from dataclasses import dataclass

from shm.arguments import instance
from shm.display import Displayed, Table
from shm.motion.base import usable_motions
from shm.motion.record import Component, Record
from shm.structures.rc import damping, formula
from shm.structures.rc import linearisation as linear
from shm.structures.rc.building import RcBuilding, require_rc
from shm.structures.rc.history import responses


@dataclass(frozen=True)
class Estimate:
    """One method's peak displacement [m] at the equivalent height."""

    displacement: float
    drift: float
    ductility: float


@dataclass(frozen=True)
class DirectionMethods:
    """``linearisation`` and the three short forms are null where there is no response point."""

    name: str
    component: str
    yield_period: float
    formula: Estimate
    linearisation: Estimate | None
    short_form: Estimate | None
    """Eq. 6."""
    short_form_synthetic: Estimate | None
    """Eq. 11a."""
    short_form_recorded: Estimate | None
    """Eq. 11b."""
    time_history: Estimate
    substitute_period: float
    substitute_damping: float | None
    back_calculated_fh: float | None


@dataclass(frozen=True, repr=False)
class Methods(Displayed):
    directions: tuple[DirectionMethods, ...]
    warnings: tuple[str, ...]

    def _summary(self) -> str:
        return "; ".join(
            f"{own.name}: {own.formula.displacement:.3g} m by formula, "
            f"{own.time_history.displacement:.3g} m by time-history"
            for own in self.directions
        )

    def _table(self) -> Table:
        rows = [
            (own.name, name.replace("_", " "), found.displacement, found.ductility)
            for own in self.directions
            for name, found in vars(own).items()
            if isinstance(found, Estimate)
        ]
        return Table(("Direction", "Method", "Displacement (m)", "Ductility"), rows, self.warnings)


def compare_methods(record: Record, building: RcBuilding) -> Methods:
    """The displacement by each method, and the damping that the time-history showed. It is no verdict."""
    require_rc(building, "these methods are for RC buildings; use assess or capacity for other structures")
    motions, caveats = usable_motions(instance("record", record, Record))
    directions = tuple(_direction(building, name, ground) for name, ground in motions.items())
    for d in directions:
        caveats += formula.range_caveats(building.storeys, d.name, d.yield_period, d.formula.ductility)
    return Methods(directions, tuple(dict.fromkeys(map(str, caveats))))


def _direction(building: RcBuilding, name: str, ground: Component) -> DirectionMethods:
    system = building.system(name)
    demand = linear.demand_of(ground, system.yield_period)
    point = linear.response_point(demand, system)
    (response,) = responses([(system, 1.0)], ground)
    ave_sv = formula.average_sv(ground, system.yield_period)

    def estimate(displacement: float) -> Estimate:
        return Estimate(displacement, displacement / system.height, displacement / system.yield_displacement)

    def short_form(lam: float | None) -> Estimate | None:
        if point is None:
            return None
        return estimate(linear.short_form(demand, system, point / system.yield_displacement, lam))

    return DirectionMethods(
        name=name,
        component=ground.label,
        yield_period=system.yield_period,
        formula=estimate(formula.peak_displacement(ave_sv, system)),
        linearisation=None if point is None else estimate(point),
        short_form=short_form(None),
        short_form_synthetic=short_form(linear.LAMBDA_SYNTHETIC),
        short_form_recorded=short_form(linear.LAMBDA_RECORDED),
        time_history=estimate(max(response.peaks)),
        substitute_period=damping.substitute_period(response, system),
        substitute_damping=damping.substitute_damping(response, system),
        back_calculated_fh=damping.back_calculated_reduction(demand, system, max(response.peaks)),
    )
