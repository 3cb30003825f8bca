"""An episode gathers every sensor's samples around one spell of shaking."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from threading import Event as Flag

from shm.caveats import Caveat, caveat
from shm.config.settings import TriggerSettings
from shm.history.identity import Identity
from shm.monitor.chunk import Chunk, Lane
from shm.monitor.run import Run
from shm.monitor.track import Track
from shm.monitor.trigger import Spell
from shm.motion.quality import LONGEST_CALM_GAP

_SURELY_CALM = 3  # s


@dataclass(frozen=True)
class Gathered:
    """An episode as it stood, handed to another thread. ``stored`` is set once it has been dealt with."""

    identity: Identity
    begin: float
    end: float
    chunks: tuple[Chunk, ...]
    caveats: tuple[Caveat, ...]
    stored: Flag = field(default_factory=Flag)


class Episode:
    """One opened at the base is an event. One opened upstairs only keeps samples, unless the base is deaf."""

    def __init__(self, identity: Identity, run: Run, spell: Spell, at_base: bool, settings: TriggerSettings):
        self.identity, self.at_base = identity, at_base
        self.spells: dict[Run, Spell] = {run: spell}
        self.lead = run.lane[0]
        self.start = spell.start
        self.begin = spell.start - settings.pre_event
        self.tracks: dict[Lane, Track] = {}
        self.sources: set[Run] = set()
        self.position: int | None = None
        """The earliest place in the journal that a restart needs."""
        self.touched = run.heard
        self.changed = True
        self.gathered: Flag | None = None
        self.followed = False
        """Running oscillators have had all its base motion so far."""
        self._settings = settings
        # The run's memory reaches past a gap that the waveform's window begins inside.
        edges = ((a.end, b.t) for a, b in pairwise(run.track.chunks) if a.end <= self.begin < b.t)
        self._blind = next((stop - start for start, stop in edges), 0.0)
        self._strangers: set[Run] = set()

    @property
    def open(self) -> bool:
        return any(spell.end is None for spell in self.spells.values())

    @property
    def end(self) -> float:
        return max(spell.end or run.track.end for run, spell in self.spells.items())

    @property
    def horizon(self) -> float:
        """The latest sample time that may yet belong to it."""
        return max(spell.end or spell.start + self._settings.longest for spell in self.spells.values())

    def join(self, run: Run, spell: Spell) -> bool:
        """Take in a spell that is the same shaking, seen by another lane or in another order."""
        same_lane = any(theirs.lane == run.lane for theirs in self.spells)
        if (
            not self.at_base
            or run in self.spells
            or run in self._strangers
            or (same_lane and run not in self.sources)
        ):
            return False
        self.spells[run], self.changed = spell, True
        self.begin = min(self.begin, spell.start - self._settings.pre_event)
        return True

    def overlaps(self, start: float, end: float) -> bool:
        return start <= self.end + (self._settings.quiet if self.open else 0) and end >= self.start

    def take(self, run: Run, chunks: Iterable[Chunk], now: float) -> None:
        horizon = self.horizon
        for chunk in chunks:
            if chunk.end <= self.begin or chunk.t >= horizon or run in self._strangers:
                continue
            track = self.tracks.get(run.lane) or self.tracks.setdefault(run.lane, Track())
            parts = track.missing_parts(chunk)
            if parts is None:  # other samples for the same time: another replay, or a clock gone back
                if run not in self.spells:
                    self._strangers.add(run)
                continue
            for part in parts:
                track.add(part)
                self.sources.add(run)
                if self.position is None or part.position < self.position:
                    self.position = part.position
                if part.t < self.end:
                    self.touched, self.changed = now, True

    def holds(self, chunk: Chunk) -> bool:
        track = self.tracks.get(chunk.lane)
        return track is not None and (track.missing_parts(chunk) == [] or track.has_restamped(chunk))

    def covers(self, lanes: Iterable[Lane]) -> bool:
        end = self.end - 0.01
        return all(lane in self.tracks and self.tracks[lane].end >= end for lane in lanes)

    def gather(self) -> Gathered:
        chunks = tuple(chunk for track in self.tracks.values() for chunk in track.chunks)
        gathered = Gathered(self.identity, self.begin, self.end, chunks, tuple(self._caveats()))
        self.changed, self.followed, self.gathered = False, False, gathered.stored
        return gathered

    def _caveats(self) -> Iterable[Caveat]:
        if not self.at_base:
            yield caveat("missed_at_base", channel=self.lead)
            return
        triggered = any(s.triggered for s in self.identity.building.sensors if s.id == self.lead)
        if self._blind > LONGEST_CALM_GAP and not triggered:
            yield caveat("gap", channel=self.lead, seconds=self._blind)
        for run, spell in self.spells.items():
            sensor, track = run.lane[0], self.tracks[run.lane]
            if spell.end is None and track.end < run.track.end + 1:
                if spell.calm_seconds < _SURELY_CALM:
                    yield caveat("cut_short", channel=sensor)
                elif spell.calm_seconds < self._settings.quiet // 2:
                    yield caveat("stopped", channel=sensor, seconds=spell.calm_seconds)
            if spell.began_unseen and track.chunks[0].t > spell.start - 2:
                yield caveat("late_start", channel=sensor)
            if spell.forced:
                yield caveat(spell.forced, seconds=float(self._settings.longest))
