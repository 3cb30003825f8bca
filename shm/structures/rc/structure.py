"""An RC frame, by the formula of Ito and Kusunoki and a Takeda time-history. See docs/methods."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from shm.caveats import Caveat, caveat
from shm.motion.record import Array, Component
from shm.motion.units import GRAVITY
from shm.results.assessment import Answer, Direction
from shm.results.damage import LEVELS, PRESETS, DamageScale
from shm.results.learning import Learnt
from shm.structures.era import COUNTRY, YEAR, chance_of_ductility
from shm.structures.fragility import Fragility
from shm.structures.frames.history import work
from shm.structures.frames.model import Frames
from shm.structures.frames.pushover import Pushover
from shm.structures.frames.structure import Framed
from shm.structures.parameters import (
    SOFT_STOREY,
    STOREY_HEIGHT,
    STOREYS,
    YIELD_COEFFICIENT,
    YIELD_DRIFT,
    Parameter,
)
from shm.structures.protocol import History, Members, Runs, Scatter, Structure
from shm.structures.rc import formula, history, storey_removal
from shm.structures.rc.building import RcBuilding
from shm.structures.rc.classes import CLASSES
from shm.structures.rc.prior import plausible_frames
from shm.structures.rc.storey_ductility import concentration_exponent, drifts_from_displacement
from shm.structures.storey_history import response_as_given
from shm.structures.storeys import modes
from shm.structures.strength import SEISMIC_INDEX, UNDATED, Assumption, assumed
from shm.structures.uncertainty import Draw, Uncertainty

_FORMULA_MEDIANS = (0.8, 2.0), (0.73, 0.92)  # the formula's ductilities, and the truth over it at each
_FORMULA_DEVIATION = 0.4
_DUCTILITIES = np.array([0, *np.linspace(0.5, 0.999, 6), *np.linspace(1, 2, 6), 1000])  # where it bends
_MOST_WORK = 3e9  # some ten seconds; beyond it the single masses stand in for the frames


class Rc(Framed[RcBuilding]):
    name, title, kind, thresholds = "rc", "Reinforced concrete", RcBuilding, PRESETS["rc"]
    period_name, period_symbol, stiffest = "Yield period", "Ty", 1 / 3
    short_title, deviation = "RC", 0.1
    parameters = (
        STOREYS,
        YIELD_COEFFICIENT,
        Parameter(
            "yield_period",
            "per_direction",
            "SECONDS",
            "Instead of the coefficient: 1.05, or x=1.05,y=0.9.",
            "or yield period (s)",
            "Give either the yield base shear coefficient or the yield period.",
            instead_of="yield_coefficient",
        ),
        replace(STOREY_HEIGHT, placeholder="3.3"),
        YIELD_DRIFT,
        Parameter("unloading_exponent", "number", "GAMMA", "From 0.4 to 0.6. Default 0.4."),
        Parameter(
            "removed_storeys",
            "whole",
            "N",
            "Storeys taken off the top; --storeys counts the rest.",
            span=(0, 100),
        ),
        Parameter(
            "storey_model",
            "flag",
            "",
            "Run the time-history storey by storey, with Ai strengths.",
            "Simulate storey by storey",
        ),
        YEAR,
        COUNTRY,
        SOFT_STOREY,
        SEISMIC_INDEX,
        UNDATED,
        Parameter("storey_strengths", "list_per_direction"),
        Parameter("storey_stiffnesses", "list_per_direction"),
        Parameter("floor_masses", "list"),
    )

    @property
    def by_storey(self) -> bool:
        return self.building.uses_storey_model

    def period(self, direction: str) -> float:
        return self.building.system(direction).yield_period

    def strength(self, direction: str) -> float:
        return self.building.system(direction).yield_coefficient

    def initial_period(self, direction: str) -> float:
        return self.period(direction) / math.sqrt(history.INITIAL_STIFFNESS)

    def shortest_period(self, direction: str) -> float | None:
        return float(modes(self.building.shear_building(direction)).periods[-1]) if self.by_storey else None

    def band(self, direction: str) -> Array:
        return formula.band_periods(self.period(direction))

    def by_formula(self, direction: str, sv: Array, pgv: float, scale: DamageScale) -> Direction:
        system, ave_sv = self.building.system(direction), formula.band_average(self.band(direction), sv)
        displacement = formula.peak_displacement(ave_sv, system)
        drift = displacement / system.height
        answer = Answer(displacement, drift, displacement / system.yield_displacement, scale.level(drift))
        if self.building.removed_storeys or self.building.has_storey_values:
            answer = _concentrated(answer, self.building, direction, scale)
        return Direction(direction, system.yield_period, ave_sv, answer)

    def scatter(self, direction: Direction) -> Scatter:
        ductility = direction.formula.displacement / self.building.system(direction.name).yield_displacement
        median = float(np.interp(ductility, *_FORMULA_MEDIANS))
        return Scatter(f"RC {'above' if ductility >= 1 else 'below'} yield", median, _FORMULA_DEVIATION)

    def members(
        self,
        direction: str,
        ground: Component,
        uncertainty: Uncertainty,
        past: Array | None,
        learnt: Learnt | None,
        floors: tuple[int, ...],
    ) -> Members:
        frames = self.frames(direction, uncertainty, learnt)
        if work(frames, ground) <= _MOST_WORK:
            return self.shaken(direction, frames, ground, past, floors)
        found = Structure.members(self, direction, ground, uncertainty, past, learnt, floors)
        displacements = np.resize(found.displacements, frames.damping.size)
        return Members(
            self.pushover(direction, uncertainty).drifts(displacements), displacements, found.deviation
        )

    def frames(self, direction: str, uncertainty: Uncertainty, learnt: Learnt | None = None) -> Frames:
        return plausible_frames(self.building, direction, uncertainty, learnt)

    def equivalent_height(self, direction: str) -> float:
        return self.building.system(direction).height

    def shape(self, direction: str) -> Hashable:
        own = self.building
        if own.has_storey_values:
            return repr(own), direction
        masses = own.floor_masses and tuple(own.floor_masses)
        material = own.yield_drift, own.unloading_exponent, chance_of_ductility(own)
        return own.storey_heights, masses, own.removed_storeys, own.soft_storey, material

    def fragility_of(self, direction: str, pushover: Pushover, displacements: Array) -> Fragility:
        """The formula inverted, with its bias, and with the pseudo-velocity for Sv."""
        system, ductilities = self.building.system(direction), _DUCTILITIES
        corrected = ductilities * np.where(
            ductilities < 1, 1, formula.unloading_factor(system.unloading_exponent)
        )
        true = corrected * np.interp(corrected, *_FORMULA_MEDIANS) * system.yield_displacement
        plain = np.interp(displacements, true, ductilities) * system.yield_displacement
        periods = np.broadcast_to(1 / np.sqrt(pushover.strengths[:, None]), plain.shape)
        needed = plain / (2 * math.pi * formula.DISPLACEMENT_COEFFICIENT)
        return Fragility(periods, needed, math.hypot(_FORMULA_DEVIATION, self.deviation))

    def assumption(self, direction: str) -> Assumption | None:
        return None if self.building.has_strength else assumed(self.building, CLASSES, direction)

    def range_caveats(self, direction: Direction) -> list[Caveat]:
        building, system = self.building, self.building.system(direction.name)
        ductility = direction.formula.displacement / system.yield_displacement  # the single mass's
        found = formula.range_caveats(building.storeys, direction.name, system.yield_period, ductility)
        if building.removed_share > storey_removal.CALIBRATED_SHARE:
            found.append(caveat("removal_uncalibrated", percent=100 * building.removed_share))
        return found

    def runs(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        return (self._storeys if self.by_storey else self._single_masses)(direction, ground, draws, past)

    def history(self, direction: str, ground: Component, past: Array | None, *, by_storey: bool) -> History:
        if not by_storey:
            return history.time_history(self.building.system(direction), ground, past)
        model = self.building.shear_building(direction)
        found = response_as_given(model, ground, excursions=past, histories=True)
        floors = found.histories
        assert floors is not None
        drift = np.diff(floors.displacement, axis=0, prepend=0) / model.heights[:, None]
        shear = floors.shear / (model.masses.sum() * GRAVITY)
        return History(drift, shear, found.drifts, found.excursions, floors.acceleration)

    def _single_masses(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        own = self.building.system(direction)
        systems = [
            replace(
                own,
                yield_coefficient=own.yield_coefficient * draw.strength,
                yield_displacement=own.yield_displacement * draw.yield_drift,
                unloading_exponent=draw.unloading_exponent or own.unloading_exponent,
            )
            for draw in draws
        ]
        peaks, excursions = history.peaks_after(systems, ground, past[:, 0] * own.height)
        ductilities = peaks / [system.yield_displacement for system in systems]
        return Runs(
            peaks, peaks[:, None] / own.height, ductilities, excursions[:, None] / own.height, by_storey=False
        )

    def _storeys(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        own, height = self.building.shear_building(direction), self.building.system(direction).height
        responses = [
            response_as_given(
                replace(
                    own,
                    strengths=own.strengths * draw.strength,
                    stiffnesses=own.stiffnesses * draw.strength / draw.yield_drift,
                    unloading_exponent=draw.unloading_exponent or own.unloading_exponent,
                ),
                ground,
                height=height,
                excursions=excursions,
            )
            for draw, excursions in zip(draws, past, strict=True)
        ]
        return Runs(
            np.array([response.displacement for response in responses]),
            np.array([response.drifts for response in responses]),
            np.array([response.ductilities.max() for response in responses]),
            np.array([response.excursions for response in responses]),
            by_storey=True,
        )


def _concentrated(mean: Answer, building: RcBuilding, name: str, scale: DamageScale) -> Answer:
    """The formula's answer for the worst storey, which is never milder than that for the whole building."""
    model, ductility = building.shear_building(name), mean.ductility or 0.0
    drifts = np.zeros(model.heights.size)
    if building.has_storey_values:
        drifts = drifts_from_displacement(model, mean.displacement)
    if building.removed_storeys:
        # Kaneko's eq. 21 times the original drift. The displacement already holds the change of spectrum, and
        # the equivalent height fell by 1 − η, which leaves R₁(η) times the mean drift on both sides of ηcr.
        whole = mean.displacement / model.heights[0]  # the power of p has no limit of its own
        exponent = concentration_exponent(ductility)
        bottom = mean.drift * storey_removal.bottom_ratio(building.removed_share, exponent)
        drifts[0] = max(drifts[0], min(bottom, whole))
    drift = max(mean.drift, float(drifts.max()))
    damage = max(mean.damage, scale.for_one_storey().level(drift), key=LEVELS.index)
    return Answer(
        mean.displacement, drift, max(ductility, float(np.max(drifts / model.yield_drifts))), damage
    )
