"""Channels that lean, or lie deep in a borehole."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shm.caveats import Caveat, caveat
from shm.motion.quality import screen
from shm.motion.record import Component, Record

_LEVEL = 10.0  # degrees


def levelled(channels: Sequence[Component], dips: Sequence[float], caveats: Sequence[Caveat]) -> Record:
    """Three leaning channels become north, east and up. Any other that leans gives a lower bound."""
    leaning = [(c, dip) for c, dip in zip(channels, dips, strict=True) if _LEVEL < abs(dip) < 90 - _LEVEL]
    whole = len(channels) == 3 and all(c.azimuth is not None for c in channels)
    if leaning and whole and len({(c.start, c.dt, c.acceleration.size) for c in channels}) == 1:
        down, around = np.radians(dips), np.radians([c.azimuth or 0.0 for c in channels])
        axes = np.column_stack([np.cos(down) * np.cos(around), np.cos(down) * np.sin(around), -np.sin(down)])
        if abs(np.linalg.det(axes)) > 0.8:
            screened, faults = zip(*map(screen, channels), strict=True)
            rows = np.linalg.inv(axes) @ np.array([c.acceleration for c in screened])
            first = replace(channels[0], number=None)
            turned = (
                replace(
                    first, name=first.name[:-1] + letter, acceleration=row, azimuth=to, vertical=to is None
                )
                for letter, row, to in zip("NEZ", rows, (0.0, 90.0, None), strict=True)
            )
            return Record(tuple(turned), (*caveats, *(fault for own in faults for fault in own)))
    doubts = [caveat("not_level", channel=c.name, degrees=abs(dip)) for c, dip in leaning if not c.vertical]
    return Record(tuple(replace(c, azimuth=None) if c.vertical else c for c in channels), (*caveats, *doubts))


def at_the_surface(record: Record) -> Record:
    """Without the channels that have a ``borehole`` caveat, if there is a horizontal above them."""
    deep = {item.values["channel"] for item in record.caveats if item.code == "borehole"}
    surface = tuple(c for c in record.components if c.name not in deep)
    if all(c.vertical for c in surface):
        return record
    caveats = (
        replace(own, code="borehole_left_out") if own.code == "borehole" else own for own in record.caveats
    )
    return Record(surface, tuple(caveats))
