"""How much one sensor may send.

A backlog is hours of samples in seconds, so the wall clock cannot be the measure. Instead each message has a
cost, and each second of new samples earns credit. Ordinary messages earn more than they cost and always pass.
Repeats, tiny messages and stray timestamps use up a reserve, and are refused when it is empty.
"""

from dataclasses import dataclass, field

from shm.monitor.detection.timeline import LONGEST_GAP
from shm.monitor.streams.chunk import Chunk

PER_SECOND = 250.0  # earned by a second of new samples, and by a second on the wall clock
PER_SAMPLE = 0.01  # the cost of a sample; each message costs 1 more
PER_TIMELINE = 1000.0
RESERVE = 20_000.0
_REMEMBERED = 8


@dataclass(slots=True, eq=False)
class _Timeline:
    """The last minute of sample time that was heard. Older times count as new, as a clock may be set back."""

    low: float
    high: float

    def extend(self, chunk: Chunk) -> float:
        """The seconds that a chunk adds."""
        if chunk.end > self.high:
            added, self.high = chunk.end - self.high, chunk.end
            if self.low < chunk.t - LONGEST_GAP:
                self.low = chunk.t - LONGEST_GAP
            return added
        added = max(0.0, self.low - chunk.t)
        self.low -= added
        self.high = min(self.high, chunk.end + LONGEST_GAP) if added else self.high
        return added


@dataclass(slots=True)
class _Account:
    refilled: float
    credit: float = RESERVE
    timelines: list[_Timeline] = field(default_factory=list)
    """Most recently heard first."""
    strays: list[_Timeline] = field(default_factory=list)
    """Timelines heard only once. They are kept apart, so that a flood of them cannot push out a real one."""

    def earnings(self, chunk: Chunk) -> float:
        for known in (self.timelines, self.strays):
            for line in known:
                if line.low - LONGEST_GAP <= chunk.end and chunk.t <= line.high + LONGEST_GAP:
                    if known is self.strays or line is not known[0]:
                        known.remove(line)
                        self.timelines = [line, *self.timelines][:_REMEMBERED]
                    return PER_SECOND * line.extend(chunk)
        self.strays = [_Timeline(chunk.t, chunk.end), *self.strays][:_REMEMBERED]
        return PER_SECOND * chunk.duration - PER_TIMELINE


class RateLimit:
    """Drills, and axes that come in messages of their own, have separate accounts."""

    def __init__(self) -> None:
        self._accounts: dict[tuple[str, str, bool, str], _Account] = {}

    def admits(self, chunk: Chunk, now: float) -> bool:
        key = chunk.building, chunk.sensor, chunk.drill, chunk.axes
        account = self._accounts.get(key)
        if account is None:
            account = self._accounts[key] = _Account(now)
        balance = account.earnings(chunk) - 1 - PER_SAMPLE * chunk.rate * (chunk.end - chunk.t)
        if balance < 0:
            waited, account.refilled = max(0.0, now - account.refilled), now
            account.credit = min(RESERVE, account.credit + PER_SECOND * waited)
            if account.credit + balance < 0:
                return False
        account.credit += balance  # any surplus over the reserve is cut before it can be spent
        return True
