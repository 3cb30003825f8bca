"""What the samples of a table's columns show of their directions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from shm.caveats import caveat
from shm.formats.columns.headings import Heading
from shm.formats.places import place_of
from shm.formats.source import Source
from shm.motion.record import DIRECTIONS, Array, Component, Record, is_upstairs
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


def upright(source: Source, components: Sequence[Component], headings: Sequence[Heading]) -> Record:
    """With the vertical of each instrument found, from the columns and the heading of each."""
    groups = _instruments(headings)
    found, caveats = list(components), []
    for group in groups:
        own, titles = [components[i] for i in group], [headings[i] for i in group]
        up = _at_gravity(source, own)
        own = _by_gravity(own, [title.axis for title in titles], up, alone=len(groups) == 1)
        letters = [title.letter for title in titles]
        if not up and {"U", "V"} <= set(letters) and ("W" in letters or not source.chosen):
            # As in a stream, W is the likeliest vertical. Only at the base does a wrong guess understate.
            own = [replace(c, vertical=c.vertical or at == "W") for c, at in zip(own, letters, strict=True)]
            if len(groups) == 1 or not is_upstairs(own[0].place):
                caveats.append(caveat("unknown_axes", channel=source.stem))
            else:
                caveats += [caveat("vertical_assumed", channel=c.name) for c in own if c.vertical]
        elif _lost_to_gravity(own, titles) and not is_upstairs(own[0].place):
            caveats.append(caveat("unknown_axes", channel=source.stem))
        for index, component in zip(group, own, strict=True):
            found[index] = component
    return Record(tuple(found), tuple(caveats))


def _lost_to_gravity(components: Sequence[Component], headings: Sequence[Heading]) -> bool:
    """Whether a column headed as a horizontal rests at g, and no other took its place."""
    headed = [c for c, own in zip(components, headings, strict=True) if own.is_oriented and own.axis != "z"]
    left = sum(not c.vertical for c in components)
    return any(c.vertical for c in headed) and left < min(len(DIRECTIONS), max(1, len(components) - 1))


def _instruments(headings: Sequence[Heading]) -> list[list[int]]:
    """The columns of each floor. Over three are parted by their other words, and where a heading recurs."""
    floors = [heading.floor for heading in headings]
    groups: dict[object, list[int]] = defaultdict(list)
    for index, (heading, floor) in enumerate(zip(headings, floors, strict=True)):
        crowded = floors.count(floor) > 3 and heading.is_oriented
        recurrence = sum(
            (own.words, own.letter) == (heading.words, heading.letter) for own in headings[:index]
        )
        groups[(floor, heading.other_words, recurrence) if crowded or heading.letter else floor].append(index)
    return list(groups.values())


def _at_gravity(source: Source, components: Sequence[Component]) -> list[int]:
    """Which of an instrument's channels rest at g."""
    if components[0].acceleration.size < FEWEST_AT_REST:
        return []
    rests = [abs(float(np.nanmedian(c.acceleration))) / GRAVITY for c in components]
    up = [index for index, rest in enumerate(rests) if abs(rest - 1) < _NEAR_GRAVITY]
    if not up and len(rests) == 3 and abs(math.hypot(*rests) - 1) < _NEAR_GRAVITY:
        raise source.error(
            f"the sensor was tilted by {math.degrees(math.acos(max(rests) / math.hypot(*rests))):.0f}°, "
            "so no column is horizontal; record with it level, or rotate the columns"
        )
    return up


def _by_gravity(
    components: list[Component], axes: Sequence[str | None], up: Sequence[int], *, alone: bool
) -> list[Component]:
    """Gravity shows which axis was vertical, whatever the sensor calls it.

    Among other instruments, the channels keep the names by which they are told apart.
    """
    if len(up) != 1 or not 1 < len(components) <= 3 or components[up[0]].vertical:
        return [_as_vertical(c) if i in up else c for i, c in enumerate(components)]
    order = sorted(range(len(axes)), key=lambda index: (axes[index] or "") if all(axes) else "")
    names = dict(zip((index for index in order if index not in up), DIRECTIONS, strict=False))
    turned = []
    for index, c in enumerate(components):
        name = names.get(index, "z") if alone or c.name in DIRECTIONS else c.name
        own = replace(c, name=name, vertical=False, place=replace(c.place, axis=names.get(index)))
        turned.append(_as_vertical(own) if index in up else own)
    return turned


def _as_vertical(component: Component) -> Component:
    return replace(component, vertical=True, azimuth=None, place=replace(component.place, axis=None))
