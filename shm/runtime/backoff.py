"""How long to wait before trying a receiver again."""

from dataclasses import dataclass

from shm.runtime import clock

FIRST_BACKOFF = 1.0  # s; it doubles with each failure
LONGEST_BACKOFF = 30.0


@dataclass(frozen=True)
class Backoff:
    error: str
    failures: int
    until: float
    """On the monotonic clock."""

    @classmethod
    def after(cls, last: "Backoff | None", error: str) -> "Backoff":
        before = last.failures if last else 0
        wait = min(FIRST_BACKOFF * 2 ** min(before, 20), LONGEST_BACKOFF)
        return cls(error, before + 1, clock.monotonic() + wait)

    @property
    def running(self) -> bool:
        return clock.monotonic() < self.until
