"""Keeps the estimates of each earthquake in step with its evidence, which may come from any partition."""

import logging
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from shm.assessment.verdict import assess
from shm.caveats import caveat
from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.errors import StoreUnavailable
from shm.history.commit import Recorder
from shm.history.earthquakes import SEPARATION
from shm.history.estimates import Quake, estimates
from shm.history.gathering import quakes_between
from shm.history.identity import Identity
from shm.history.maps import all_notices, sites_of
from shm.history.outcomes import unassessed
from shm.monitor.assessing.pool import Pool
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.runtime import clock
from shm.shaking.places import Places, places_of
from shm.store.entries import StoredAssessment
from shm.store.notes import Reading
from shm.store.protocol import Store, all_events
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

_SLOT = 600  # s of sample time that are gone over together
_SETTLING, _SETTLING_AMONG_PARTITIONS = 2.0, 5.0  # s without news, before an estimate is final
_LONGEST_WAIT = 180.0  # s, for a record that has stopped growing but is not final
_CATCH_UP = timedelta(days=7)  # as far back as a start or a reload looks


@dataclass
class _Progress:
    """Of one earthquake."""

    quake: Quake
    since: float
    """When its evidence last changed, on the monotonic clock."""
    stored: tuple[object, ...] = ()
    by_record: dict[tuple[str, str, datetime], Assessment | None] = field(default_factory=dict)


class Estimator:
    """``shared`` has the other partitions' evidence. ``busy`` says whether assessments are running."""

    def __init__(
        self,
        settings: Settings,
        store: SqliteStore,
        shared: Store | None,
        recorder: Recorder,
        pool: Pool,
        stayed_calm: Callable[[BuildingSettings, datetime], bool],
        busy: Callable[[], bool],
    ) -> None:
        self.settings, self._store, self._shared, self._recorder = settings, store, shared, recorder
        self._pool, self._stayed_calm, self._busy = pool, stayed_calm, busy
        self._news: deque[tuple[datetime, bool]] = deque()
        self._slots: dict[tuple[bool, int], dict[datetime, _Progress]] = {}
        self._heard: dict[bool, tuple[Settings, set[tuple[str, datetime]]]] = {}
        recorder.on_ground = self.hear
        for event in store.provisional_events():
            if event.basis == "estimated":
                self.hear(event.start, event.drill)

    def hear(self, time: datetime, drill: bool = False) -> None:
        """Of news about the earthquake at this time."""
        self._news.append((time, drill))

    def listen(self) -> None:
        """For maps, which a command may have stored, and for the other partitions' records."""
        self._collect(self._store)
        if self._shared:
            try:
                self._collect(self._shared)
            except StoreUnavailable as error:  # /healthz reports InfluxDB already
                log.debug("Cannot read the other partitions' records: %s", error)

    def estimate(self) -> None:
        while self._news:
            time, drill = self._news.popleft()
            self._slots.setdefault((drill, int(time.timestamp() // _SLOT)), {})
        failures = []
        for (drill, number), progress in sorted(self._slots.items(), key=lambda item: item[0]):
            try:
                if self._go_over(drill, number, progress):
                    del self._slots[drill, number]
            except Exception as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _collect(self, store: Store) -> None:
        """After a start or a reload it goes over the last week, as buildings may have changed."""
        own, settings, recent = store is self._store, self.settings, clock.now() - _CATCH_UP
        known_for, known = self._heard.get(own, (None, set()))
        readings = [] if own and known_for is settings else list(store.latest_notes(Reading).values())
        if known_for is not settings:
            readings += store.notes(Reading, None, since=recent, limit=10**6)
        news = {(r.event, r.written): (r.time, r.drill) for r in readings}
        notices = all_notices([store])
        news |= {("", notice.time): (notice.origin, notice.drill) for notice in notices}
        fresh = news.keys() - known if known_for is settings else {key for key in news if key[1] > recent}
        self._news.extend(news[key] for key in fresh)
        revised = {name for notice in notices if ("", notice.time) in fresh for name in notice.ids}
        self._news.extend((old.origin, old.drill) for old in notices if not revised.isdisjoint(old.ids))
        self._heard[own] = settings, set(news)

    def _go_over(self, drill: bool, number: int, known: dict[datetime, _Progress]) -> bool:
        """Returns whether all of the slot's estimates are final."""
        span = [datetime.fromtimestamp((number + side) * _SLOT, UTC) for side in (0, 1)]
        stores: list[Store] = [self._store, *filter(None, [self._shared])]
        try:
            quakes, whole = quakes_between(stores, drill, *span), True
        except StoreUnavailable:
            stores, whole = stores[:1], False
            quakes = quakes_between(stores, drill, *span)
        now, done = clock.monotonic(), whole
        for quake in quakes:
            progress = known.setdefault(quake.first, _Progress(quake, now))
            if progress.quake != quake:
                progress.quake, progress.since = quake, now
            settling = _SETTLING_AMONG_PARTITIONS if self._shared else _SETTLING
            ended = all(own.until for own in quake.readings)
            settled = not quake.readings or (now - progress.since >= settling and not self._busy())
            final = whole and ((ended and settled) or now - progress.since >= _LONGEST_WAIT)
            if (state := (quake, final, id(self.settings))) != progress.stored:
                self._store_estimates(stores, progress, final)
                progress.stored = state
            done &= final
        return done

    def _store_estimates(self, stores: Sequence[Store], progress: _Progress, final: bool) -> None:
        quake, settings = progress.quake, self.settings
        if final:  # a record that never ended may have missed the worst
            readings = [own if own.until else replace(own, lower_bound=True) for own in quake.readings]
            quake = replace(quake, readings=readings)

        def by_record(building: BuildingSettings, reading: Reading) -> Assessment | None:
            key = repr(building), reading.event, reading.written
            if final and key not in progress.by_record:
                progress.by_record[key] = self._under(stores, building, reading)
            return progress.by_record.get(key)

        found = list(
            estimates(quake, settings.buildings, sites_of(stores, quake.maps), self._calm(quake), by_record)
        )
        if not (found or final):
            return
        earlier: dict[str, list[StoredAssessment]] = defaultdict(list)
        span = quake.first - SEPARATION / 2, quake.last + SEPARATION / 2
        for event in all_events(self._store, drill=quake.drill, since=span[0], until=span[1]):
            if event.basis == "estimated" and event.building in settings.buildings_by_id:
                earlier[event.building].append(event)
        changes, spare = [], []
        for building, assessment in found:
            old = earlier[building.id].pop() if earlier[building.id] else None
            identity = Identity.of_estimate(building, quake.drill, old.start if old else quake.first)
            changes.append(
                (identity, replace(assessment, status="final" if final else "provisional", end=quake.end))
            )
        recorded = {own.building for own in quake.readings if own.logs}
        for old in (event for events in earlier.values() for event in events if final):
            building = settings.building(old.building)
            reason = caveat("recorded" if old.building in recorded else "not_estimated")
            withdrawn = replace(unassessed(building, reason), basis="estimated", end=old.end or old.start)
            spare.append((Identity(old.id, building, old.drill, old.start), withdrawn))
        changes.sort(key=lambda change: -change[1].priority)  # the worst are alerted first
        self._recorder.estimates(changes, dated=bool(quake.maps))
        self._recorder.estimates(spare, dated=False)

    def _calm(self, quake: Quake) -> Places:
        places = {
            s.building: (s.latitude, s.longitude, None)
            for s in quake.sightings
            if s.seen == "sound" and not s.event
        }
        shaken = {own.building for own in quake.readings}
        for site in self.settings.sensed if shaken and not quake.drill else ():
            if site.id not in shaken and self._stayed_calm(site, quake.first):
                places[site.id] = site.latitude, site.longitude, None
        return places_of(list(places.values()))

    def _under(
        self, stores: Sequence[Store], building: BuildingSettings, reading: Reading
    ) -> Assessment | None:
        """None if the record is not there, or would give only a lower bound."""
        record = next(filter(None, (store.waveform(reading.event) for store in stores)), None)
        if record is None:
            return None
        base = Record(tuple(own for own in record.components if own.floor == 0))
        found = self._pool.run(assess, base, building.model, building.scale, building.spread)
        return None if found.damage == "unknown" else found
