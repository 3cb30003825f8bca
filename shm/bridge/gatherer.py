"""From datagrams of one channel to messages of three axes."""

from collections import deque
from dataclasses import dataclass, field

import msgspec

from shm.formats.wire.raspberry_shake import AXIS_OF, RATE, Datagram

PATIENCE = 1.0  # s that a message waits for its other axes
_MOST_WAITING = 64  # messages
_REMEMBERED = 256  # datagrams, about 20 s of them


@dataclass(eq=False)
class _Draft:
    t: float
    size: int
    due: float
    axes: dict[str, list[float]] = field(default_factory=dict)


class Gatherer:
    """Nothing is filled in: an axis that was lost is left out, and the service reports the gap."""

    def __init__(self, gain: float) -> None:
        """``gain`` is in counts per m/s²."""
        self._gain = gain
        self._drafts: list[_Draft] = []
        self._seen: deque[Datagram] = deque(maxlen=_REMEMBERED)

    def add(self, datagram: Datagram, now: float) -> None:
        """Take one of the accelerometer's datagrams, which came at ``now`` [s] on a steady clock."""
        if datagram in self._seen:
            return
        self._seen.append(datagram)
        axis, size = AXIS_OF[datagram.channel], len(datagram.counts)
        for draft in self._drafts:
            if abs(draft.t - datagram.t) < 0.5 / RATE and draft.size == size and axis not in draft.axes:
                break
        else:
            draft = _Draft(datagram.t, size, now + PATIENCE)
            self._drafts.append(draft)
        draft.axes[axis] = [count / self._gain for count in datagram.counts]

    def ready(self, now: float) -> list[bytes]:
        """The payloads that are complete or have waited long enough, earliest first."""
        crowded = len(self._drafts) > _MOST_WAITING
        done = [d for d in self._drafts if crowded or len(d.axes) == len(AXIS_OF) or d.due <= now]
        self._drafts = [draft for draft in self._drafts if draft not in done]
        return [
            msgspec.json.encode({"t": draft.t, "rate": RATE, "unit": "m/s2", **draft.axes})
            for draft in sorted(done, key=lambda draft: draft.t)
        ]
