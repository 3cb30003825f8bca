"""The service's clocks, with steps."""

import time

from shm.runtime import clock


class Clocks:
    """Both go on running. ``skip`` lets time pass at once, and ``step`` sets only the wall clock."""

    def __init__(self, monkeypatch):
        self._skipped = self._stepped = 0.0
        monkeypatch.setattr(clock, "monotonic", lambda: time.monotonic() + self._skipped)
        monkeypatch.setattr(clock, "wall", lambda: time.time() + self._skipped + self._stepped)

    def skip(self, seconds):
        self._skipped += seconds

    def step(self, seconds):
        self._stepped += seconds
