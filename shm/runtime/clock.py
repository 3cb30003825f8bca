"""The service's two clocks. Call them as ``clock.wall()``, so that a simulation can replace them.

The wall clock may be wrong, or step either way at any time, so it only dates things. Every wait and every age
is measured on the monotonic clock.
"""

import time
from datetime import UTC, datetime, timedelta

TICK = timedelta(microseconds=1)

wall = time.time
monotonic = time.monotonic


def now() -> datetime:
    return datetime.fromtimestamp(wall(), UTC)


def after(*earlier: datetime | None) -> datetime:
    """Now, or just after these times if the wall clock has gone back since. It keeps things in order."""
    return max([now(), *(moment + TICK for moment in earlier if moment)])
