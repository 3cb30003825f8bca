"""Tells people when buildings lose their monitoring process, and when they have one again.

Every process looks, but only one tells: the first living monitor, or else the first living API-only process.
What has been told is kept in InfluxDB, so whoever tells next carries on from it.
"""

import logging
import math
import secrets
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import count

from shm.alerts.rules import delivery_id
from shm.alerts.unwatched import Change, parcels
from shm.cluster.pulses import SILENCE_SECONDS, Pulse, Pulses, owns
from shm.config.partition import Partition
from shm.config.settings import Settings
from shm.errors import Rejected, StoreUnavailable
from shm.runtime import clock
from shm.runtime.health import SparingLog
from shm.store.encoding import from_json, to_json
from shm.store.influx.board import Post
from shm.store.influx.store import InfluxStore
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

LOOK_SECONDS = 2.0
PATIENCE_SECONDS = 60.0  # with a silent partition; after an outage of InfluxDB it may back off for 30 s
RESTART_SECONDS = 300.0  # instead, with one that stopped in order or has not been seen yet
STEADY_SECONDS = 10.0  # for which a change must stand, and its finder stay the one to tell

_TOLD, _STANDBY = "told", "standby"


@dataclass(frozen=True)
class Told:
    id: str
    number: int = 0
    up: frozenset[Partition] = frozenset({Partition(1, 1)})
    """People believe that the buildings of these partitions are watched, and no others."""


class Lookout:
    def __init__(
        self,
        settings: Settings,
        shared: InfluxStore,
        queue: SqliteStore,
        healthy: Callable[[], bool],
        session: str | None = None,
    ) -> None:
        """``session`` is the name in this process's heartbeats. An API-only process has none."""
        self.settings = settings
        """Of all the partitions. Any thread may replace it."""
        self._shared, self._queue, self._healthy, self._session = shared, queue, healthy, session
        self._name, self._numbers = session or secrets.token_hex(8), count()
        self._pulses = Pulses(shared.board)
        self._standbys: dict[str, tuple[str, float]] = {}  # each one's last post, and when that changed
        self._heard: dict[Partition, float] = {}
        self._told = Told(secrets.token_hex(8), -1)
        self._seeing_since = clock.monotonic()
        self._finding: tuple[frozenset[Partition], float] | None = None
        self._log = SparingLog(log, 3600.0)

    def look(self) -> None:
        try:
            seeing = bool(self.settings.alerts) and self._look()
        except (StoreUnavailable, Rejected) as error:
            self._log.warning("blind", f"A partition that stopped now would go untold: {error}")
            seeing = False
        if not seeing:
            self._seeing_since, self._finding = clock.monotonic(), None

    def _look(self) -> bool:
        """Returns whether it sees its own signs of life. If not, the silence of others means nothing."""
        if self._session is None:
            self._shared.board.post(Post(_STANDBY, self._name, str(next(self._numbers))))
        pulses, posts = self._pulses.poll(), self._shared.board.read(_TOLD, _STANDBY)
        for pulse in pulses:
            self._heard[pulse.share] = max(pulse.heard, self._heard.get(pulse.share, -math.inf))
        stored = next((from_json(post.json, Told) for post in posts if post.kind == _TOLD), None)
        if stored and stored.number >= self._told.number:  # or else InfluxDB has lost it
            self._told = stored
        monitors = sorted(pulse.beat.building for pulse in pulses if pulse.living and pulse.beat.run)
        tellers = monitors + self._living_standbys(posts)
        if tellers[:1] != [self._name]:
            self._finding = None
        elif stored != self._told:
            self._post(Told(self._told.id, max(self._told.number, 0), self._told.up))
        else:
            self._consider(pulses)
        return self._name in tellers

    def _living_standbys(self, posts: list[Post]) -> list[str]:
        now = clock.monotonic()
        for post in posts:
            if (
                post.kind == _STANDBY
                and self._standbys.setdefault(post.name, (post.json, -math.inf))[0] != post.json
            ):
                self._standbys[post.name] = post.json, now
        return sorted(name for name, (_, time) in self._standbys.items() if now - time <= SILENCE_SECONDS)

    def _consider(self, pulses: list[Pulse]) -> None:
        up = frozenset(pulse.share for pulse in pulses if pulse.living and pulse.beat.listening)
        if all(_missing(up, {n}) for n in {share.count for share in up}):
            up |= {share for share in self._told.up if self._may_return(share, pulses)}
        if up == self._told.up:
            self._finding = None
        elif self._finding is None or self._finding[0] != up:
            self._finding = up, clock.monotonic()
        elif clock.monotonic() - self._finding[1] >= STEADY_SECONDS:
            self._tell(up)

    def _may_return(self, share: Partition, pulses: list[Pulse]) -> bool:
        theirs = (pulse for pulse in pulses if pulse.share == share)
        last = max(theirs, key=lambda pulse: (pulse.heard, pulse.beat.stopping), default=None)
        patience = PATIENCE_SECONDS if last and not last.beat.stopping else RESTART_SECONDS
        return clock.monotonic() - max(self._seeing_since, self._heard.get(share, -math.inf)) < patience

    def _tell(self, up: frozenset[Partition]) -> None:
        settings, told = self.settings, self._told
        before, after = (
            {b.id for b in settings.buildings if not any(owns(share, b.id) for share in shares)}
            for shares in (told.up, up)
        )
        counts = {share.count for share in up or told.up}
        change = Change(delivery_id(told.id, *sorted(map(str, up))), before, after, _missing(up, counts))
        if before != after:
            due = list(parcels(settings, change, self._shared.sensor_health(), self._healthy()))
            self._queue.write([], alerts=lambda: due)
            log.warning("%d building(s) are unwatched, where %d were", len(after), len(before))
        self._post(Told(change.id, told.number + 1, up))

    def _post(self, told: Told) -> None:
        self._told, self._finding = told, None
        self._shared.board.post(Post(_TOLD, "partitions", to_json(told)))


def _missing(up: Collection[Partition], counts: Collection[int]) -> tuple[str, ...]:
    shares = (Partition(number, n) for n in sorted(counts) for number in range(1, n + 1))
    return tuple(str(share) for share in shares if share not in up)
