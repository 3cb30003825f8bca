"""One lane's chunks in time order, with nothing held twice."""

from bisect import bisect_left, insort
from collections import deque
from operator import attrgetter

import numpy as np

from shm.monitor.streams.chunk import Chunk
from shm.motion.record import stretches

_START = attrgetter("t")


class Buffer:
    def __init__(self) -> None:
        self.chunks: deque[Chunk] = deque()
        self.seconds = 0.0
        """How much is held, gaps not counted."""

    @property
    def end(self) -> float:
        return self.chunks[-1].end if self.chunks else 0.0

    def missing_parts(self, chunk: Chunk) -> list[Chunk] | None:
        """The parts of a chunk not yet held, or None if it contradicts what is held for the same time."""
        if not self.chunks or chunk.t >= self.chunks[-1].end - 0.5 / chunk.rate:
            return [chunk]
        size = chunk.samples.shape[1]
        new = np.ones(size, dtype=bool)
        for index in range(max(0, bisect_left(self.chunks, chunk.t, key=_START) - 1), len(self.chunks)):
            held = self.chunks[index]
            if held.t >= chunk.end:
                break
            shift = round((held.t - chunk.t) * chunk.rate)
            first, stop = max(0, shift), min(size, shift + held.samples.shape[1])
            if stop <= first:
                continue
            ours, theirs = chunk.samples[:, first:stop], held.samples[:, first - shift : stop - shift]
            jitter = (stop - first) / chunk.rate <= chunk.slack
            # A few equal samples at the edge of a jittery message may be chance; a whole message is not.
            if np.array_equal(ours, theirs, equal_nan=True) and (
                not jitter or stop - first > min(2, size - 1)
            ):
                new[first:stop] = False
            elif not jitter or _share_a_stamp(held, chunk):
                return None
        if new.all():
            return [chunk]
        return [chunk.part(first, stop) for first, stop in stretches(new)]

    def has_restamped(self, chunk: Chunk) -> bool:
        """Whether a chunk is held under another time than its own."""
        same_stamp = (held for held in self.chunks if abs(held.t - held.shift - chunk.t) < 1e-4)
        return any(np.array_equal(held.samples, chunk.samples, equal_nan=True) for held in same_stamp)

    def add(self, chunk: Chunk) -> None:
        if self.chunks and chunk.t < self.chunks[-1].t:
            insort(self.chunks, chunk, key=_START)
        else:
            self.chunks.append(chunk)
        self.seconds += chunk.duration

    def trim(self, seconds: float) -> None:
        """Forget the oldest chunks, keeping at least ``seconds`` of samples."""
        while self.seconds - self.chunks[0].duration >= seconds:
            self.seconds -= self.chunks.popleft().duration


def _share_a_stamp(held: Chunk, chunk: Chunk) -> bool:
    """Two short messages that begin on the same whole second have rounded stamps, which is no jitter."""
    return held.t == chunk.t and chunk.t.is_integer()
