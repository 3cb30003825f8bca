"""How a sensor's clock stands against ours.

Old samples may be a backlog or a slow clock. A backlog catches up, so only an age that stays the same while
the samples come at their natural pace is taken for the clock's error.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from shm.runtime import clock

_JITTER = 5.0  # s
_STEADY = 20.0  # s for which the age must hold
_LIVE = 2.5  # s after a live message in which older ones are a backlog beside it
_AHEAD = 5.0  # s; no delay explains it
_BEHIND, _FAR_BEHIND = 30.0, 1800.0  # s; the second is a fault even if it is not steady


@dataclass(slots=True)
class SensorClock:
    lead: float | None = None
    """Its latest time less the monotonic clock's."""
    since: float = 0.0
    confirmed: float = 0.0
    steady: float | None = None
    """The last lead that held."""

    def heard(self, end: float, duration: float, now: float) -> None:
        lead, tolerance = end - now, _JITTER + duration
        if self.lead is not None and lead < self.lead - tolerance and now - self.confirmed < _LIVE:
            return
        if self.lead is None or abs(lead - self.lead) > tolerance:
            self.lead, self.since = lead, now
        self.confirmed = now
        if now - self.since >= _STEADY:
            self.steady = self.lead

    @property
    def error(self) -> float | None:
        """Seconds by which it is ahead of our wall clock, as of when that was last steady."""
        return _against_wall(self.steady)

    def faulty(self, duration: float) -> bool:
        offset = _against_wall(self.lead) or 0.0
        return (
            offset > _AHEAD + duration
            or offset < -_FAR_BEHIND
            or max(offset, self.error or 0.0) < -_BEHIND - duration
        )

    def restore(self, error: float | None) -> None:
        """From before a restart, after which the first samples are a backlog."""
        self.steady = None if error is None else error + clock.wall() - clock.monotonic()


def _against_wall(lead: float | None) -> float | None:
    return None if lead is None else lead + clock.monotonic() - clock.wall()


def consensus(errors: Iterable[float]) -> float:
    """The median error, with our own clock as one of the voters, and the vote in a tie."""
    ordered = sorted([0.0, *errors])
    return min(ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2], key=abs)


def is_astray(difference: float) -> bool:
    """Whether two clocks that differ by so many seconds need telling apart."""
    return abs(difference) > _BEHIND
