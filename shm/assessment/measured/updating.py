"""What the upper floors' records make of the ensemble. See docs/methods/verdict.md.

The measurement gives the size of the response. The members that moved most like it say how much more the
worst storey drifted than the sensors show, as each member is seen through the same sensors and filter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shm.assessment.distribution import Distribution, logs
from shm.assessment.measured.floors import FloorMotions, Movement
from shm.motion.conditioning import fast_length
from shm.motion.record import Array
from shm.motion.relative import PEAK_FACTOR
from shm.structures.protocol import Members

_SENSOR_DEVIATION = 0.02  # of a gain, and of sampling a peak
_UNTRACED_DEVIATION = 0.12  # where the members cannot be put through the filter
_LEAST_SHARE = 0.4  # of the members, that the weights are spread over in effect
_NARROWEST = 0.1  # of the weights' kernel; like the next two, in the logarithms of the signs
_RIDGE = 0.05  # members that differ by less than this teach no slope
_FURTHEST = 0.3  # that a slope is followed beyond the members
_MOST_SPANS = 3  # with more, each span's drift is no longer a sign of its own
_SHAPE_CORNER = 2 / 3  # of the highest corner
_PADDING = 30.0  # s


@dataclass(frozen=True, eq=False)
class Comparison:
    """``spans`` are the movements that could be measured. ``heights`` [m] are the storeys'."""

    members: Members
    motions: FloorMotions
    spans: Sequence[Movement]
    heights: Array

    @cached_property
    def measured(self) -> Array:
        """The logarithm of each span's mean drift, and below, as each member would have shown it."""
        return logs(
            np.array([span.separation.peak / self.heights[_storeys(span)].sum() for span in self.spans])
        )

    @cached_property
    def modelled(self) -> Array:
        return logs(
            np.array([self._peaks(span) / self.heights[_storeys(span)].sum() for span in self.spans]).T
        )

    @cached_property
    def _longest(self) -> int:
        return max(range(len(self.spans)), key=lambda index: self.heights[_storeys(self.spans[index])].sum())

    @property
    def excess(self) -> float:
        """The measurement over the members' median if it is outside their 90% range, and otherwise 1."""
        measured = self.measured[self._longest]
        low, median, high = np.quantile(self.modelled[:, self._longest], (0.05, 0.5, 0.95))
        return 1.0 if low <= measured <= high else math.exp(measured - median)

    def update(self, prior: Distribution, *, by_period: bool) -> Distribution:
        """``by_period`` compares the frequency too, which is of no use if no member could match it."""
        measured, modelled, longest = self.measured, self.modelled, self._longest
        if len(self.spans) > _MOST_SPANS:
            signs = np.column_stack(
                (modelled.max(axis=1) - measured.max(), (modelled - measured)[:, longest])
            )
        else:
            signs = modelled - measured
        if self.members.traces:
            signs = np.column_stack((signs, self._shapes()[:, : None if by_period else -2]))
        weights = _weights(signs)

        def anchored(values: Array, theirs: Array, ours: Array | float) -> Array:
            return ours + _adjusted(values - theirs, signs, weights)

        worst = anchored(prior.worst, modelled.max(axis=1), float(measured.max()))
        worst = np.maximum(
            worst, measured.max() + min(0.0, float((prior.worst - modelled.max(axis=1)).min()))
        )
        nearest = [self._nearest(storey) for storey in range(prior.drifts.shape[1])]
        drifts = np.minimum(anchored(prior.drifts, modelled[:, nearest], measured[nearest]), worst[:, None])
        drifts[np.arange(worst.size), drifts.argmax(axis=1)] = worst
        whole = modelled[:, longest], float(measured[longest])
        roofs = None if prior.roofs is None else anchored(prior.roofs, *whole)
        governing = self.spans[int(measured.argmax())]
        own = _SENSOR_DEVIATION if self.members.traces else _UNTRACED_DEVIATION
        return replace(
            prior,
            source="measured",
            weights=weights,
            deviation=math.hypot(own, governing.error / governing.separation.peak / PEAK_FACTOR),
            drifts=drifts,
            displacements=anchored(prior.displacements, *whole) if roofs is None else roofs,
            roofs=roofs,
        )

    def _nearest(self, storey: int) -> int:
        """The shortest span that holds a storey, or else the longest of all."""
        holding = [
            (s.upper.floor - s.lower.floor, i)
            for i, s in enumerate(self.spans)
            if s.lower.floor <= storey < s.upper.floor
        ]
        return min(holding, default=(0, self._longest))[1]

    def _peaks(self, span: Movement) -> Array:
        if self.members.traces:
            shown = self._shown if span is self.spans[self._longest] else self._as_shown(span)
            return np.asarray(np.abs(shown).max(axis=1), dtype=np.float64)
        storeys = _storeys(span)
        drifts = np.broadcast_to(self.members.drifts, (len(self.members.drifts), self.heights.size))
        return np.asarray(drifts[:, storeys] @ self.heights[storeys])

    def _as_shown(self, span: Movement) -> Array:
        return self._filtered(span, span.separation.corner, 0)

    @cached_property
    def _shown(self) -> Array:
        """The members' movement across the longest span."""
        return self._as_shown(self.spans[self._longest])

    def _shapes(self) -> Array:
        """How each member's waveform across the longest span differs from the measured one, but for size."""
        assert self.members.traces
        span = self.spans[self._longest]
        grid, corner = self.motions.grid, _SHAPE_CORNER * self.motions.highest_corner
        transform = grid.transform(span.upper.acceleration - span.lower.acceleration)
        ours = (
            span.separation.displacement,
            grid.integral(transform, corner, 2),
            grid.integral(transform, corner, 1),
        )
        theirs = self._shown, *(self._filtered(span, corner, n) for n in (0, 1))
        return _shape(theirs, self.members.traces.dt) - _shape([row[None] for row in ours], grid.dt)

    @cached_property
    def _transforms(self) -> tuple[int, Array, dict[int, np.ndarray]]:
        """Of each floor's increments, so that a member that ends out of plumb stays so."""
        traces = self.members.traces
        assert traces
        length = fast_length(traces.displacements.shape[2] + round(_PADDING / traces.dt))
        found = {
            floor: np.fft.rfft(np.diff(own), length)
            for floor, own in zip(traces.floors, traces.displacements, strict=True)
        }
        return length, np.fft.rfftfreq(length, traces.dt).astype(np.float64), found

    def _filtered(self, span: Movement, corner: float, derivative: int) -> Array:
        assert self.members.traces
        length, frequencies, floors = self._transforms
        turn, ratio = 2j * np.pi * frequencies[1:], (frequencies[1:] / corner) ** 8
        gain = ratio / (1 + ratio) * turn**derivative / (1 - np.exp(-turn * self.members.traces.dt))
        between = floors[span.upper.floor] - floors[span.lower.floor]
        return np.fft.irfft(between * np.append(0, gain).astype(np.complex64), length)


def _storeys(span: Movement) -> slice:
    return slice(span.lower.floor, span.upper.floor)


def _shape(motions: Sequence[Array], dt: float) -> Array:
    """Over the peak: how one-sided the movement was, and the peak and energy of its swing and its velocity.

    The velocity over the swing is the frequency, so these hold the change of period.
    """
    whole, swing, velocity = motions
    sizes = [np.ptp(whole, axis=1)]
    for rows in (swing, velocity):
        sizes += [np.abs(rows).max(axis=1), np.sqrt(np.square(rows).sum(axis=1) * dt)]
    return logs(np.column_stack(sizes)) - logs(np.abs(whole).max(axis=1))[:, None]


def _weights(signs: Array) -> Array:
    """A Gaussian kernel around the measurement, widened until enough members count."""
    distances, width = np.square(signs).sum(axis=1), _NARROWEST
    while True:
        weights = np.exp((distances.min() - distances) / (2 * width**2))
        weights /= weights.sum()
        if 1 / np.square(weights).sum() >= _LEAST_SHARE * weights.size:
            return np.asarray(weights)
        width *= 1.15


def _adjusted(values: Array, signs: Array, weights: Array) -> Array:
    """Each member's values, moved along a local regression to where its signs would be the measured ones."""
    centre = weights @ signs
    spread = signs - centre
    weighted = spread.T * weights
    slopes = np.linalg.solve(weighted @ spread + _RIDGE**2 * np.eye(centre.size), weighted @ values)
    return np.asarray(values - spread @ slopes - np.clip(centre @ slopes, -_FURTHEST, _FURTHEST))
