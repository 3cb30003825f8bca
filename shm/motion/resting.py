"""What a sensor's resting values say about its unit and its mounting."""

import math
from collections.abc import Sequence

from shm.caveats import Caveat, caveat
from shm.motion.units import GRAVITY

_GRAVITY_TOLERANCE = 0.15
_LEVEL_TOLERANCE = math.radians(10)
_LARGEST_OFFSET = 3.0  # m/s²; in a file, a smaller resting value may be an offset, with gravity taken out
_LARGEST_LIVE_OFFSET = (
    0.85  # m/s², that of a cheap MEMS; more on the vertical alone is gravity, scaled wrongly
)
_SMALL_GRAVITIES = {
    GRAVITY / 16: 0.08,
    GRAVITY / 100: 0.015,
}  # each with a narrow tolerance, being like offsets


def resting_faults(
    label: str, horizontals: Sequence[float], vertical: float | None, *, live: bool
) -> list[Caveat]:
    """From each axis's resting value [m/s²]. Only ``live`` sensors are suspected of too small a gravity,
    because raw agency files have offsets of any size."""
    sideways = math.hypot(*horizontals)
    total = math.hypot(sideways, vertical or 0.0)
    if total < _LARGEST_OFFSET:
        upright = live and sideways < 0.2 * total
        small = any(abs(total / wrong - 1) < near for wrong, near in _SMALL_GRAVITIES.items())
        if upright and (small or total > _LARGEST_LIVE_OFFSET):
            return [caveat("wrong_unit", channel=label, gravity=total)]
        return []
    if total > 5 * GRAVITY:
        return [caveat("overstated_unit", channel=label, gravity=total)]
    if vertical is not None and abs(total / GRAVITY - 1) > _GRAVITY_TOLERANCE:
        return [caveat("wrong_unit", channel=label, gravity=total)]
    lean = math.asin(min(1.0, sideways / GRAVITY))
    return [caveat("not_level", channel=label, degrees=math.degrees(lean))] if lean > _LEVEL_TOLERANCE else []
