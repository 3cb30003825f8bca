"""An event window gathers every sensor's samples around one spell of shaking."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from threading import Event as Flag

from shm.caveats import Caveat, caveat
from shm.config.settings import TriggerSettings
from shm.history.identity import Identity
from shm.monitor.detection.timeline import Timeline
from shm.monitor.detection.trigger import Spell
from shm.monitor.streams.buffer import Buffer
from shm.monitor.streams.chunk import Chunk, Lane
from shm.motion.quality import LONGEST_CALM_GAP

_PATIENCE, _EARLY = 3.0, 0.5  # s: to wait for a late sensor, and by which one may stop short
_SURELY_CALM = 3  # s of calm, after which silence has not cut off the shaking


@dataclass(frozen=True)
class EventSamples:
    """A snapshot of an event window for another thread, which sets ``stored`` when it is done."""

    identity: Identity
    begin: float
    end: float
    chunks: tuple[Chunk, ...]
    caveats: tuple[Caveat, ...]
    lead: str
    """The sensor that opened it."""
    stored: Flag = field(default_factory=Flag)


class EventWindow:
    """A window opened at the base is an event. One opened upstairs is only if the base missed the shaking."""

    def __init__(
        self, identity: Identity, timeline: Timeline, spell: Spell, at_base: bool, settings: TriggerSettings
    ):
        self.identity, self.at_base = identity, at_base
        self.spells: dict[Timeline, Spell] = {timeline: spell}
        self.lead = timeline.lane[0]
        self.start = spell.start
        self.begin = spell.start - settings.pre_event
        self.buffers: dict[Lane, Buffer] = {}
        self.sources: set[Timeline] = set()
        self.position: int | None = None
        """The earliest place in the journal that a restart needs."""
        self.touched = timeline.heard
        self.changed = True
        self.gathered: Flag | None = None
        self.followed = False
        """Running oscillators have had all its base motion so far."""
        self._swells, self._impatient = 0, False
        self._decayed: float | None = None
        """The end of the last swell, until every sensor's samples up to it have been given."""
        self._settings = settings
        # If the window begins inside a gap, only the timeline's older samples show how long that gap is.
        edges = ((a.end, b.t) for a, b in pairwise(timeline.buffer.chunks) if a.end <= self.begin < b.t)
        self._blind = next((stop - start for start, stop in edges), 0.0)
        self._strangers: set[Timeline] = set()

    @property
    def open(self) -> bool:
        return any(spell.end is None for spell in self.spells.values())

    @property
    def end(self) -> float:
        return max(spell.end or timeline.buffer.end for timeline, spell in self.spells.items())

    @property
    def horizon(self) -> float:
        """The latest sample time that may yet belong to it."""
        return max(spell.end or spell.start + self._settings.longest for spell in self.spells.values())

    def join(self, timeline: Timeline, spell: Spell) -> bool:
        """Take in a spell that is the same shaking, seen by another lane or in another order."""
        same_lane = any(theirs.lane == timeline.lane for theirs in self.spells)
        if (
            not self.at_base
            or timeline in self.spells
            or timeline in self._strangers
            or (same_lane and timeline not in self.sources)
        ):
            return False
        self.spells[timeline], self.changed = spell, True
        self.begin = min(self.begin, spell.start - self._settings.pre_event)
        return True

    def is_led_by(self, timeline: Timeline) -> bool:
        """Whether its samples are the event's base motion, and not what follows a long outage."""
        if timeline.lane[0] != self.lead or timeline not in self.sources:
            return False
        return timeline in self.spells or all(own.lane != timeline.lane for own in self.spells)

    def overlaps(self, start: float, end: float) -> bool:
        return start <= self.end + (self._settings.quiet if self.open else 0) and end >= self.start

    def take(self, timeline: Timeline, chunks: Iterable[Chunk], now: float) -> None:
        horizon = self.horizon
        for chunk in chunks:
            if chunk.end <= self.begin or chunk.t >= horizon or timeline in self._strangers:
                continue
            buffer = self.buffers.get(timeline.lane) or self.buffers.setdefault(timeline.lane, Buffer())
            parts = buffer.missing_parts(chunk)
            if parts is None:  # other samples for the same time: another replay, or a clock gone back
                if timeline not in self.spells:
                    self._strangers.add(timeline)
                    self.sources.discard(timeline)  # its first chunk may have passed as jitter at the edge
                continue
            for part in parts:
                buffer.add(part)
                self.sources.add(timeline)
                if self.position is None or part.position < self.position:
                    self.position = part.position
                if part.t < self.end:
                    self.touched, self.changed = now, True

    def holds(self, chunk: Chunk) -> bool:
        buffer = self.buffers.get(chunk.lane)
        return buffer is not None and (buffer.missing_parts(chunk) == [] or buffer.has_restamped(chunk))

    def covers(self, lanes: Iterable[Lane]) -> bool:
        end = self.end - 0.01
        return all(lane in self.buffers and self.buffers[lane].end >= end for lane in lanes)

    def gather(self) -> EventSamples:
        gathered = self._samples(self.end, self._caveats())
        self.changed, self.followed, self.gathered = False, False, gathered.stored
        return gathered

    def after_swell(self) -> EventSamples | None:
        """The samples so far, when strong shaking at the base has decayed and every sensor has got that far.

        If one is late, they are given without waiting long for it, and again when it has caught up.
        """
        swells = sum(spell.swells for spell in self.spells.values())
        if swells > self._swells:
            self._swells, self._decayed, self._impatient = swells, self.end, False
        if self._decayed is None:
            return None
        reached = [line.buffer.end for line, spell in self.spells.items() if spell.swell]
        if any(end > self.end - _PATIENCE for end in reached):  # the shaking goes on
            return None
        end = min(self.end, *(buffer.end for buffer in self.buffers.values()))
        if end >= self._decayed - _EARLY:
            self._decayed = None
        elif self._impatient or self.end < self._decayed + _PATIENCE:
            return None
        else:
            end, self._impatient = self.end, True
        return self._samples(
            end, (own for own in self._caveats() if own.code not in ("cut_short", "stopped"))
        )

    def _samples(self, end: float, caveats: Iterable[Caveat]) -> EventSamples:
        chunks = tuple(chunk for buffer in self.buffers.values() for chunk in buffer.chunks)
        return EventSamples(self.identity, self.begin, end, chunks, tuple(caveats), self.lead)

    def _caveats(self) -> Iterable[Caveat]:
        if not self.at_base:
            yield caveat("missed_at_base", channel=self.lead)
            return
        triggered = any(s.triggered for s in self.identity.building.sensors if s.id == self.lead)
        if self._blind > LONGEST_CALM_GAP and not triggered:
            yield caveat("gap", channel=self.lead, seconds=self._blind)
        for timeline, spell in self.spells.items():
            sensor, buffer = timeline.lane[0], self.buffers[timeline.lane]
            beyond = timeline.buffer.end + 1
            goes_on = any(c.end >= beyond and c.t <= max(beyond, self.end) for c in buffer.chunks)
            if spell.end is None and not goes_on:
                if spell.calm_seconds < _SURELY_CALM:
                    yield caveat("cut_short", channel=sensor)
                elif spell.calm_seconds < self._settings.quiet // 2:
                    yield caveat("stopped", channel=sensor, seconds=spell.calm_seconds)
            if spell.began_unseen and buffer.chunks[0].t > spell.start - 2:
                yield caveat("late_start", channel=sensor)
            if spell.forced:
                yield caveat(spell.forced, seconds=float(self._settings.longest))
