"""One building's streams, real or drill: which timeline a chunk joins, and when an event opens and is final.

Only ``tick`` looks at the wall clock, to notice silence. What it finalises stays in memory, so samples
that arrive afterwards complete the same event as a new revision.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.formats.wire.payload import AXES
from shm.history.identity import Identity
from shm.monitor.detection.event_window import EventSamples, EventWindow
from shm.monitor.detection.placement import place
from shm.monitor.detection.summaries import Summariser
from shm.monitor.detection.timeline import LONGEST_GAP, Progress, Timeline
from shm.monitor.detection.trigger import Spell
from shm.monitor.streams.chunk import Chunk, Lane
from shm.motion.record import stretches
from shm.motion.units import GRAVITY
from shm.store.entries import Summary

_MOST_TIMELINES = 4  # per lane: live data, a backlog, a replay and a stray timestamp
_MOST_WINDOWS = 64  # bounds the memory while hours of backlog pass
_VIOLENT_UPSTAIRS = 100  # times the threshold; over a calm base, the base sensor has come loose
# Wall-clock seconds.
_KEEP_WHOLE, _KEEP_PARTIAL, _KEEP_TIMELINE = 120.0, 3600.0, 600.0
_REVISION_PAUSE = 1.0


@dataclass
class Outlets:
    """Where detectors send their work. No function may block."""

    shaking: Callable[[Identity, list[Chunk]], None]
    """Base motion of an open event, in time order."""
    finished: Callable[[EventSamples], None]
    fault: Callable[[str, str, str], None] = lambda *_: None
    """A building, its sensor, and what has just gone wrong with it."""
    decayed: Callable[[EventSamples], None] = lambda _: None
    """An open event, whose strong shaking is over for now."""
    summaries: list[Summary] = field(default_factory=list)
    resuming: bool = False
    """The chunks come from the journal."""


class Detector:
    def __init__(self, building: BuildingSettings, drill: bool, settings: Settings, outlets: Outlets) -> None:
        self.building, self.drill = building, drill
        self.timelines: dict[Lane, list[Timeline]] = {}
        """Most recently heard first."""
        self.windows: list[EventWindow] = []
        self._settings, self._outlets = settings, outlets
        self._with_gravity: set[str] = set()
        self._base = {sensor.id for sensor in building.sensors if sensor.floor == 0}

    @property
    def position(self) -> int | None:
        """The earliest place in the journal from which this detector can be rebuilt."""
        held = [chunk.position for line in self._all_timelines() for chunk in line.buffer.chunks]
        return min(held + [w.position for w in self.windows if w.position is not None], default=None)

    def reconfigure(self, building: BuildingSettings, settings: Settings, now: float) -> bool:
        """Take new settings. During shaking it returns False instead, so an event keeps its settings."""
        stirred = any(line.trigger.stirred and not line.silent(now) for line in self._all_timelines())
        if stirred or any(window.changed for window in self.windows):
            return False
        self.building, self._settings = building, settings
        self._base = {sensor.id for sensor in building.sensors if sensor.floor == 0}
        kept = {sensor.id for sensor in building.sensors}
        self.timelines = {lane: lines for lane, lines in self.timelines.items() if lane[0] in kept}
        for line in self._all_timelines():
            line.reconfigure(settings.trigger)
        return True

    def latest_timelines(self, sensor: str) -> list[Timeline]:
        """The timeline last heard on each lane that a sensor still uses."""
        lines = [lines[0] for lane in ("", *AXES) if (lines := self.timelines.get((sensor, lane)))]
        newest = max((line.heard for line in lines), default=0.0)
        return [line for line in lines if not line.silent(newest)]

    def add(self, chunk: Chunk, now: float) -> bool:
        """Take a chunk. False if all of it was known already."""
        if chunk.axes != "xyz":
            return self._add(chunk, now)
        upward = chunk.samples[2]
        if chunk.sensor not in self._with_gravity and abs(upward[0]) > GRAVITY / 2:
            self._with_gravity.add(chunk.sensor)
        if chunk.sensor not in self._with_gravity or np.count_nonzero(upward) == upward.size:
            return self._add(chunk, now)
        # A sensor that feels gravity never reads zero on every axis, so those samples are missing.
        read = np.asarray(chunk.samples.any(axis=0))
        if not (read.all() or self.drill):
            for fault in ["dropouts"] if read[-1] else ["dropouts", "flat"]:
                self._outlets.fault(chunk.building, chunk.sensor, fault)
        return sum(self._add(chunk.part(*span), now) for span in stretches(read)) > 0 or not read.any()

    def _add(self, chunk: Chunk, now: float) -> bool:
        line, parts = self._place(chunk, now)
        for part in parts:
            assert line is not None
            progress = line.add(part, now)
            for window in self.windows:
                window.take(line, (part,), now)
            self._advance(line, progress, now)
            line.forget_old()
            if (
                line.offset
                and not line.trigger.stirred
                and not any(w.open or w.changed for w in self.windows)
            ):
                line.follow_clock()
        for window in self.windows:
            if (
                window.at_base
                and (window.gathered is None or window.followed)
                and not window.open
                and window.covers(self.timelines)
            ):
                self._outlets.finished(window.gather())
            elif window.followed and window.open and (samples := window.after_swell()):
                self._outlets.decayed(samples)
        return bool(parts)

    def tick(self, now: float) -> None:
        for line in self._all_timelines():
            if line.silent(now):
                self._advance(line, line.flush(), now)
        for window in self.windows:
            if window.changed and self._due(window, now):
                if window.at_base or self._missed_by_base(window):
                    self._outlets.finished(window.gather())
                window.changed = False
        if self.windows:
            self.windows = [w for w in self.windows if not self._expired(w, now)]
        for lane, lines in list(self.timelines.items()):
            if now - lines[-1].heard > _KEEP_TIMELINE and not any(
                lines[-1] in w.spells for w in self.windows
            ):
                lines.pop()
            if not lines:
                del self.timelines[lane]

    def _place(self, chunk: Chunk, now: float) -> tuple[Timeline | None, list[Chunk]]:
        """The timeline that a chunk belongs to, and the parts of it that are new."""
        placement = place(chunk, self.timelines.get(chunk.lane, ()), self.windows, now)
        if not placement.parts:
            return None, []
        line, parts = placement.timeline or self._new_timeline(chunk, now), placement.parts
        lines = self.timelines.setdefault(chunk.lane, [])
        if lines and lines[0] is line:
            return line, parts
        lines[:] = [line, *(other for other in lines if other is not line)]
        if len(lines) > _MOST_TIMELINES:  # stray timestamps must not push out one that is in an event
            idle = min(lines[1:], key=lambda other: (other.trigger.spell is not None, other.buffer.seconds))
            self._advance(idle, idle.flush(), now)
            lines.remove(idle)
        return line, parts

    def _new_timeline(self, chunk: Chunk, now: float) -> Timeline:
        summariser = None
        if not self.drill and chunk.axes != "z":
            span = self._settings.retention.summary_seconds
            summariser = Summariser(chunk, span, self._outlets.summaries, self._outlets.resuming)
        return Timeline(chunk, self._settings.trigger, summariser, now)

    def _advance(self, line: Timeline, progress: Progress, now: float) -> None:
        for window in self.windows:
            if progress.chunks and window.is_led_by(line):
                self._follow(window, progress.chunks)
        for spell in progress.spells:
            known = [window for window in self.windows if window.spells.get(line) is spell]
            for window in known:
                window.changed = True
            if not known:
                self._open(line, spell, now)

    def _open(self, line: Timeline, spell: Spell, now: float) -> None:
        at_base = self._is_base(line)
        nearby = [w for w in self.windows if w.overlaps(spell.start, spell.end or line.buffer.end)]
        identity = Identity.at(self.building, self.drill, spell.start)
        for other in nearby if at_base else ():
            if other.join(line, spell):
                self._fill(other, now)
                return
            if not other.at_base and other.gathered:  # reported from upstairs; now the base's backlog is in
                identity = replace(identity, id=other.identity.id)
        window = EventWindow(identity, line, spell, at_base, self._settings.trigger)
        window.take(line, line.buffer.chunks, now)
        self._fill(window, now)
        self.windows.append(window)
        if len(self.windows) > _MOST_WINDOWS:
            done = next((w for w in self.windows if not w.changed and self._is_stored(w)), None)
            self.windows = [w for w in self.windows if w is not done]
        self._follow(window, [])

    def _follow(self, window: EventWindow, chunks: list[Chunk]) -> None:
        """Feed the running oscillators, from the beginning if the event is new or silence had closed it."""
        if not (window.at_base and window.open):
            return
        if not window.followed:
            window.followed = True
            lines = [line for line in window.spells if line.lane[0] == window.lead]
            lines += [line for line in window.sources if window.is_led_by(line)]
            fed = (
                c for line in lines for c in window.buffers[line.lane].chunks if c.t < line.fed_until - 1e-4
            )
            chunks = sorted(set(fed), key=lambda chunk: chunk.t)
        self._outlets.shaking(window.identity, chunks)

    def _fill(self, window: EventWindow, now: float) -> None:
        """Bring in what each lane has already delivered, from its latest timeline that spans the window."""
        for lane, lines in self.timelines.items():
            spanning = (
                line for line in lines if line.first < window.horizon and line.buffer.end > window.begin
            )
            line = next((line for line in lines if line in window.spells), None) or next(spanning, None)
            if line is None:
                continue
            for other in self.windows:
                if other is not window and line in other.sources:
                    window.take(line, other.buffers[lane].chunks, now)
            window.take(line, line.buffer.chunks, now)

    def _due(self, window: EventWindow, now: float) -> bool:
        if any(spell.end is None and not line.silent(now) for line, spell in window.spells.items()):
            return False
        idle = now - window.touched
        if not window.at_base:
            behind = (
                line
                for line in self._base_timelines()
                if not line.silent(now) and line.fed_until < window.end - 1
            )
            patience = _KEEP_PARTIAL if any(behind) else self._settings.trigger.silence
            return idle >= patience  # a base whose clock is far behind never catches up
        return idle >= (_REVISION_PAUSE if window.covers(self.timelines) else self._settings.trigger.silence)

    def _missed_by_base(self, window: EventWindow) -> bool:
        """Whether strong shaking upstairs is in no event, and is more than sway over a working base."""
        (spell,) = window.spells.values()
        if spell.strong is None:
            return False
        first, last = spell.strong
        if self._seen_by_another_clock(window, first, last):
            return False
        for other in self.windows:
            if other is not window and other.gathered and other.overlaps(first, last):
                cut_short = any(s.end is None and s.calm_seconds == 0 for s in other.spells.values())
                if not other.at_base or cut_short or (other.start <= first + 10 and other.end >= last):
                    return False
        watched = any(line.watched(first, last) for line in self._base_timelines())
        if any(
            w.at_base and w.overlaps(first, last) and (watched or w.gathered is None) for w in self.windows
        ):
            return False
        return not watched or spell.peak_level > _VIOLENT_UPSTAIRS * self._settings.trigger.threshold

    def _seen_by_another_clock(self, window: EventWindow, first: float, last: float) -> bool:
        """Whether the base was working then, allowing for the difference between the two sensors' clocks."""
        (upper,) = window.spells
        for base in self._base_timelines():
            shift = (base.buffer.end - base.heard) - (upper.buffer.end - upper.heard)
            together = abs(base.heard - upper.heard) < LONGEST_GAP
            if together and abs(shift) > LONGEST_GAP and base.watched(first + shift, last + shift):
                return True
        return False

    def _expired(self, window: EventWindow, now: float) -> bool:
        if window.changed or not self._is_stored(window):
            return False
        if window.at_base and any(
            w.changed and not w.at_base and w.overlaps(window.start, window.end) for w in self.windows
        ):
            return False  # a floor that sways on would seem to have shaken without the base
        span = window.end - window.start
        heard = {lane[0] for lane, buffer in window.buffers.items() if buffer.seconds >= span}
        whole = not window.open and len(heard) == len(self.building.sensors) and window.covers(self.timelines)
        return now - window.touched > (_KEEP_WHOLE if whole else _KEEP_PARTIAL)

    @staticmethod
    def _is_stored(window: EventWindow) -> bool:
        return window.gathered is None or window.gathered.is_set()

    def _all_timelines(self) -> Iterator[Timeline]:
        return (line for lines in self.timelines.values() for line in lines)

    def _is_base(self, line: Timeline) -> bool:
        """Vertical motion alone can show that there was shaking, but not assess it."""
        return line.lane[0] in self._base and line.lane[1] != "z"

    def _base_timelines(self) -> Iterator[Timeline]:
        return (line for line in self._all_timelines() if self._is_base(line))
