"""A timeline: one lane's samples under one clock, put in order and watched by a trigger.

A lane has several timelines when its timestamps jump: a backlog beside live data, a back-dated replay, one
message from the future. Each has its own trigger, so none can stall another.
"""

import math
from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from operator import attrgetter

from shm.config.settings import TriggerSettings
from shm.monitor.detection.cut_off import ends_rising
from shm.monitor.detection.levels import LevelMeter
from shm.monitor.detection.summaries import Summariser
from shm.monitor.detection.trigger import Spell, Trigger
from shm.monitor.streams.buffer import Buffer
from shm.monitor.streams.chunk import Chunk
from shm.motion.quality import LONGEST_CALM_GAP

REORDER_SECONDS = 10.0  # of later samples, before the trigger stops waiting for a missing message
LONGEST_GAP = 60.0  # s; a longer jump starts another timeline
_SPIKE = 1.0  # m/s²; a smaller glitch is not worth a sensor fault
_STIRRING = 0.02  # m/s²
_NOISE_SECONDS = 40  # so many that the first seconds of an earthquake do not move their median
_TRIGGER_DELAY = 10  # s kept beyond the pre-event memory


@dataclass(slots=True)
class Progress:
    """What the trigger was given, in time order, and the spells that opened or closed on the way."""

    chunks: list[Chunk] = field(default_factory=list)
    spells: list[Spell] = field(default_factory=list)


class Timeline:
    def __init__(self, first: Chunk, settings: TriggerSettings, summariser: Summariser | None, now: float):
        self.lane = first.lane
        self.buffer = Buffer()
        self.trigger = Trigger(settings)
        self.first = self.fed_until = first.t
        self.heard = now
        self._alive = (0.0, 0.0)  # the latest unbroken span in which a horizontal axis moved at all
        self.offset = 0.0
        """Added to the sensor's timestamps since its clock stepped [s]."""
        self.restamped = False
        self.last_spike = 0.0
        self.spreads: deque[float] = deque(maxlen=_NOISE_SECONDS)
        """Of the latest seconds outside any spell [m/s²]."""
        self.stirred = (0.0, 0.0)
        """The first and last second of the latest motion, however slight."""
        self._settings, self._summariser = settings, summariser
        self._meter = LevelMeter()
        self._waiting: deque[Chunk] = deque()
        self._settled = 0.0  # the end of the last spell, before which the trigger never looks again
        self._patience = settings.silence
        self._flushed = False
        self._lost = 0.0  # s after ``fed_until`` whose samples will never come

    def reconfigure(self, settings: TriggerSettings) -> None:
        self._settings = settings
        self.trigger.reconfigure(settings)

    def continued_by(self, chunk: Chunk) -> bool:
        return abs(chunk.t - self.buffer.end) <= chunk.slack

    def reaches(self, chunk: Chunk) -> bool:
        """Whether the chunk is near enough to belong here. Long messages may lose several in a row."""
        reach = max(LONGEST_GAP, 8 * chunk.duration)
        begin = self.buffer.chunks[0].t
        return begin - (reach if begin == self.first else 0) <= chunk.t <= self.buffer.end + reach

    def silent(self, now: float) -> bool:
        return now - self.heard >= self._patience

    def watched(self, first: float, last: float) -> bool:
        """Whether the sensor was working throughout these seconds."""
        return self._alive[0] <= first and last <= self._alive[1] + 1

    def add(self, chunk: Chunk, now: float) -> Progress:
        # A sensor that sends long messages is not silent between them.
        self._patience = max(self._settings.silence, 2 * min(now - self.heard, chunk.duration))
        self.heard, self.first = now, min(self.first, chunk.t)
        self.buffer.add(chunk)
        self._flushed = False
        progress = Progress()
        if chunk.t < self.fed_until - chunk.slack:
            if self.trigger.spell is None:
                self._look_again(progress)
        elif not self._waiting and chunk.t - self._lost <= self.fed_until + (
            1.0 if chunk.coarse else chunk.slack
        ):
            self._feed(chunk, progress)
        else:
            insort(self._waiting, chunk, key=attrgetter("t"))
            overdue = self.buffer.end - max(REORDER_SECONDS, 4 * chunk.duration)  # four messages at least
            while self._waiting and self._waiting[0].t <= max(overdue, self.fed_until + chunk.slack):
                self._feed(self._waiting.popleft(), progress)
        return progress

    def flush(self) -> Progress:
        """Stop waiting for missing messages, because the sensor has fallen silent."""
        progress = Progress()
        if self._flushed:
            return progress
        self._flushed = True
        while self._waiting:
            self._feed(self._waiting.popleft(), progress)
        self._cut_off(progress)
        if self._summariser:
            self._summariser.flush()
        return progress

    def follow_clock(self) -> None:
        """Drop the offset by moving what is held, once all of it is from after the step."""
        shift = -self.offset
        if abs(self.buffer.chunks[0].shift) < 1.5 or self._waiting:  # 1.5 s: rounded stamps, not a step
            return
        held, self.buffer = self.buffer.chunks, Buffer()
        for chunk in held:
            self.buffer.add(chunk.moved(shift, coarse=False))
        self.offset, self._settled, self._alive = 0.0, 0.0, (0.0, 0.0)
        self.first, self.fed_until = self.buffer.chunks[0].t, self.buffer.end
        if self._summariser:
            self._summariser.restart()
        self._look_again(Progress())

    def forget_old(self) -> None:
        waiting = sum(chunk.duration for chunk in self._waiting) if self._waiting else 0.0
        self.buffer.trim(self._settings.pre_event + _TRIGGER_DELAY + waiting)

    def _feed(self, chunk: Chunk, progress: Progress) -> None:
        if chunk.t - self.fed_until > LONGEST_CALM_GAP:
            self._cut_off(progress)
        self.fed_until, self._lost = chunk.end, chunk.lost / chunk.rate
        progress.chunks.append(chunk)
        for second in self._meter.feed(chunk):
            if second.peak:
                self._alive = _extended(self._alive, second.time)
            elif second.time == self._alive[1] + 1:
                self._cut_off(progress, frozen=True)
            if self.trigger.spell or second.burst > _STIRRING:
                self.stirred = _extended(self.stirred, second.time)
            else:
                self.spreads.append(second.spread)
            # A lone sample is √rate times the second's rms.
            if second.peak > max(_SPIKE, 0.6 * math.sqrt(chunk.rate) * second.rms):
                self.last_spike = second.time
            if self._summariser:
                self._summariser.add(second)
            if second.time >= self._settled and (spell := self.trigger.step(second)):
                self._settled = spell.end or self._settled
                if spell not in progress.spells:
                    progress.spells.append(spell)

    def _cut_off(self, progress: Progress, *, frozen: bool = False) -> None:
        last, fed = self._meter.unfinished(), [c for c in self.buffer.chunks if c.t < self.fed_until]
        if fed and last.time >= self._settled:
            rising = ends_rising(fed, frozen=frozen)
            if (rising or not frozen) and (spell := self.trigger.cut_off(last, rising)):
                progress.spells.append(spell)

    def _look_again(self, progress: Progress) -> None:
        """A late chunk may hold the shaking itself, so the trigger goes over all that is kept."""
        background, until = self.trigger.background, self.fed_until
        self._meter, self.trigger = LevelMeter(), Trigger(self._settings)
        self.trigger.background = background
        for chunk in self.buffer.chunks:
            if chunk.t < until and chunk not in self._waiting:
                self._feed(chunk, progress)


def _extended(span: tuple[float, float], second: float) -> tuple[float, float]:
    """A span that goes on to this second, or after a break a new one."""
    return span[0] if second <= span[1] + 2 else second, second
