"""After an earthquake, calls on every building to account for it, and goes on until none is in doubt."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.errors import StoreUnavailable
from shm.history.commit import Recorder
from shm.history.identity import ESTIMATED, MISSED
from shm.history.misses import Finding, findings
from shm.history.roll_call import placeholder, store_excuses, withdraw_unfounded
from shm.monitor.detection.witnesses import Witnesses
from shm.monitor.health.sensors import SensorWatch
from shm.runtime import clock
from shm.store.notes import Arrival, RollCalled, Sighting
from shm.store.protocol import Store
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

_SLOT = 600  # s of sample time that are gone over together; no event lasts longer by default
_CONTEXT = timedelta(minutes=70)  # to each side, so that the longest events are seen whole
_LONGEST_WAIT = 120.0  # s, for samples that are still coming in or being assessed
_CALM_SECONDS = 5.0  # to each side of the peak
_FUTURE = 60.0  # s
_CATCH_UP = timedelta(days=7)  # as far back as a process looks among the arrivals that it has not handled
_ALWAYS = datetime(2000, 1, 1, tzinfo=UTC)
_ALL = 10**7


@dataclass
class _Slot:
    arrivals: dict[str, datetime] = field(default_factory=dict)
    """Each building's latest, which is noted as handled when the slot is done."""
    waiting: dict[tuple[str, datetime], tuple[float, float]] = field(default_factory=dict)
    """For each miss that is not final: since when, and how far the building's samples had come."""


class RollCall:
    """``shared`` holds the other partitions' sightings. ``busy`` says whether assessments are running."""

    def __init__(
        self,
        settings: Settings,
        store: SqliteStore,
        shared: Store | None,
        recorder: Recorder,
        sensors: SensorWatch,
        witnesses: Witnesses,
        busy: Callable[[], bool],
    ) -> None:
        self.settings, self._store, self._shared, self._recorder = settings, store, shared, recorder
        self._sensors, self._witnesses, self._busy = sensors, witnesses, busy
        self._news: deque[Arrival] = deque()
        self._slots: dict[int, _Slot] = {}
        self._known = {name: note.until for name, note in store.latest_notes(RollCalled).items()}
        self.on_news: Callable[[datetime], None] = lambda _: None
        recorder.on_arrival = self._news.append
        self._collect(store)

    def listen_to_partitions(self) -> None:
        if self._shared:
            try:
                self._collect(self._shared)
            except StoreUnavailable as error:  # /healthz reports InfluxDB already
                log.debug("Cannot read the other partitions' earthquakes: %s", error)

    def call(self, listened: float) -> None:
        """``listened`` counts the seconds in which samples could have come."""
        while self._news:
            arrival = self._news.popleft()
            self.on_news(arrival.sighted)
            arrivals = self._slots.setdefault(int(arrival.sighted.timestamp() // _SLOT), _Slot()).arrivals
            arrivals[arrival.building] = max(arrival.time, arrivals.get(arrival.building, arrival.time))
        failures = []
        for number, slot in list(self._slots.items()):
            try:
                self._go_over(number, slot, listened)
            except Exception as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _collect(self, store: Store) -> None:
        for name, latest in store.latest_notes(Arrival).items():
            known = self._known.get(name)
            ours = name in self.settings.sites_by_id
            if known != latest.time and not latest.unsensed and (store is self._store or not ours):
                since = known + clock.TICK if known else min(latest.time, clock.now()) - _CATCH_UP
                if known or store is self._store or latest.time > clock.now() - _CATCH_UP:
                    arrivals = store.notes(Arrival, name, since=since)
                    self._news.extend(own for own in arrivals if not own.event.endswith((MISSED, ESTIMATED)))
                self._known[name] = latest.time

    def _go_over(self, number: int, slot: _Slot, listened: float) -> None:
        first, last = (datetime.fromtimestamp((number + side) * _SLOT, UTC) for side in (-1, 2))
        sightings, whole = self._sightings(first - _CONTEXT, last + _CONTEXT)
        found = findings(self.settings.sensed, sightings, self._stayed_calm)
        withdraw_unfounded(self._recorder, self.settings.sites_by_id, sightings, found)
        found = [each for each in found if first <= each.time < last and self._concerns(each)]
        store_excuses(self._recorder, (each for each in found if each.account != "missed"))
        misses = [each for each in found if each.account == "missed"]
        open_events = self._store.provisional_events() if misses else []
        shaking = {e.building for e in open_events if not e.drill and e.basis != "estimated"}
        before, slot.waiting, failure = slot.waiting, {}, None
        for miss in misses:
            key, head = (miss.building.id, miss.time), self._head(miss.building)
            since, earlier = before.get(key, (listened, head))
            slot.waiting[key] = since, head
            overdue = listened - since >= _LONGEST_WAIT
            if miss.building.id in shaking and not overdue:  # its own event may turn out to cover it
                continue
            coming = self._busy() or earlier < head < miss.shock.until.timestamp()
            final = overdue or (listened - since >= self.settings.trigger.silence and not coming)
            try:
                if self._recorder.missed(miss.building, placeholder(miss, "missed"), final=final):
                    del slot.waiting[key]
            except Exception as error:  # the other buildings must still be called
                failure = error
        if failure:
            raise failure
        if whole and not slot.waiting:
            del self._slots[number]
            held = {name for other in self._slots.values() for name in other.arrivals}
            self._recorder.note(
                *(RollCalled(b, _ALWAYS, at) for b, at in slot.arrivals.items() if b not in held)
            )

    def _sightings(self, since: datetime, until: datetime) -> tuple[list[Sighting], bool]:
        """With whether the other partitions' are among them."""
        own = self._store.notes(Sighting, None, since=since, until=until, limit=_ALL)
        try:
            shared = (
                self._shared.notes(Sighting, None, since=since, until=until, limit=_ALL)
                if self._shared
                else []
            )
        except StoreUnavailable:
            return own, False
        others = [sighting for sighting in shared if sighting.building not in self.settings.sites_by_id]
        return list({(s.building, s.time): s for s in (*own, *others)}.values()), True

    def _concerns(self, found: Finding) -> bool:
        """One sensor's event from long ago, or from the future, says more of its clock than of the others."""
        head, peak = self._head(found.building), found.shock.peak.timestamp()
        ancient = head - peak > self.settings.retention.summary_days * 86_400
        early = peak > max(head, clock.wall()) + _FUTURE
        return bool(found.old) or len(found.shock.witnesses) > 1 or not (ancient or early)

    def _head(self, building: BuildingSettings) -> float:
        return max(self._sensors.head(building.id, s.id) for s in building.sensors if s.floor == 0)

    def was_still(self, site: BuildingSettings, time: datetime) -> bool:
        """Whether its base sensor worked until then, and has felt nothing since."""
        return self._stayed_calm(site, time - timedelta(seconds=_CALM_SECONDS))

    def _stayed_calm(self, building: BuildingSettings, time: datetime) -> bool:
        base = next(sensor.id for sensor in building.sensors if sensor.floor == 0)
        moment = time.timestamp() + self._sensors.clock_errors(building.id, base)[1]
        return self._witnesses.stayed_calm(building, moment - _CALM_SECONDS, moment + _CALM_SECONDS)
