"""What the structures that are judged by an ensemble of frames have in common."""

from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from shm.motion.record import Array, Component
from shm.normal import even_scores
from shm.results.assessment import Direction
from shm.results.learning import Learnt
from shm.structures.fragility import Fragility
from shm.structures.frames.history import frame_responses
from shm.structures.frames.model import Frames
from shm.structures.frames.pushover import Pushover
from shm.structures.frames.stepping import FALLEN
from shm.structures.protocol import B, Members, Structure, Traces, carried_over
from shm.structures.uncertainty import Uncertainty

_CRACKED = 0.001  # a drift


class Framed(Structure[B]):
    deviation: float
    """The frames' own error."""

    @abstractmethod
    def frames(self, direction: str, uncertainty: Uncertainty, learnt: Learnt | None = None) -> Frames: ...

    @abstractmethod
    def equivalent_height(self, direction: str) -> float:
        """[m], where the formula gives the displacement."""

    @abstractmethod
    def shape(self, direction: str) -> Hashable:
        """Equal for buildings that differ only in strength, which does not change how they share drift."""

    @abstractmethod
    def fragility_of(self, direction: str, pushover: Pushover, displacements: Array) -> Fragility:
        """What it takes to move each frame so far [m]. It must depend on nothing but ``shape``."""

    def members(
        self,
        direction: str,
        ground: Component,
        uncertainty: Uncertainty,
        past: Array | None,
        learnt: Learnt | None,
        floors: tuple[int, ...],
    ) -> Members:
        return self.shaken(direction, self.frames(direction, uncertainty, learnt), ground, past, floors)

    def shaken(
        self, direction: str, frames: Frames, ground: Component, past: Array | None, floors: tuple[int, ...]
    ) -> Members:
        before = carried_over(past, *frames.strengths.shape[::-1])
        run = frame_responses(frames, ground, before, floors)
        if frames.cracked_damping is not None and np.median(run.drifts.max(axis=1)) > _CRACKED:
            run = frame_responses(replace(frames, damping=frames.cracked_damping), ground, before, floors)
        levels, height = np.cumsum((0, *self.building.storey_heights)), self.equivalent_height(direction)
        shares = [np.interp(height, levels, floor) for floor in np.eye(levels.size)[1:]]
        traces = Traces(floors, run.dt, run.traces) if floors else None
        return Members(
            run.drifts, run.displacements @ shares, self.deviation, run.displacements[:, -1], traces, FALLEN
        )

    def members_by_formula(self, direction: Direction, uncertainty: Uncertainty) -> Members:
        pushover, scatter = self.pushover(direction.name, uncertainty), self.whole_scatter(direction)
        scores = even_scores(pushover.yield_displacements.size)
        displacements = direction.formula.displacement * scatter.median * np.exp(scatter.deviation * scores)
        return Members(pushover.drifts(displacements), displacements, self.deviation)

    def pushover(self, direction: str, uncertainty: Uncertainty) -> Pushover:
        return _pushover(self._shaped(direction), uncertainty)

    def fragility(self, direction: str, drifts: tuple[float, ...], uncertainty: Uncertainty) -> Fragility:
        return _fragility(self._shaped(direction), drifts, uncertainty)

    def _shaped(self, direction: str) -> "_Shaped":
        return _Shaped((self.name, self.shape(direction)), self, direction)


@dataclass(frozen=True)
class _Shaped:
    """A building that stands for all of its shape."""

    key: Hashable
    structure: Framed[Any] = field(compare=False)
    direction: str = field(compare=False)


@lru_cache(maxsize=2048)
def _pushover(own: _Shaped, uncertainty: Uncertainty) -> Pushover:
    return Pushover.of(own.structure.frames(own.direction, uncertainty))


@lru_cache(maxsize=4096)
def _fragility(own: _Shaped, drifts: tuple[float, ...], uncertainty: Uncertainty) -> Fragility:
    pushover = _pushover(own, uncertainty)
    return own.structure.fragility_of(own.direction, pushover, pushover.displacements(drifts))
