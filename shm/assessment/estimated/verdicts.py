"""From the shaking at many sites to the verdict on the building at each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import starmap

import numpy as np

from shm.assessment import ranges
from shm.assessment.conclusion import conclude
from shm.assessment.estimated.chances import LEVEL_RUNGS, Subject, exceedances
from shm.assessment.verdict import describe
from shm.caveats import Caveat, caveat
from shm.motion.intensity import jma_class, jma_from_pgv
from shm.motion.record import DIRECTIONS, Array
from shm.normal import normal_score
from shm.results.assessment import Assessment, Direction, Ground, Interval, Probabilities, Range, Shaking
from shm.results.damage import LEVELS, Damage, as_lower_bound
from shm.shaking.field import Field
from shm.shaking.measures import LARGER, PGA, PGV, PSA_03, PSA_10, at_periods
from shm.shaking.places import Places
from shm.structures.registry import structure_of

_FAR = 30.0  # km, beyond which a damaging earthquake can hide between the sensors
_ELSEWHERE = math.log(4)  # a station that shook so much harder shows that the source is not here
_SCORES = np.array([-1.645, 0, 1.645])  # of an interval
_SHOWN = [PGV, PSA_10, PSA_03, PGA]
_SURE = 1e-4  # a chance beyond which the margin says more than it does
_OUTER_DEVIATION = 0.7  # of the drift, beyond those whose chances were computed
_MOST_NAMED = 10


class Verdicts:
    """The heavy work is done for all at once. Each building's result is then read by its index."""

    def __init__(self, subjects: Sequence[Subject], places: Places, field: Field) -> None:
        self._subjects, self.field = subjects, field
        self._unplaced = np.isnan(places.latitudes + places.longitudes)
        self._chances, self._margins = exceedances(subjects, field)
        reached = self._chances[:, :, LEVEL_RUNGS].max(axis=1)
        self._shares = np.maximum(0.0, -np.diff(reached, prepend=1.0, append=0.0)).round(ranges.DECIMALS)
        self._intervals = np.exp(field.logs[:, _SHOWN, None] + field.deviations[:, _SHOWN, None] * _SCORES)

    def shaking(self, index: int) -> Shaking | None:
        rows, nearest = self._intervals[index].tolist(), float(self.field.nearest[index])
        if math.isnan(rows[0][1]):
            return None
        pgv, long, short, pga = starmap(Interval, rows)
        distance = round(1000 * nearest, 0) if math.isfinite(nearest) else None
        return Shaking(pgv, long, short, pga, distance, bool(self.field.mapped[index]))

    def doubts(self, index: int) -> list[Caveat]:
        """Each makes the result a lower bound."""
        field = self.field
        if math.isnan(field.logs[index, 0]):
            return [caveat("unplaced" if self._unplaced[index] else "out_of_reach")]
        found = [caveat("poor_neighbours")] if field.lower_bounds[index] else []
        if (
            field.nearest[index] > _FAR
            and not field.mapped[index]
            and field.logs[index, PGV] > field.strongest - _ELSEWHERE
        ):
            found.append(caveat("far_from_sensors", km=field.nearest[index]))
        return found

    def level(self, index: int, doubts: Sequence[Caveat]) -> tuple[Damage, Probabilities | None]:
        """As in ``assessment``, for much less work."""
        shares = self._shares[index].tolist()
        if math.isnan(shares[0]):
            return "unknown", None
        level = ranges.level_of(probabilities := dict(zip(LEVELS, shares, strict=True)))
        return as_lower_bound(level) if doubts else level, probabilities

    def remarks(self) -> list[Caveat]:
        """Of all the sites."""
        names = self.field.rejected
        listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
        return [caveat("stations_left_out", names=listed)] if names else []

    def assessment(self, index: int, more: Sequence[Caveat] = ()) -> Assessment:
        subject, shaking = self._subjects[index], self.shaking(index)
        directions, ground = [], Ground()
        if shaking:
            directions = [self._direction(index, at) for at in range(len(DIRECTIONS))]
            intensity = jma_from_pgv(pgv := LARGER * shaking.pgv.median)
            ground = Ground(LARGER * shaking.pga.median, pgv, intensity, jma_class(intensity))
        found = conclude(directions, ground, [*self.doubts(index), *more, *self.remarks()], subject.scale)
        caveats = tuple(own for own in found.caveats if own.code != "no_base_motion")
        return replace(
            found,
            basis="estimated",
            caveats=caveats,
            warnings=tuple(map(str, caveats)),
            parameters=describe(subject.model, subject.uncertainty),
            shaking=shaking,
        )

    def _direction(self, index: int, at: int) -> Direction:
        subject, name, row = self._subjects[index], DIRECTIONS[at], self.field.logs[index]
        structure = structure_of(subject.model)
        band = structure.band(name)
        spectrum = (
            LARGER * at_periods(row, band) * (band / (2 * math.pi)) ** (1 + (structure.ordinate == "sd"))
        )
        direction = structure.by_formula(name, spectrum, LARGER * math.exp(row[PGV]), subject.scale)
        chances, scatter = self._chances[index, at], structure.whole_scatter(direction)
        spread = math.hypot(scatter.deviation, self.field.deviations[index, PSA_10])
        displacements = direction.formula.displacement * scatter.median * np.exp(spread * _SCORES)
        found = Range(
            "estimated",
            Interval(*displacements.tolist()),
            _drift(subject.drifts, chances, self._margins[index, at]),
            ranges.from_exceedances(chances[LEVEL_RUNGS].tolist()),
        )
        return replace(direction, range=found)


def _drift(drifts: Sequence[float], chances: Array, margins: Array) -> Interval:
    scores = np.where((chances > _SURE) & (chances < 1 - _SURE), normal_score(chances), margins)
    scores, logs, far = np.maximum.accumulate(-scores), np.log(drifts), 100.0
    outer = logs[0] - far * _OUTER_DEVIATION, logs[-1] + far * _OUTER_DEVIATION
    found = np.interp(_SCORES, [scores[0] - far, *scores, scores[-1] + far], [outer[0], *logs, outer[1]])
    return Interval(*np.exp(found).tolist())
