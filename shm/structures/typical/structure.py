"""A typical building, by equivalent linearisation and by the time-histories of its frames."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from shm.caveats import Caveat
from shm.motion.record import Array, Component
from shm.results.assessment import Answer, Direction
from shm.results.damage import PRESETS, DamageScale
from shm.results.learning import Learnt
from shm.structures.era import COUNTRY, YEAR
from shm.structures.fragility import LINEARISATION_DEVIATION, Fragility, damping_factor
from shm.structures.frames.history import frame_responses, whole_response
from shm.structures.frames.model import FRAMES_PER_MEMBER, Frames
from shm.structures.frames.pushover import Pushover
from shm.structures.frames.structure import Framed
from shm.structures.parameters import SOFT_STOREY, STOREY_HEIGHT, STOREYS, YIELD_COEFFICIENT, YIELD_DRIFT
from shm.structures.protocol import History, Runs, Scatter
from shm.structures.strength import SEISMIC_INDEX, UNDATED, Assumption, assumed, era_of
from shm.structures.typical.building import TypicalBuilding
from shm.structures.typical.prior import plausible_frames
from shm.structures.uncertainty import Draw, Uncertainty

_DUCTILITIES = np.geomspace(0.1, 25, 31)  # at which the formula reads the spectrum
_CRACKING = 1 / 3  # of the strength
_MEDIAN = Uncertainty()


class Typical(Framed[TypicalBuilding]):
    hazus: ClassVar[str]
    """The row of Hazus that gives its thresholds, at the building's design level."""
    period_name, period_symbol, stiffest, ordinate = "Yield period", "Ty", 1 / 3, "sd"
    parameters = (
        *(STOREYS, YEAR, COUNTRY, YIELD_COEFFICIENT, SEISMIC_INDEX),
        *(STOREY_HEIGHT, YIELD_DRIFT, SOFT_STOREY, UNDATED),
    )
    by_storey, deviation = True, 0.25

    @property
    def scale(self) -> DamageScale:
        return PRESETS[f"hazus-{self.hazus}-{era_of(self.building, self.building.classes).design}"]

    def assumption(self, direction: str) -> Assumption | None:
        own = self.building
        return assumed(own, own.classes, direction) if own.yield_coefficient is None else None

    def period(self, direction: str) -> float:
        return self.building.yield_period(direction)

    def initial_period(self, direction: str) -> float:
        return self.period(direction) * math.sqrt(self.building.behaviour.secant)

    def shortest_period(self, direction: str) -> float:
        return self.initial_period(direction) / self.building.storeys

    def equivalent_height(self, direction: str) -> float:
        return self.building.equivalent_height

    def band(self, direction: str) -> Array:
        return self.period(direction) * self._linearised(_DUCTILITIES)[0]

    def by_formula(self, direction: str, sv: Array, pgv: float, scale: DamageScale) -> Direction:
        """The first ductility at which the damped spectrum asks for no more than that ductility."""
        asked = sv * self._linearised(_DUCTILITIES)[1] / (self.building.equivalent_height * self._yield_drift)
        excess = np.log(np.maximum(asked, 1e-30) / _DUCTILITIES)
        met = int(np.argmax(excess <= 0))
        ductility = float(asked[0] if excess[0] <= 0 else asked[-1])
        if met:
            between = slice(met, met - 2 if met > 1 else None, -1)
            ductility = math.exp(np.interp(0, excess[between], np.log(_DUCTILITIES[between])))
        drift = ductility * self._yield_drift
        answer = Answer(drift * self.building.equivalent_height, drift, ductility, scale.level(drift))
        return Direction(direction, None, None, answer)

    def scatter(self, direction: Direction) -> Scatter:
        return Scatter(self.name, 1.0, LINEARISATION_DEVIATION)

    def range_caveats(self, direction: Direction) -> list[Caveat]:
        return []

    def frames(self, direction: str, uncertainty: Uncertainty, learnt: Learnt | None = None) -> Frames:
        count = FRAMES_PER_MEMBER * int(uncertainty.members)
        return plausible_frames(self.building, direction, uncertainty, count)

    def shape(self, direction: str) -> Hashable:
        own = self.building
        return own.storey_heights, own.yield_drift, own.soft_storey, era_of(own, own.classes).design

    def fragility_of(self, direction: str, pushover: Pushover, displacements: Array) -> Fragility:
        yielding = pushover.yield_displacements[:, None]
        longer, damped = self._linearised(displacements / yielding)
        softer = yielding / (
            self.building.equivalent_height * self._yield_drift * pushover.strengths[:, None]
        )
        deviation = math.hypot(LINEARISATION_DEVIATION, self.deviation)
        return Fragility(longer * np.sqrt(softer), displacements / damped, deviation)

    def runs(self, direction: str, ground: Component, draws: Sequence[Draw], past: Array) -> Runs:
        own, levels = self._median(direction), np.cumsum((0, *self.building.storey_heights))
        found = [
            frame_responses(
                replace(
                    own.stronger(np.array([draw.strength])), yield_drifts=own.yield_drifts * draw.yield_drift
                ),
                ground,
                before.max(axis=1)[None],
            )
            for draw, before in zip(draws, past, strict=True)
        ]
        drifts, height = np.concatenate([run.drifts for run in found]), self.building.equivalent_height
        return Runs(
            np.array([np.interp(height, levels, (0, *run.displacements[0])) for run in found]),
            drifts,
            drifts.max(axis=1) / [self._yield_drift * draw.yield_drift for draw in draws],
            np.maximum(past, drifts[:, :, None]),
            by_storey=True,
        )

    def history(self, direction: str, ground: Component, past: Array | None, *, by_storey: bool) -> History:
        return whole_response(
            self._median(direction), ground, None if past is None else past.max(axis=1)[None]
        )

    @property
    def _yield_drift(self) -> float:
        return self.building.drift_at_yield

    def _median(self, direction: str) -> Frames:
        return plausible_frames(self.building, direction, _MEDIAN, 1)

    def _linearised(self, ductility: Array) -> tuple[Array, Array]:
        """The secant period over Ty, and the response over that at 5% damping."""
        own = self.building.behaviour
        force = np.interp(ductility, (0, _CRACKING * own.secant, 1), (0, _CRACKING, 1))
        return np.sqrt(ductility / force), damping_factor(ductility, sum(own.damping) / 2, own.loops)
