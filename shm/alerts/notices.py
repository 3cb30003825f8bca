"""Alerts about the service itself: dead and recovered sensors, and the heartbeat."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from shm.alerts.rules import delivery_id
from shm.config.settings import Settings
from shm.runtime import clock
from shm.store.encoding import from_json, to_json
from shm.store.entries import SensorState
from shm.store.sqlite.deliveries import Delivery, Parcel
from shm.store.sqlite.store import SqliteStore

SETTLING_SECONDS = 300.0  # after a start, when every sensor looks dead until it has reconnected
GATHERING_SECONDS = 30.0
SPACING_SECONDS = 300.0
_HEARTBEATS_KEPT = timedelta(days=30)
REPORTING = ("online", "noisy")

NoticeKind = Literal["sensors", "heartbeat", "partitions"]


@dataclass(frozen=True, order=True)
class Sensor:
    building: str
    sensor: str


@dataclass(frozen=True)
class Notice:
    """The state of a recipient's sensors. ``died`` and ``recovered`` are changes since its last notice."""

    kind: NoticeKind
    time: datetime
    healthy: bool
    """What /healthz says."""
    sensors: int
    reporting: int
    dead: tuple[Sensor, ...]
    died: tuple[Sensor, ...] = ()
    recovered: tuple[Sensor, ...] = ()
    partitions: tuple[str, ...] = ()
    """Those that are down, as i/n. This and the rest are filled in only in the kind ``partitions``."""
    unwatched: tuple[str, ...] = ()
    """The buildings that no process is monitoring. ``lost`` and ``regained`` are the changes."""
    lost: tuple[str, ...] = ()
    regained: tuple[str, ...] = ()


class Notices:
    """Its time is the wall clock's at the start, carried on by the monotonic clock, so it never steps."""

    def __init__(self, settings: Settings, store: SqliteStore, healthy: Callable[[], bool]) -> None:
        self._store, self._healthy = store, healthy
        self._started = clock.wall()
        self._origin = self._started - clock.monotonic()
        self._changed: dict[str, float] = {}  # by recipient: when an unreported change was first seen
        self._queued: dict[tuple[str, NoticeKind], float] = {}  # when each recipient's last notice was
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self._recipients = [
            (r, [Sensor(b.id, s.id) for b in settings.sensed if r.covers(b) for s in b.sensors])
            for r in settings.alerts
            if r.notices or r.heartbeat
        ]

    def check(self) -> None:
        """Queue what is due."""
        if not self._recipients:
            return
        now = self._origin + clock.monotonic()
        known = {
            Sensor(health.building, health.sensor): health.state for health in self._store.sensor_health()
        }
        for recipient, sensors in self._recipients:
            states: dict[Sensor, SensorState] = {sensor: known.get(sensor, "waiting") for sensor in sensors}
            if recipient.notices:
                self._report_changes(recipient.key, states, now)
            if recipient.heartbeat and now - self._started >= min(recipient.heartbeat, SETTLING_SECONDS):
                self._beat(recipient.key, states, now, recipient.heartbeat)

    def _report_changes(self, key: str, states: dict[Sensor, SensorState], now: float) -> None:
        last = self._store.deliveries.latest_notice(key, "sensors")
        told = set(from_json(self._store.deliveries.body(last), Notice).dead if last else ()) & set(states)
        settled = now - self._started >= SETTLING_SECONDS
        died = [s for s, state in states.items() if state == "dead" and s not in told and settled]
        recovered = [s for s in told if states[s] in REPORTING]
        if not (died or recovered):
            self._changed.pop(key, None)
            return
        gathered = now - self._changed.setdefault(key, now) >= GATHERING_SECONDS
        if gathered and now - self._last_queued(key, "sensors") >= SPACING_SECONDS:
            notice = self._notice("sensors", states, [*told.difference(recovered), *died], died, recovered)
            self._queue(key, notice, now)
            del self._changed[key]

    def _beat(self, key: str, states: dict[Sensor, SensorState], now: float, interval: int) -> None:
        if self._last_queued(key, "heartbeat") < now // interval * interval:
            notice = self._notice("heartbeat", states, [s for s in states if states[s] == "dead"])
            self._queue(key, notice, now)
            self._store.deliveries.prune_heartbeats(key, notice.time - _HEARTBEATS_KEPT)

    def _last_queued(self, key: str, kind: NoticeKind) -> float:
        """An earlier process's notice dated after our start has an unknown age, and delays nothing."""
        if (key, kind) not in self._queued:
            last = self._store.deliveries.latest_notice(key, kind)
            dated = last.queued.timestamp() if last else math.inf
            self._queued[key, kind] = dated if dated <= self._started else -math.inf
        return self._queued[key, kind]

    def _notice(
        self,
        kind: NoticeKind,
        states: dict[Sensor, SensorState],
        dead: Sequence[Sensor],
        died: Sequence[Sensor] = (),
        recovered: Sequence[Sensor] = (),
    ) -> Notice:
        return Notice(
            kind,
            clock.now(),
            self._healthy(),
            len(states),
            sum(state in REPORTING for state in states.values()),
            tuple(sorted(dead)),
            tuple(sorted(died)),
            tuple(sorted(recovered)),
        )

    def _queue(self, key: str, notice: Notice, now: float) -> None:
        """The id is not made from the time, which can come round again."""
        delivery = Delivery(delivery_id(uuid.uuid4()), key, notice.kind, notice.time)
        self._store.write([], alerts=lambda: [Parcel(delivery, to_json(notice))])
        self._queued[key, notice.kind] = now
