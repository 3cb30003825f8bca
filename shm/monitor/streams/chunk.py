"""A chunk: the samples of one message, as they pass through the monitor."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from shm.formats.wire.payload import Samples

Lane = tuple[str, str]
"""A sensor, and the axis if it sends each axis in messages of its own (otherwise "")."""


@lru_cache(maxsize=1 << 16)  # so that a sensor's chunks share one tuple
def _lane(sensor: str, axes: str) -> Lane:
    return sensor, axes if len(axes) == 1 else ""


@lru_cache(maxsize=256)
def _slack(duration: float) -> float:
    return min(0.5, max(0.05, 0.45 * duration))


@dataclass(slots=True, eq=False)
class Chunk:
    """One message's samples: rows x, y and z in m/s² from Unix time ``t``, NaN for an absent axis."""

    building: str
    sensor: str
    drill: bool
    t: float
    rate: float
    axes: str
    samples: Samples
    position: int = 0
    """Where the journal holds it."""
    coarse: bool = False
    """``t`` is known only to a second."""
    shift: float = 0.0
    """How far [s] ``t`` was moved from the sensor's own timestamp."""
    doubtful: bool = False
    """The sensor's channel codes do not tell its axes, so a horizontal may be lost or mistaken."""
    lost: int = 0
    """Samples that are known to be missing after its last, though the timestamps may not show it."""
    end: float = field(init=False)
    duration: float = field(init=False)
    lane: Lane = field(init=False)
    slack: float = field(init=False)
    """How far [s] a timestamp may stray from the previous message's end and still follow it."""

    def __post_init__(self) -> None:
        self.duration = self.samples.shape[1] / self.rate
        self.end = self.t + self.duration
        self.lane = _lane(self.sensor, self.axes)
        self.slack = _slack(self.duration)

    def moved(self, shift: float, *, coarse: bool) -> "Chunk":
        return replace(self, t=self.t + shift, shift=self.shift + shift, coarse=self.coarse or coarse)

    def part(self, first: int, stop: int) -> "Chunk":
        samples, lost = self.samples[:, first:stop].copy(), self.lost if stop >= self.samples.shape[1] else 0
        return replace(self, t=self.t + first / self.rate, samples=samples, lost=lost)
