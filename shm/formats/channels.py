"""Checks on the channels that files give, whatever their format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from shm.caveats import Caveat, caveat
from shm.errors import InputError
from shm.formats.source import Source
from shm.motion.quality import is_flat
from shm.motion.record import Component

_SAME_RATE = 1e-6  # relative; the rounding error of a rate kept in single precision
_LEAST_SHAKING = 0.05  # m/s²
_STILL_SHAKING = 0.25  # of the peak


@dataclass(frozen=True)
class Limits:
    file_bytes: int
    channel_samples: int
    """The most in one channel, counting those that are missing in gaps."""
    file_samples: int

    def check(self, source: Source, counts: Mapping[str, float]) -> None:
        """Refuse channels of these names and lengths if they are too long."""
        for name, count in counts.items():
            if count > self.channel_samples:
                raise source.error(
                    f"{name} spans {count:,.0f} samples, and the limit is {self.channel_samples:,}; "
                    "give only the minutes around one earthquake"
                )
        if (total := sum(counts.values())) > self.file_samples:
            raise source.error(
                f"its channels span {total:,.0f} samples, and the limit is {self.file_samples:,}; "
                "give only one station's channels"
            )


def ends_in_shaking(components: Sequence[Component]) -> tuple[Caveat, ...]:
    """Warnings for formats that state no length, where a cut shows only as motion in the last second."""
    found = []
    for component in components:
        present = component.acceleration[~np.isnan(component.acceleration)]
        if component.vertical or present.size < 2:
            continue
        motion = np.abs(present - np.median(present))
        if motion[-round(1 / component.dt) :].max() > max(_LEAST_SHAKING, _STILL_SHAKING * motion.max()):
            found.append(caveat("ends_early", channel=component.name))
    return tuple(found)


def on_common_step(components: Sequence[Component]) -> tuple[Component, ...]:
    """Steps that differ from the first only by rounding become the same."""
    dt = components[0].dt
    return tuple(replace(c, dt=dt) if 0 < abs(c.dt / dt - 1) <= _SAME_RATE else c for c in components)


def mismatches(components: Sequence[Component], files: str) -> list[Caveat]:
    """Signs that channels do not make one record. A channel that is plainly given twice is refused."""
    found = []
    for first, second in combinations(components, 2):
        named = (first.label, first.floor) == (second.label, second.floor)
        equal = np.array_equal(first.acceleration, second.acceleration, equal_nan=True)
        if named and equal:
            raise InputError(f"{files}: {first.label} is given twice; give each file and channel once")
        if named or (equal and not is_flat(first)):
            found.append(caveat("same_channel", first=first.label, second=second.label))
    spans = [(c.start, c.start + c.duration, c.label) for c in components if c.start is not None]
    if spans:
        earliest, latest = min(spans, key=lambda span: span[1]), max(spans)
        if earliest[1] <= latest[0]:
            found.append(caveat("different_times", first=earliest[2], second=latest[2]))
    return found
