"""Which processes are alive, judged by seeing their heartbeats advance and never by the dates in them."""

import math
import threading
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache

from shm.config.partition import Partition, owner
from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.store.encoding import from_json
from shm.store.influx.board import Board, Post
from shm.store.influx.marks import MARK, Marks
from shm.store.notes import Heartbeat

POLL_SECONDS = 1.0
SILENCE_SECONDS = 10.0
_QUEUE_SECONDS = 15.0  # that a poll waits for another

_owner = cache(owner)


def owns(share: Partition, building: str) -> bool:
    return _owner(building, share.count) == share.number


@dataclass(frozen=True)
class Pulse:
    """What a reader knows of one process. Times are on the reader's monotonic clock."""

    beat: Heartbeat
    marks: Marks
    beaten: float = -math.inf
    """When its heartbeat last advanced."""
    heard: float = -math.inf
    """When it was last known to be listening, even if its heartbeats were stuck behind a backlog."""
    set_back: bool = False
    """InfluxDB has gone back to before what this reader saw, and the process has not written since."""
    current: bool = False
    """InfluxDB has lacked nothing of it from one heartbeat to the next, nor since."""
    sound: bool = False
    """InfluxDB has lacked nothing of it since its last heartbeat."""

    @property
    def share(self) -> Partition:
        return Partition(self.beat.partition, self.beat.partitions)

    @property
    def living(self) -> bool:
        return not self.beat.stopping and clock.monotonic() - self.beaten <= SILENCE_SECONDS

    @property
    def lacking(self) -> bool:
        """InfluxDB is known to lack some of its results. A release that has no ``run`` posts no marks."""
        whole = self.marks.unbroken and self.marks.last.refilled
        return self.set_back or (bool(self.beat.run) and not whole)


class Pulses:
    """Poll it often. A change counts from the poll before, and a heartbeat first seen counts for nothing."""

    def __init__(self, board: Board) -> None:
        self._board, self._lock = board, threading.Lock()
        self._pulses: dict[str, Pulse] = {}
        self._polled = -math.inf
        self.lost = -math.inf
        """When InfluxDB was last seen to lose the results of a process that was current."""

    def poll(self) -> list[Pulse]:
        if not self._lock.acquire(timeout=_QUEUE_SECONDS):  # answers out of order would look like a loss
            raise StoreUnavailable("InfluxDB is not answering")
        try:
            began = clock.monotonic()
            self._take(self._board.read(Heartbeat.KIND, MARK))
            self._polled = began
            return list(self._pulses.values())
        finally:
            self._lock.release()

    def _take(self, posts: list[Post]) -> None:
        beats = {post.name: from_json(post.json, Heartbeat) for post in posts if post.kind != MARK}
        marked = defaultdict(list)
        for post in posts:
            if post.kind == MARK:
                marked[post.name].append(post)
        for session in beats.keys() | self._pulses.keys():
            marks = Marks.of(marked[session])
            if old := self._pulses.get(session):
                new = self._pulses[session] = _followed(old, beats.get(session), marks, self._polled)
                if old.current and not new.current:
                    self.lost = clock.monotonic()
            else:
                first = Pulse(beats[session], marks)
                self._pulses[session] = replace(first, sound=not first.lacking)


def _followed(old: Pulse, beat: Heartbeat | None, marks: Marks, since: float) -> Pulse:
    """The pulse after a poll. Whatever has changed did so after ``since``."""
    new = replace(old, beat=beat or old.beat, marks=marks)
    if beat is None or marks.last.number < old.marks.last.number:
        return replace(new, beaten=-math.inf, set_back=True, current=False, sound=False)
    same_run = beat.run == old.beat.run
    beat_moved = same_run and (beat.number, beat.time) > (old.beat.number, old.beat.time)
    marks_moved = marks.last.number > old.marks.last.number
    if beat_moved or marks_moved:
        new = replace(new, set_back=False)
    if beat_moved:
        new = replace(new, beaten=since, current=old.sound, sound=True)
    elif not same_run:
        new = replace(new, beaten=-math.inf)
    if beat.listening and (beat_moved or (marks_moved and marks.last.run == beat.run)):
        new = replace(new, heard=since)
    return replace(new, current=False, sound=False) if new.lacking else new
