"""Answers that InfluxDB is slow to give, kept for a few seconds and read again in the background.

To find the newest of ten thousand series takes it seconds, and it cannot say which of them have changed.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from shm.runtime import clock

SLOW = 0.2  # s; a quicker answer is never kept
_GRACE = 10.0  # s that it may be older than two readings make it, which is more than a page waits to ask


@dataclass
class _Snapshot:
    value: Any
    began: float
    took: float
    renewing: threading.Lock = field(default_factory=threading.Lock)

    @property
    def usable(self) -> bool:
        return clock.monotonic() - self.began < 2 * self.took + _GRACE


class Snapshots:
    def __init__(self) -> None:
        self._kept: dict[Hashable, _Snapshot] = {}

    def get(self, key: Hashable, read: Callable[[], Any]) -> Any:
        kept = self._kept.get(key)
        if not (kept and kept.usable):
            return self._read(key, read)
        if kept.renewing.acquire(blocking=False):
            threading.Thread(target=self._renew, args=(key, read), name="snapshot", daemon=True).start()
        return kept.value

    def peek(self, key: Hashable) -> Any:
        """What ``get`` would give without waiting, or None."""
        return kept.value if (kept := self._kept.get(key)) and kept.usable else None

    def _read(self, key: Hashable, read: Callable[[], Any]) -> Any:
        began, value = clock.monotonic(), read()
        took, kept = clock.monotonic() - began, self._kept.get(key)
        if kept is None or kept.began < began:
            self._kept = {name: own for name, own in self._kept.copy().items() if name != key and own.usable}
            if took > SLOW:
                self._kept[key] = _Snapshot(value, began, took)
        return value

    def _renew(self, key: Hashable, read: Callable[[], Any]) -> None:
        try:
            self._read(key, read)
        except Exception:  # the next request reads for itself, and meets the error
            self._kept.pop(key, None)
