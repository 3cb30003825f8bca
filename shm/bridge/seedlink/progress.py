"""How far the stream has got: each station's sequence number, and the times that each channel has covered."""

from dataclasses import dataclass
from statistics import median_low

import msgspec

from shm.formats.wire.seed_record import SeedRecord

Span = tuple[float, float]
"""From one Unix time to another."""

_SLACK = 0.02  # s by which a record's time may stray from the end of the one before
_MOST_SPANS = 32  # for each channel
_STRAGGLING = 300.0  # s; a channel so far behind the others had stopped before they did


@dataclass(frozen=True)
class Mark:
    """One packet's place in the stream. ``record`` is None if the packet was of no use."""

    station: str
    sequence: int
    record: SeedRecord | None = None


class Progress(msgspec.Struct):
    sequences: dict[str, int] = {}
    spans: dict[str, list[Span]] = {}
    """The span that grew most recently is last."""

    def advance(self, mark: Mark) -> None:
        self.sequences[mark.station] = mark.sequence
        if record := mark.record:
            start, end, apart = record.t, record.end, []
            for span in self.spans.get(record.channel, ()):
                if span[0] - _SLACK <= record.end and record.t <= span[1] + _SLACK:
                    start, end = min(start, span[0]), max(end, span[1])
                else:
                    apart.append(span)
            self.spans[record.channel] = [*apart, (start, end)][-_MOST_SPANS:]

    def covers(self, record: SeedRecord) -> bool:
        slack = 0.5 / record.rate
        spans = self.spans.get(record.channel, ())
        return any(start - slack <= record.t and record.end <= end + slack for start, end in spans)

    def ends(self) -> dict[str, float]:
        """Where each channel stopped, of those that were still arriving."""
        ends = {channel: spans[-1][1] for channel, spans in self.spans.items() if spans}
        recent = median_low(ends.values()) - _STRAGGLING if ends else 0.0
        return {channel: end for channel, end in ends.items() if end >= recent}


class Seam:
    """Where a new connection joins what came before. A server may start too early, or too late."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._ends = progress.ends()
        self._unjoined = {channel: spans[-1][1] for channel, spans in progress.spans.items() if spans}

    def repeats(self, record: SeedRecord) -> bool:
        """Whether it was taken before. Once a channel has joined, an old time means a clock set back."""
        return record.channel in self._unjoined and self._progress.covers(record)

    def hole_before(self, record: SeedRecord) -> float:
        """The seconds that are missing before a record that is no repeat, if its channel joins with it."""
        if record.channel not in self._unjoined or record.end <= self._unjoined[record.channel]:
            return 0.0
        del self._unjoined[record.channel]
        hole = record.t - self._ends.get(record.channel, record.t)
        return hole if hole > max(_SLACK, 0.5 / record.rate) else 0.0
