"""Warnings of a lasting trouble, which must not flood the log."""

import logging
import math

log = logging.getLogger(__name__)

_INTERVAL = 60.0  # s


class Notices:
    def __init__(self) -> None:
        self._warned: dict[str, float] = {}

    def warn(self, kind: str, text: str, now: float) -> None:
        """Log each ``kind`` once a minute at most. ``now`` [s] is on a steady clock."""
        if now - self._warned.get(kind, -math.inf) >= _INTERVAL:
            self._warned[kind] = now
            log.warning("%s", text)
