"""What a poor sensor and a poor network do to a stream of messages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from shm.errors import require_range
from simulators.sensor import Message

_MOST_OVERTAKERS = 5  # later messages that may pass one that is held back


@dataclass(frozen=True)
class Faults:
    """``noise`` (rms) and ``offset`` are in m/s², and the next three are a message's chances."""

    noise: float = 0.0
    offset: float = 0.0
    loss: float = 0.0
    duplication: float = 0.0
    reordering: float = 0.0
    clock_drift: float = 0.0
    """Seconds that the timestamps gain in each second."""
    seed: int = 0

    def __post_init__(self) -> None:
        require_range("--noise", self.noise, 0, 10, "m/s²")
        require_range("--offset", self.offset, -100, 100, "m/s²")
        for name in ("loss", "duplication", "reordering"):
            require_range(f"--{name}, a ratio (5% is 0.05),", getattr(self, name), 0, 1)
        require_range("--clock-drift, a ratio (100 ppm is 0.0001),", self.clock_drift, -0.05, 0.05)
        require_range("--seed", self.seed, 0, 2**32)

    def applied(self, messages: Iterable[Message]) -> Iterator[Message]:
        """Each fault draws its own random numbers, so more noise loses the same messages."""
        noise, loss, duplication, reordering = np.random.default_rng(self.seed).spawn(4)
        messages = drifting(noisy(messages, self.noise, self.offset, noise), self.clock_drift)
        messages = duplicated(lossy(messages, self.loss, loss), self.duplication, duplication)
        return reordered(messages, self.reordering, reordering)


def noisy(
    messages: Iterable[Message], rms: float, offset: float, rng: np.random.Generator
) -> Iterator[Message]:
    for message in messages:
        axes = {name: row + rng.normal(offset, rms, row.size) for name, row in message.readings.axes.items()}
        yield replace(message, readings=replace(message.readings, axes=axes))


def drifting(messages: Iterable[Message], drift: float) -> Iterator[Message]:
    """The clock is right at the first message, and the declared rate stays as it was."""
    origin = None
    for message in messages:
        start = message.readings.start
        origin = start if origin is None else origin
        yield replace(message, readings=replace(message.readings, start=start + (start - origin) * drift))


def lossy(messages: Iterable[Message], chance: float, rng: np.random.Generator) -> Iterator[Message]:
    return (message for message in messages if rng.random() >= chance)


def duplicated(messages: Iterable[Message], chance: float, rng: np.random.Generator) -> Iterator[Message]:
    for message in messages:
        yield message
        if rng.random() < chance:
            yield message


def reordered(messages: Iterable[Message], chance: float, rng: np.random.Generator) -> Iterator[Message]:
    held: dict[int, list[Message]] = {}
    for index, message in enumerate(messages):
        if rng.random() < chance:
            held.setdefault(index + int(rng.integers(_MOST_OVERTAKERS)) + 1, []).append(message)
        else:
            yield message
        yield from held.pop(index, ())
    for index in sorted(held):
        yield from held[index]
