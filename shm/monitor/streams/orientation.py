"""From a sensor's horizontal axes to the building's."""

import math
from dataclasses import replace

import numpy as np

from shm.motion.record import Array, Component


def rotate(x: Array, y: Array, azimuth: float) -> tuple[Array, Array]:
    """By degrees clockwise from the building's x to the sensor's. y is 90° anticlockwise of x."""
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return x * cosine + y * sine, y * cosine - x * sine


def turned(x: Component, y: Component, azimuth: float) -> tuple[Component, Component]:
    """Two channels on the building's axes, over the time that both cover."""
    assert x.start is not None and y.start is not None
    lag = round((y.start - x.start) / x.dt)
    along, across = x.acceleration[max(0, lag) :], y.acceleration[max(0, -lag) :]
    size = min(along.size, across.size)
    if size < 2:
        return x, y
    first, second = rotate(along[:size], across[:size], azimuth)
    start = max(x.start, y.start)
    return (
        replace(x, acceleration=first.astype(np.float32), start=start),  # as it will be stored
        replace(y, acceleration=second.astype(np.float32), start=start, dt=x.dt),
    )
