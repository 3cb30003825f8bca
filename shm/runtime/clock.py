"""The service's two clocks. Call them as ``clock.wall()``, so that a simulation can replace them.

The wall clock may be wrong, or step either way at any time, so it only dates things. Every wait and every age
is measured on the monotonic clock.
"""

import time
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

TICK = timedelta(microseconds=1)
ASTRAY = 30.0  # s between two clocks, beyond which they need telling apart

wall = time.time
monotonic = time.monotonic


def now() -> datetime:
    return datetime.fromtimestamp(wall(), UTC)


def after(*earlier: datetime | None) -> datetime:
    """Now, or just after these times if the wall clock has gone back since. It keeps things in order."""
    return max([now(), *(moment + TICK for moment in earlier if moment)])


def consensus(errors: Iterable[float]) -> float:
    """The seconds by which most clocks are ahead of ours. Ours has a vote too, and wins a tie."""
    ordered = sorted([0.0, *errors])
    spans = ((bisect_left(ordered, e - ASTRAY), bisect_right(ordered, e + ASTRAY)) for e in ordered)
    agreeing = ((stop - first, ordered[(first + stop) // 2]) for first, stop in spans)
    return max(agreeing, key=lambda group: (group[0], -abs(group[1])))[1]
