"""A record's channels, as people need them listed to choose."""

from dataclasses import dataclass

import numpy as np

from shm.motion.record import Record


@dataclass(frozen=True)
class ListedChannel:
    number: int | None
    """By which it is chosen, if its file has several."""
    name: str
    place: str
    vertical: bool
    azimuth: float | None
    dt: float
    duration: float
    peak: float
    """From its resting value [m/s²]."""


def channels_of(record: Record) -> list[ListedChannel]:
    found = []
    for own in record.components:
        samples = own.acceleration[~np.isnan(own.acceleration)]
        peak = float(np.abs(samples - np.median(samples)).max()) if samples.size else 0.0
        found.append(
            ListedChannel(
                own.number, own.name, own.place.text, own.vertical, own.azimuth, own.dt, own.duration, peak
            )
        )
    return found
