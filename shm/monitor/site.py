"""One building's streams, real or drill: which run a chunk joins, and when an event opens and is final.

Only ``tick`` looks at the wall clock, to notice silence. What it finalises stays in memory, so samples
that arrive afterwards complete the same event as a new revision.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.formats.wire.payload import AXES
from shm.history.identity import Identity
from shm.monitor.chunk import Chunk, Lane
from shm.monitor.episode import Episode, Gathered
from shm.monitor.placement import place
from shm.monitor.run import Progress, Run
from shm.monitor.summaries import Summariser
from shm.monitor.trigger import Spell
from shm.store.entries import Summary

_MOST_RUNS = 4  # per lane
_MOST_EPISODES = 64
_VIOLENT_UPSTAIRS = 100  # times the threshold; over a calm base, the base sensor has come loose
# Wall-clock seconds.
_KEEP_WHOLE, _KEEP_PARTIAL, _KEEP_RUN = 120.0, 3600.0, 600.0
_REVISION_PAUSE = 1.0


@dataclass
class Outlets:
    """Where sites send their work. Neither function may block."""

    shaking: Callable[[Identity, list[Chunk]], None]
    """Base motion of an open event, in time order."""
    finished: Callable[[Gathered], None]
    summaries: list[Summary] = field(default_factory=list)
    resuming: bool = False
    """The chunks come from the journal."""


class Site:
    def __init__(self, building: BuildingSettings, drill: bool, settings: Settings, outlets: Outlets) -> None:
        self.building, self.drill = building, drill
        self.runs: dict[Lane, list[Run]] = {}
        """Most recently heard first."""
        self.episodes: list[Episode] = []
        self._settings, self._outlets = settings, outlets
        self._base = {sensor.id for sensor in building.sensors if sensor.floor == 0}

    @property
    def position(self) -> int | None:
        """The earliest place in the journal from which this site can be rebuilt."""
        held = [chunk.position for run in self._all_runs() for chunk in run.track.chunks]
        return min(held + [e.position for e in self.episodes if e.position is not None], default=None)

    def reconfigure(self, building: BuildingSettings, settings: Settings, now: float) -> bool:
        """False, changing nothing, while it shakes: an event ends under the settings that it began with."""
        stirred = any(run.trigger.stirred and not run.silent(now) for run in self._all_runs())
        if stirred or any(episode.changed for episode in self.episodes):
            return False
        self.building, self._settings = building, settings
        self._base = {sensor.id for sensor in building.sensors if sensor.floor == 0}
        kept = {sensor.id for sensor in building.sensors}
        self.runs = {lane: runs for lane, runs in self.runs.items() if lane[0] in kept}
        for run in self._all_runs():
            run.reconfigure(settings.trigger)
        return True

    def latest_runs(self, sensor: str) -> list[Run]:
        """The run last heard on each lane that a sensor still uses."""
        runs = [runs[0] for lane in ("", *AXES) if (runs := self.runs.get((sensor, lane)))]
        newest = max((run.heard for run in runs), default=0.0)
        return [run for run in runs if not run.silent(newest)]

    def add(self, chunk: Chunk, now: float) -> bool:
        """Take a chunk. False if all of it was known already."""
        run, parts = self._place(chunk, now)
        for part in parts:
            assert run is not None
            progress = run.add(part, now)
            for episode in self.episodes:
                episode.take(run, (part,), now)
            self._advance(run, progress, now)
            run.forget_old()
            if run.offset and not run.trigger.stirred and not any(e.open or e.changed for e in self.episodes):
                run.follow_clock()
        for episode in self.episodes:
            if (
                episode.at_base
                and (episode.gathered is None or episode.followed)
                and not episode.open
                and episode.covers(self.runs)
            ):
                self._outlets.finished(episode.gather())
        return bool(parts)

    def tick(self, now: float) -> None:
        for run in self._all_runs():
            if run.silent(now):
                self._advance(run, run.flush(), now)
        for episode in self.episodes:
            if episode.changed and self._due(episode, now):
                if episode.at_base or self._missed_by_base(episode):
                    self._outlets.finished(episode.gather())
                episode.changed = False
        if self.episodes:
            self.episodes = [e for e in self.episodes if not self._expired(e, now)]
        for lane, runs in list(self.runs.items()):
            if now - runs[-1].heard > _KEEP_RUN and not any(runs[-1] in e.spells for e in self.episodes):
                runs.pop()
            if not runs:
                del self.runs[lane]

    def _place(self, chunk: Chunk, now: float) -> tuple[Run | None, list[Chunk]]:
        """The run that a chunk belongs to, and the parts of it that are new."""
        placement = place(chunk, self.runs.get(chunk.lane, ()), self.episodes, now)
        if not placement.parts:
            return None, []
        run, parts = placement.run or self._new_run(chunk, now), placement.parts
        runs = self.runs.setdefault(chunk.lane, [])
        if runs and runs[0] is run:
            return run, parts
        runs[:] = [run, *(other for other in runs if other is not run)]
        if len(runs) > _MOST_RUNS:  # stray timestamps must not push out a run that is in an event
            idle = min(runs[1:], key=lambda other: (other.trigger.spell is not None, other.track.seconds))
            self._advance(idle, idle.flush(), now)
            runs.remove(idle)
        return run, parts

    def _new_run(self, chunk: Chunk, now: float) -> Run:
        summariser = None
        if not self.drill and chunk.axes != "z":
            span = self._settings.retention.summary_seconds
            summariser = Summariser(chunk, span, self._outlets.summaries, self._outlets.resuming)
        return Run(chunk, self._settings.trigger, summariser, now)

    def _advance(self, run: Run, progress: Progress, now: float) -> None:
        for episode in self.episodes:
            if progress.chunks and run.lane[0] == episode.lead and run in episode.sources:
                self._follow(episode, progress.chunks)
        for spell in progress.spells:
            known = [episode for episode in self.episodes if episode.spells.get(run) is spell]
            for episode in known:
                episode.changed = True
            if not known:
                self._open(run, spell, now)

    def _open(self, run: Run, spell: Spell, now: float) -> None:
        at_base = self._is_base(run)
        nearby = [e for e in self.episodes if e.overlaps(spell.start, spell.end or run.track.end)]
        identity = Identity.at(self.building, self.drill, spell.start)
        for other in nearby if at_base else ():
            if other.join(run, spell):
                self._fill(other, now)
                return
            if not other.at_base and other.gathered:  # reported from upstairs; now the base's backlog is in
                identity = replace(identity, id=other.identity.id)
        episode = Episode(identity, run, spell, at_base, self._settings.trigger)
        episode.take(run, run.track.chunks, now)
        self._fill(episode, now)
        self.episodes.append(episode)
        if len(self.episodes) > _MOST_EPISODES:
            done = next((e for e in self.episodes if not e.changed and self._is_stored(e)), None)
            self.episodes = [e for e in self.episodes if e is not done]
        self._follow(episode, [])

    def _follow(self, episode: Episode, chunks: list[Chunk]) -> None:
        """Feed the running oscillators, from the beginning if the event is new or silence had closed it."""
        if not (episode.at_base and episode.open):
            return
        if not episode.followed:
            episode.followed = True
            runs = [run for run in episode.spells if run.lane[0] == episode.lead]
            runs += [
                run for run in episode.sources if run.lane[0] == episode.lead and run.lane != runs[0].lane
            ]
            fed = (c for r in runs for c in episode.tracks[r.lane].chunks if c.t < r.fed_until - 1e-4)
            chunks = sorted(set(fed), key=lambda chunk: chunk.t)
        self._outlets.shaking(episode.identity, chunks)

    def _fill(self, episode: Episode, now: float) -> None:
        """Bring in what each lane has already delivered, from its latest run that spans the episode."""
        for lane, runs in self.runs.items():
            spanning = (r for r in runs if r.first < episode.horizon and r.track.end > episode.begin)
            run = next((r for r in runs if r in episode.spells), None) or next(spanning, None)
            if run is None:
                continue
            for other in self.episodes:
                if other is not episode and run in other.sources:
                    episode.take(run, other.tracks[lane].chunks, now)
            episode.take(run, run.track.chunks, now)

    def _due(self, episode: Episode, now: float) -> bool:
        if any(spell.end is None and not run.silent(now) for run, spell in episode.spells.items()):
            return False
        idle = now - episode.touched
        if not episode.at_base:
            behind = (r for r in self._base_runs() if not r.silent(now) and r.fed_until < episode.end - 1)
            patience = _KEEP_PARTIAL if any(behind) else self._settings.trigger.silence
            return idle >= patience  # a base whose clock is far behind never catches up
        return idle >= (_REVISION_PAUSE if episode.covers(self.runs) else self._settings.trigger.silence)

    def _missed_by_base(self, episode: Episode) -> bool:
        """Whether strong shaking upstairs is in no event, and is more than sway over a working base."""
        (spell,) = episode.spells.values()
        if spell.strong is None:
            return False
        first, last = spell.strong
        for other in self.episodes:
            if other is not episode and other.gathered and other.overlaps(first, last):
                cut_short = any(s.end is None and s.calm_seconds == 0 for s in other.spells.values())
                if not other.at_base or cut_short or (other.start <= first + 10 and other.end >= last):
                    return False
        watched = any(run.watched(first, last) for run in self._base_runs())
        if any(
            e.at_base and e.overlaps(first, last) and (watched or e.gathered is None) for e in self.episodes
        ):
            return False
        return not watched or spell.peak_level > _VIOLENT_UPSTAIRS * self._settings.trigger.threshold

    def _expired(self, episode: Episode, now: float) -> bool:
        if episode.changed or not self._is_stored(episode):
            return False
        if episode.at_base and any(
            e.changed and not e.at_base and e.overlaps(episode.start, episode.end) for e in self.episodes
        ):
            return False  # a floor that sways on would seem to have shaken without the base
        span = episode.end - episode.start
        heard = {lane[0] for lane, track in episode.tracks.items() if track.seconds >= span}
        whole = not episode.open and len(heard) == len(self.building.sensors) and episode.covers(self.runs)
        return now - episode.touched > (_KEEP_WHOLE if whole else _KEEP_PARTIAL)

    @staticmethod
    def _is_stored(episode: Episode) -> bool:
        return episode.gathered is None or episode.gathered.is_set()

    def _all_runs(self) -> Iterator[Run]:
        return (run for runs in self.runs.values() for run in runs)

    def _is_base(self, run: Run) -> bool:
        """Vertical motion alone can show that there was shaking, but not assess it."""
        return run.lane[0] in self._base and run.lane[1] != "z"

    def _base_runs(self) -> Iterator[Run]:
        return (run for run in self._all_runs() if self._is_base(run))
