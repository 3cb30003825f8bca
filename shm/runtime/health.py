"""What is wrong with the service right now, for /healthz, and a log that does not flood."""

import logging
import math
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from shm.runtime import clock

log = logging.getLogger(__name__)

BEHIND_SECONDS = 60.0  # work that has waited longer is a problem
FAILURE_SECONDS = 3600.0  # an unexpected exception is reported as a problem for this long


@dataclass(frozen=True)
class Health:
    ok: bool
    problems: list[str]


class Problems:
    """Standing faults by name. Each is logged when it appears and when it clears."""

    def __init__(self) -> None:
        self._standing: dict[str, tuple[str, float]] = {}
        self._probes: dict[str, Callable[[], str | None]] = {}
        self._lock = threading.Lock()

    def report(self, name: str, text: str, seconds: float = math.inf) -> None:
        """It stands until it is cleared, or for ``seconds``."""
        with self._lock:
            if name not in self._standing or self._standing[name][0] != text:
                log.error("%s: %s", name, text)
            self._standing[name] = text, clock.monotonic() + seconds

    def watch(self, name: str, probe: Callable[[], str | None]) -> None:
        """Poll a part that could not report its own death or hang. The probe must not block."""
        self._probes[name] = probe

    def clear(self, name: str) -> None:
        with self._lock:
            if self._standing.pop(name, None) is not None:
                log.info("%s: recovered", name)

    def current(self) -> list[str]:
        for name, probe in self._probes.copy().items():
            if text := probe():
                self.report(name, text)
            else:
                self.clear(name)
        with self._lock:
            now = clock.monotonic()
            self._standing = {name: fault for name, fault in self._standing.items() if fault[1] > now}
            return [f"{name}: {text}" for name, (text, _) in self._standing.items()]


class SparingLog:
    """Logs each kind of complaint once a minute at most, with the number held back since."""

    def __init__(self, logger: logging.Logger, interval: float = 60.0) -> None:
        self._logger, self._interval = logger, interval
        self._kinds: dict[Hashable, tuple[float, int]] = {}

    def warning(self, kind: Hashable, text: str, *, traceback: bool = False) -> None:
        now = clock.monotonic()
        next_time, held = self._kinds.get(kind, (now, 0))
        if now < next_time:
            self._kinds[kind] = next_time, held + 1
            return
        self._kinds[kind] = now + self._interval, 0
        self._logger.warning("%s%s", text, f" (and {held} more like it)" if held else "", exc_info=traceback)
