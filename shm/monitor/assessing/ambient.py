"""Takes turns among the buildings to capture their ambient vibration, and turns a capture into a period."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from heapq import heappop, heappush

from shm.assessment.measured.periods import search_range
from shm.config.buildings import BuildingSettings
from shm.config.sensors import SensorSettings
from shm.config.settings import Settings
from shm.monitor.detection.timeline import LONGEST_GAP
from shm.monitor.streams.buffer import Buffer
from shm.monitor.streams.channels import channels
from shm.monitor.streams.chunk import Chunk
from shm.monitor.streams.orientation import turned
from shm.motion.ambient import ambient_period
from shm.motion.record import DIRECTIONS
from shm.store.notes import Period

MOST_CAPTURES = 100
MOST_BYTES = 128 << 20
_CHUNK_BYTES = 400  # of memory for each chunk, besides its samples
# Wall-clock seconds.
_PATIENCE = 120.0  # before a capture from a silent sensor is given up
_RETRY = 600.0


@dataclass(eq=False)
class Capture:
    building: BuildingSettings
    sensor: SensorSettings
    began: float
    heard: float
    buffers: dict[str, Buffer] = field(default_factory=dict)
    size: int = 0
    """The bytes held."""

    def restart(self) -> None:
        self.buffers, self.size = {}, 0

    def add(self, chunk: Chunk) -> float:
        """Returns the seconds that the fullest axis holds."""
        buffer = self.buffers.setdefault(chunk.lane[1], Buffer())
        parts = buffer.missing_parts(chunk)
        joins = not buffer.chunks or buffer.chunks[0].t - LONGEST_GAP <= chunk.t <= buffer.end + LONGEST_GAP
        if parts is None or not joins:  # another timeline
            self.restart()
            return self.add(chunk)
        for part in parts:
            buffer.add(part)
            self.size += part.samples.nbytes + _CHUNK_BYTES
        return buffer.seconds


class AmbientWatch:
    """Not thread-safe: ingest calls it under its own lock. ``finished`` must not block."""

    def __init__(self, settings: Settings, finished: Callable[[Capture], None]) -> None:
        self._settings, self._finished = settings, finished
        self.captures: dict[str, Capture] = {}
        """By building, oldest first."""
        watched = (b.id for b in settings.buildings if settings.ambient.enabled and _highest(b))
        self._due = sorted((0.0, name) for name in watched)
        self._now = 0.0

    def reconfigure(self, settings: Settings) -> None:
        """Buildings keep their turns, and a capture goes on unless its building has changed."""
        due = {name: time for time, name in self._due}
        self._settings = settings
        watched = {b.id: b for b in settings.buildings if settings.ambient.enabled and _highest(b)}
        self.captures = {name: c for name, c in self.captures.items() if watched.get(name) == c.building}
        self._due = sorted((due.get(name, 0.0), name) for name in watched if name not in self.captures)

    def schedule(self, now: float) -> None:
        """Give up on silent sensors, keep within the memory allowed, and start the captures that are due."""
        self._now = now
        for capture in [c for c in self.captures.values() if now - c.heard > _PATIENCE]:
            self._end(capture, now + min(_RETRY, self._settings.ambient.interval))
        held = sum(capture.size for capture in self.captures.values())
        while held > MOST_BYTES and len(self.captures) > 1:
            youngest = next(reversed(self.captures.values()))
            held -= youngest.size
            self._end(youngest, youngest.began)
        room = MOST_CAPTURES if held < MOST_BYTES / 2 else 0
        while len(self.captures) < room and self._due and self._due[0][0] <= now:
            building = self._settings.building(heappop(self._due)[1])
            if sensor := _highest(building):
                self.captures[building.id] = Capture(building, sensor, now, now)

    def add(self, capture: Capture, chunk: Chunk, shaking: bool) -> None:
        """Take a real chunk of the capture's building. An event starts the capture afresh."""
        if shaking:
            capture.restart()
        if chunk.sensor != capture.sensor.id or chunk.axes == "z":
            return
        capture.heard = self._now
        if not shaking and capture.add(chunk) >= self._settings.ambient.duration:
            self._end(capture, capture.began + self._settings.ambient.interval)
            self._finished(capture)

    def _end(self, capture: Capture, due: float) -> None:
        del self.captures[capture.building.id]
        heappush(self._due, (due, capture.building.id))


def analyse(capture: Capture) -> list[Period]:
    """The capture's point, unless neither direction shows the building."""
    chunks = [chunk for buffer in capture.buffers.values() for chunk in buffer.chunks]
    begin, end = min(chunk.t for chunk in chunks), max(chunk.end for chunk in chunks)
    axes = {c.name: c for c in channels(chunks, capture.sensor.floor, begin, end)}
    if capture.sensor.azimuth and "x" in axes and "y" in axes:
        axes["x"], axes["y"] = turned(axes["x"], axes["y"], capture.sensor.azimuth)
    model = capture.building.model
    x, y = (ambient_period(axes[d], *search_range(model, d)) if d in axes else None for d in DIRECTIONS)
    time = datetime.fromtimestamp(round(begin), UTC)
    return (
        [Period(capture.building.id, time, "ambient", x and round(x, 4), y and round(y, 4))] if x or y else []
    )


def _highest(building: BuildingSettings) -> SensorSettings | None:
    upstairs = (sensor for sensor in building.sensors if sensor.floor > 0 and not sensor.triggered)
    return max(upstairs, key=lambda sensor: sensor.floor, default=None)
