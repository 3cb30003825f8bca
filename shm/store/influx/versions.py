"""The version of what shm keeps in a bucket, and the way from each version to the next."""

import math
from collections.abc import Callable

from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.store.influx.api import InfluxApi
from shm.store.influx.latest import TIMELESS
from shm.store.influx.points import line

# The first takes a bucket from version 1 to 2. Append to the list; never edit a released one. InfluxDB has
# no transactions and a bucket may have several writers, so each must be safe to repeat.
MIGRATIONS: list[Callable[[InfluxApi], None]] = []

_RECHECK_SECONDS = 60.0  # another process may be upgraded while this one runs


class Format:
    """Each version that a bucket has reached is a point of its own, so no writer can lower it."""

    def __init__(self, api: InfluxApi) -> None:
        self._api = api
        self._version, self._checked = 0, -math.inf

    def forget(self) -> None:
        self._checked = -math.inf

    def require_readable(self) -> None:
        if clock.monotonic() - self._checked < _RECHECK_SECONDS:
            return
        rows = self._api.select(f'SELECT "version" FROM "format" WHERE time >= {TIMELESS}', {})
        self._version = max((int(row["version"]) for row in rows), default=0)
        if self._version > len(MIGRATIONS) + 1:
            raise StoreUnavailable(
                f"the InfluxDB bucket has format {self._version}, and this version of shm reads up to "
                f"{len(MIGRATIONS) + 1}; upgrade shm, or use another bucket"
            )
        self._checked = clock.monotonic()

    def bring_up_to_date(self) -> None:
        """A bucket without a version is new, or has version 1."""
        self.require_readable()
        for version in range(self._version + 1, len(MIGRATIONS) + 2):
            if version > 1:
                MIGRATIONS[version - 2](self._api)
            self._api.write([line("format", {}, {"version": version}, TIMELESS + version)])
            self._version = version
