"""Summaries of a sensor's continuous shaking."""

import math
from datetime import UTC, datetime

from shm.monitor.detection.levels import Second
from shm.monitor.streams.chunk import Chunk
from shm.store.entries import Summary

_SETTLING = 4  # s of samples from which a resting value is found


class Summariser:
    """Gathers seconds into spans fixed to the clock and appends each finished one to ``out``."""

    def __init__(self, first: Chunk, span: int, out: list[Summary], resumed: bool) -> None:
        self._building, self._sensor, self._span, self._out = first.building, first.sensor, span, out
        # A restart begins reading in mid-span, and must not replace the whole span with its part.
        self._last = math.ceil((first.t + _SETTLING) / span) * span - 1.0 if resumed else 0.0
        self._start = self._peak = self._squares = 0.0
        self._count = self._reported = 0

    def add(self, second: Second) -> None:
        if second.time <= self._last:
            return
        self._last = second.time
        if second.time >= self._start + self._span:
            self.flush()
            self._start = second.time - second.time % self._span
            self._peak = self._squares = 0.0
            self._count = self._reported = 0
        self._peak = max(self._peak, second.peak)
        self._squares += second.rms**2
        self._count += 1
        if second.time + 1 == self._start + self._span:
            self.flush()

    def restart(self) -> None:
        """The sensor's clock has changed."""
        self.flush()
        self._last = self._start = 0.0

    def flush(self) -> None:
        """Report the span as it stands. If more of it arrives, the fuller report replaces this one."""
        if self._count > self._reported:
            self._reported = self._count
            start, rms = datetime.fromtimestamp(self._start, UTC), math.sqrt(self._squares / self._count)
            self._out.append(Summary(self._building, self._sensor, start, self._span, self._peak, rms))
