"""What the samples of a table's columns show of their directions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from shm.formats.columns.headings import Heading
from shm.formats.places import place_of
from shm.formats.source import Source
from shm.motion.record import DIRECTIONS, Array, Component
from shm.motion.units import GRAVITY

FEWEST_AT_REST = 20  # samples that are needed to estimate a resting value
_NEAR_GRAVITY = 0.1  # of g
_SAME_MOTION = 0.1  # the deviation of a difference, over that of the motion


def repeats(headings: Sequence[Heading], samples: Mapping[int, Array]) -> dict[int, int]:
    """Each column that shows the motion of an earlier one, as apps save it with and without gravity."""
    found = {}
    for first, second in combinations(samples, 2):
        one, other = headings[first], headings[second]
        alike = (
            one.axis
            and one.axis == other.axis
            and not (place_of(one.words).level or place_of(other.words).level)
        )
        if (
            alike
            and first not in found
            and np.std(samples[first] - samples[second]) < _SAME_MOTION * np.std(samples[first])
        ):
            found[second] = first
    return found


def upright(source: Source, components: list[Component], axes: Sequence[str | None]) -> list[Component]:
    """Gravity shows which axis was vertical, whatever the sensor calls it."""
    if components[0].acceleration.size < FEWEST_AT_REST:
        return components
    rests = [abs(float(np.nanmedian(c.acceleration))) / GRAVITY for c in components]
    up = [index for index, rest in enumerate(rests) if abs(rest - 1) < _NEAR_GRAVITY]
    if not up and len(rests) == 3 and abs(math.hypot(*rests) - 1) < _NEAR_GRAVITY:
        raise source.error(
            f"the sensor was tilted by {math.degrees(math.acos(max(rests) / math.hypot(*rests))):.0f}°, "
            "so no column is horizontal; record with it level, or rotate the columns"
        )
    if len(up) != 1 or not 1 < len(components) <= 3 or components[up[0]].vertical:
        return [replace(c, vertical=True) if i in up else c for i, c in enumerate(components)]
    order = sorted(range(len(axes)), key=lambda index: (axes[index] or "") if all(axes) else "")
    names = dict(zip((index for index in order if index not in up), DIRECTIONS, strict=False))
    return [
        replace(c, name=names.get(i, "z"), vertical=i in up, place=replace(c.place, axis=names.get(i)))
        for i, c in enumerate(components)
    ]
