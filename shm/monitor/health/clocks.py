"""How a sensor's clock stands against ours.

Old samples may be a backlog or a slow clock. A backlog catches up, so only an age that stays the same while
the samples come at their natural pace is taken for the clock's error.
"""

from dataclasses import dataclass

from shm.runtime import clock

_JITTER = 5.0  # s
_STEADY = 20.0  # s for which the age must hold
_LIVE = 2.5  # s after a live message in which older ones are a backlog beside it
_AHEAD = 5.0  # s; no delay explains it
_FAR_BEHIND = 1800.0  # s; a fault even if it is not steady


@dataclass(slots=True)
class SensorClock:
    lead: float | None = None
    """Its latest time less the monotonic clock's."""
    since: float = 0.0
    confirmed: float = 0.0
    steady: float | None = None
    """The last lead that held."""
    remembered: float | None = None
    """Seconds ahead of the other sensors before a restart, until a lead holds again."""

    def heard(self, end: float, duration: float, now: float) -> None:
        lead, tolerance = end - now, _JITTER + duration
        if self.lead is not None and lead < self.lead - tolerance and now - self.confirmed < _LIVE:
            return
        if self.lead is None or abs(lead - self.lead) > tolerance:
            self.lead, self.since = lead, now
        self.confirmed = now
        if now - self.since >= _STEADY:
            self.steady, self.remembered = self.lead, None

    @property
    def error(self) -> float | None:
        """Seconds by which it is ahead of our wall clock, as of when that was last steady."""
        return _against_wall(self.steady)

    def faulty(self, duration: float) -> bool:
        offset = _against_wall(self.lead) or 0.0
        return (
            offset > _AHEAD + duration
            or offset < -_FAR_BEHIND
            or max(offset, self.error or 0.0) < -clock.ASTRAY - duration
        )

    def follow(self, consensus: float) -> None:
        """Our clock may have stepped in a restart, so a remembered error keeps its place among the others."""
        if self.remembered is not None:
            self.steady = self.remembered + consensus + clock.wall() - clock.monotonic()


def _against_wall(lead: float | None) -> float | None:
    return None if lead is None else lead + clock.monotonic() - clock.wall()
