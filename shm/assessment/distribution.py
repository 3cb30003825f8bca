"""The one distribution of a direction's drift, from which its range and its chances are read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from shm.assessment.ranges import from_exceedances
from shm.motion.record import Array
from shm.normal import even_scores, even_shares, normal_share
from shm.results.assessment import Direction, Interval, Probabilities, Range, RangeSource
from shm.results.damage import DamageScale
from shm.structures.protocol import Members, Structure
from shm.structures.uncertainty import Uncertainty

_QUANTILES = (0.05, 0.5, 0.95)
_POINTS = 2048  # at least so many stand for a distribution when its quantiles are read
_LEAST = 1e-12
_BEYOND_COLLAPSE = 1.5  # times that threshold, which a member that fell is taken to have reached


@dataclass(frozen=True, eq=False)
class Distribution:
    """A weighted mixture of lognormals, one for each member. The arrays hold logarithms."""

    source: RangeSource
    weights: Array
    deviation: float
    drifts: Array
    """A row for each member, and a column for each storey or one for all."""
    displacements: Array
    roofs: Array | None

    @classmethod
    def of(cls, source: RangeSource, members: Members, scale: DamageScale) -> "Distribution":
        drifts, count = members.drifts, len(members.drifts)
        fell = np.maximum(drifts, _BEYOND_COLLAPSE * scale.for_one_storey().collapse)
        drifts = np.where(drifts >= members.fallen, fell, drifts)
        roofs = None if members.roofs is None else logs(members.roofs)
        return cls(
            source,
            np.full(count, 1 / count),
            members.deviation,
            logs(drifts),
            logs(members.displacements),
            roofs,
        )

    @property
    def worst(self) -> Array:
        return np.asarray(self.drifts.max(axis=1))

    @property
    def typical(self) -> float:
        """The mean logarithm of the worst storey's drift."""
        return float(self.weights @ self.worst)

    def probabilities(self, scale: DamageScale) -> Probabilities:
        scores = (self.worst[:, None] - np.log(scale.for_one_storey().limits)) / self.deviation
        return from_exceedances((self.weights @ normal_share(scores)).tolist())

    def range(self, scale: DamageScale, storeys: int) -> Range:
        by_storey = self.drifts.shape[1] == storeys and self.source != "formula_scatter"
        weakest = np.bincount(self.drifts.argmax(axis=1), self.weights)
        return Range(
            self.source,
            self._interval(self.displacements),
            self._interval(self.worst),
            self.probabilities(scale),
            roof=None if self.roofs is None else self._interval(self.roofs),
            storeys=tuple(map(self._interval, self.drifts.T)) if by_storey else (),
            worst_storey=int(weakest.argmax()) + 1 if by_storey else None,
        )

    def _interval(self, values: Array) -> Interval:
        scores = even_scores(-(-_POINTS // values.size))
        points = (values[:, None] + self.deviation * scores).ravel()
        if self.source == "measured":
            order = points.argsort()
            points, weights = points[order], np.repeat(self.weights / scores.size, scores.size)[order]
            shares = weights.cumsum() - weights / 2
        else:  # the weights are equal
            points.sort()
            shares = even_shares(points.size)
        return Interval(*np.exp(np.interp(_QUANTILES, shares, points)).tolist())


def by_formula(
    structure: Structure[Any], direction: Direction, scale: DamageScale, uncertainty: Uncertainty
) -> Distribution:
    """That of a provisional assessment."""
    members = structure.members_by_formula(direction, structure.spread(uncertainty))
    return Distribution.of("formula_scatter", members, scale)


def logs(values: Array) -> Array:
    return np.asarray(np.log(np.maximum(values, _LEAST)))
