"""Alerts about the service itself: dead and recovered sensors, and the heartbeat."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

from shm.alerts.rules import delivery_id
from shm.config.alerts import AlertSettings
from shm.config.settings import Settings
from shm.store.encoding import from_json, to_json
from shm.store.entries import SensorState
from shm.store.sqlite.deliveries import Delivery, Parcel
from shm.store.sqlite.store import SqliteStore

SETTLING_SECONDS = 300.0  # after a start, when every sensor looks dead until it has reconnected
GATHERING_SECONDS = 30.0
SPACING_SECONDS = 300.0
_HEARTBEATS_KEPT = timedelta(days=30)
_REPORTING = ("online", "noisy")


@dataclass(frozen=True, order=True)
class Sensor:
    building: str
    sensor: str


@dataclass(frozen=True)
class Notice:
    """The state of a recipient's sensors. ``died`` and ``recovered`` are changes since its last notice."""

    kind: Literal["sensors", "heartbeat"]
    time: datetime
    healthy: bool
    """What /healthz says."""
    sensors: int
    reporting: int
    dead: tuple[Sensor, ...]
    died: tuple[Sensor, ...] = ()
    recovered: tuple[Sensor, ...] = ()


class Notices:
    def __init__(self, settings: Settings, store: SqliteStore, healthy: Callable[[], bool]) -> None:
        self._store, self._healthy = store, healthy
        self._started = time.time()
        self._changed: dict[str, float] = {}  # by recipient: when an unreported change was first seen
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self._recipients = [
            (r, [Sensor(b.id, s.id) for b in settings.buildings if r.covers(b) for s in b.sensors])
            for r in settings.alerts
            if r.notices or r.heartbeat
        ]

    def check(self, now: float | None = None) -> None:
        """Queue what is due."""
        if not self._recipients:
            return
        now = time.time() if now is None else now
        known = {
            Sensor(health.building, health.sensor): health.state for health in self._store.sensor_health()
        }
        for recipient, sensors in self._recipients:
            states: dict[Sensor, SensorState] = {sensor: known.get(sensor, "waiting") for sensor in sensors}
            if recipient.notices:
                self._report_changes(recipient, states, now)
            if recipient.heartbeat and now - self._started >= min(recipient.heartbeat, SETTLING_SECONDS):
                self._beat(recipient, states, now, int(now // recipient.heartbeat) * recipient.heartbeat)

    def _report_changes(
        self, recipient: AlertSettings, states: dict[Sensor, SensorState], now: float
    ) -> None:
        last = self._store.deliveries.latest_notice(recipient.key, "sensors")
        told = set(from_json(self._store.deliveries.body(last), Notice).dead if last else ()) & set(states)
        settled = now - self._started >= SETTLING_SECONDS
        died = [s for s, state in states.items() if state == "dead" and s not in told and settled]
        recovered = [s for s in told if states[s] in _REPORTING]
        if not (died or recovered):
            self._changed.pop(recipient.key, None)
            return
        gathered = now - self._changed.setdefault(recipient.key, now) >= GATHERING_SECONDS
        if gathered and not (last and 0 <= now - last.queued.timestamp() < SPACING_SECONDS):
            notice = self._notice(
                "sensors", states, now, [*told.difference(recovered), *died], died, recovered
            )
            self._queue(recipient, notice, last.id if last else int(now))
            del self._changed[recipient.key]

    def _beat(
        self, recipient: AlertSettings, states: dict[Sensor, SensorState], now: float, slot: int
    ) -> None:
        last = self._store.deliveries.latest_notice(recipient.key, "heartbeat")
        if last is None or last.id != delivery_id(recipient.key, "heartbeat", slot):
            notice = self._notice("heartbeat", states, now, [s for s in states if states[s] == "dead"])
            self._queue(recipient, notice, slot)
            self._store.deliveries.prune_heartbeats(recipient.key, notice.time - _HEARTBEATS_KEPT)

    def _notice(
        self,
        kind: Literal["sensors", "heartbeat"],
        states: dict[Sensor, SensorState],
        now: float,
        *lists: Sequence[Sensor],
    ) -> Notice:
        reporting = sum(state in _REPORTING for state in states.values())
        when, listed = datetime.fromtimestamp(now, UTC), (tuple(sorted(sensors)) for sensors in lists)
        return Notice(kind, when, self._healthy(), len(states), reporting, *listed)

    def _queue(self, recipient: AlertSettings, notice: Notice, mark: object) -> None:
        key = recipient.key
        delivery = Delivery(delivery_id(key, notice.kind, mark), key, notice.kind, notice.time)
        self._store.write([], alerts=lambda: [Parcel(delivery, to_json(notice))])
