"""Every building, ranked for inspection."""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import compress
from operator import itemgetter
from typing import Any, Literal, get_args
from weakref import WeakKeyDictionary

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.history.cover import (
    Cover,
    Reports,
    Watch,
    cover_of,
    is_monitored,
    report_keys,
    sensor_reports,
    watch_of,
)
from shm.history.fieldwork import team_of
from shm.history.period_trend import trend_caveats
from shm.history.queue import AS_LEVEL, Stage, finding_of, has_returned, place_in_queue, stage_of
from shm.history.standing import all_standings, from_event, is_unseen, standing_of
from shm.results.assessment import Probabilities
from shm.results.damage import URGENCY, Damage
from shm.store.entries import StoredAssessment
from shm.store.notes import Acknowledgement, Assignment, N, PeriodTrend, Placard, Standing
from shm.store.protocol import Store, T, latest_note

Shown = Damage | Literal["no_data", "no_event"]
Reason = Literal[
    "returned",
    "disputed",
    "missed",
    "unmonitored",
    "sensor_down",
    "uncovered",
    "period",
    "sensor_fault",
    "important",
    "soft_storey",
    "old_code",
]

_LARGE = 500  # buildings
_BLIND_PRIORITY = 1.25  # above slight, and below a building that is known to have shaken
_REASONS: tuple[Reason, ...] = get_args(Reason)


@dataclass(slots=True)
class Entry:
    """A building's standing, as far as its sensors let it be trusted."""

    id: str
    name: str | None
    groups: list[str]
    latitude: float | None
    longitude: float | None
    level: Shown
    """``no_data`` if blind or ``missed``, and not known to be worse; ``no_event`` if never shaken."""
    priority: float
    watch: Watch
    """``blind`` if no base sensor is working, ``faulty`` if any sensor is not, ``none`` if it has none."""
    sensors_working: int
    sensors: int
    damage: Damage | None = None
    """The standing level, even if the building is blind now."""
    probabilities: Probabilities | None = None
    lower_bound: bool = False
    provisional: bool = False
    event: str | None = None
    started: datetime | None = None
    jma_class: str | None = None
    inspected: datetime | None = None
    acknowledged: bool | None = None
    """Null if there is nothing to acknowledge."""
    acknowledged_by: str | None = None
    period_warning: bool = False
    missed: bool = False
    """It has missed an earthquake since its last inspection."""
    monitored: bool = True
    """False if the process that monitors it has stopped, which leaves it blind."""
    basis: Literal["estimated"] | None = None
    """``estimated`` if the level does not come from the building's own record."""
    covered: bool = True
    """False if it has no sensor, and no working one within reach, and no feed of ShakeMaps is configured."""
    address: str | None = None
    use: str | None = None
    importance: float = 1.0
    structure: str | None = None
    year: int | None = None
    storeys: int | None = None
    stage: Stage = "not_needed"
    team: str | None = None
    finding: Damage | None = None
    """Of its last inspection, as ``placard`` is."""
    placard: Placard | None = None
    reasons: tuple[Reason, ...] = ()
    """What is unusual about it, the weightiest first."""

    @property
    def weight(self) -> Shown:
        """The finding if it is done, or else the level; but no less than a placard that stands."""
        level = self.finding if self.stage == "done" and self.finding else self.level
        posted = AS_LEVEL.get(self.placard)
        worse = posted and (level not in URGENCY or URGENCY.index(posted) > URGENCY.index(level))
        return posted if posted and worse else level

    @property
    def title(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class Known:
    """What the store holds of some buildings, each by its id."""

    standings: Mapping[str, Standing]
    reports: Reports
    cover: Mapping[str, Cover] = field(default_factory=dict)
    seen: Mapping[str, Acknowledgement] = field(default_factory=dict)
    trends: Mapping[str, PeriodTrend] = field(default_factory=dict)
    assignments: Mapping[str, Assignment] = field(default_factory=dict)
    past: bool = False
    """The levels are those of events, whatever has become of the sensors since."""


def known_of_all(settings: Settings, store: Store) -> Known:
    return lately(settings, store, _ranking(settings, store), lambda: _read_all(settings, store))


def lately(settings: Settings, store: Store, key: Hashable, read: Callable[[], T]) -> T:
    """A large portfolio takes an answer that is a few seconds old, if its store is slow to give a new one."""
    return store.lately(key, read) if len(settings.buildings) >= _LARGE else read()


def _read_all(settings: Settings, store: Store) -> Known:
    reports = sensor_reports(store)
    notes = (
        store.latest_notes(Acknowledgement),
        store.latest_notes(PeriodTrend),
        store.latest_notes(Assignment),
    )
    return Known(all_standings(store), reports, cover_of(settings, settings.buildings, reports), *notes)


def known_of(settings: Settings, store: Store, building: BuildingSettings) -> Known:
    def own(kind: type[N]) -> dict[str, N]:
        return {building.id: note} if (note := latest_note(store, kind, building.id)) else {}

    standing = standing_of(store, building.id)  # first, as a store that has lost it must refuse
    if store.kept(_ranking(settings, store)):  # so that it agrees with the portfolio
        return known_of_all(settings, store)
    reports = sensor_reports(store)
    notes = own(Acknowledgement), own(PeriodTrend), own(Assignment)
    return Known(
        {building.id: standing} if standing else {}, reports, cover_of(settings, [building], reports), *notes
    )


def ranked(settings: Settings, store: Store, drills: bool = False) -> list[Entry]:
    """The first to inspect first. With ``drills``, each one's latest drill stands in for its standing."""
    if not drills:
        return _ranking(settings, store).of(known_of_all(settings, store))
    standings = {name: from_event(event) for name, event in store.latest_events(drill=True).items()}
    return _in_order(settings, settings.buildings, Known(standings, sensor_reports(store), past=True))


def of_events(settings: Settings, store: Store, events: list[StoredAssessment]) -> list[Entry]:
    """The configured buildings that had these events, each at its worst."""
    worst = {
        e.building: from_event(e) for e in sorted(events, key=lambda e: (URGENCY.index(e.damage), e.priority))
    }
    shaken = (building for building in settings.buildings if building.id in worst)
    return _in_order(settings, shaken, Known(worst, sensor_reports(store), past=True))


def entry(settings: Settings, building: BuildingSettings, known: Known) -> Entry:
    return _placed(settings, building, known)[1]


def _in_order(settings: Settings, buildings: Iterable[BuildingSettings], known: Known) -> list[Entry]:
    return [own for _, own in sorted((_placed(settings, b, known) for b in buildings), key=itemgetter(0))]


class _Ranking:
    """Every building's entry, made again only when what it rests on has changed. Do not change one."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._lock = settings, threading.Lock()
        self._buildings = [(b, b.id, report_keys(b)) for b in settings.buildings]
        self._grounds: list[object] = [None] * len(self._buildings)
        self._placed: list[Any] = [None] * len(self._buildings)
        self._known: Known | None = None
        self._entries: list[Entry] = []

    def of(self, known: Known) -> list[Entry]:
        with self._lock:
            if known is not self._known:
                self._update(known)
            return list(self._entries)

    def _update(self, known: Known) -> None:
        standing, cover, report = known.standings.get, known.cover.get, known.reports.get
        seen, trend, assignment = known.seen.get, known.trends.get, known.assignments.get
        for index, (building, name, keys) in enumerate(self._buildings):
            grounds = (
                standing(name),
                cover(name),
                seen(name),
                trend(name),
                assignment(name),
                *map(report, keys),
            )
            if grounds != self._grounds[index]:
                self._placed[index], self._grounds[index] = _placed(self.settings, building, known), grounds
        self._known, self._entries = known, [own for _, own in sorted(self._placed, key=itemgetter(0))]


_RANKINGS = WeakKeyDictionary[Store, _Ranking]()


def _ranking(settings: Settings, store: Store) -> _Ranking:
    ranking = _RANKINGS.get(store)
    if ranking is None or ranking.settings is not settings:
        ranking = _RANKINGS[store] = _Ranking(settings)
    return ranking


def _placed(settings: Settings, building: BuildingSettings, known: Known) -> tuple[tuple[object, ...], Entry]:
    name, model = building.id, building.model
    standing, lacking, trend = known.standings.get(name), known.cover.get(name), known.trends.get(name)
    (watch, working), monitored = watch_of(building, known.reports), is_monitored(building, known.reports)
    level: Shown = standing.damage if standing else "no_event"
    priority = standing.priority if standing else 0.0
    urgent = standing is not None and standing.damage not in ("none", "slight")
    blind = watch == "blind" or not monitored or lacking == "down" or (lacking == "absent" and not standing)
    if (standing and is_unseen(standing)) or (blind and not urgent and not (known.past and standing)):
        level, priority = "no_data", max(priority, _BLIND_PRIORITY)
    stage, team = (
        stage_of(standing, priority, building.importance, level == "no_data"),
        team_of(known.assignments.get(name), standing),
    )
    own = Entry(
        name,
        building.name,
        building.groups,
        building.latitude,
        building.longitude,
        level,
        priority,
        watch,
        working,
        len(building.sensors),
        period_warning=bool(trend and trend_caveats(trend, model, settings.ambient.lengthening)),
        monitored=monitored,
        covered=lacking is None,
        address=building.address,
        use=building.use,
        importance=building.importance,
        structure=building.structure,
        year=getattr(model, "year", None),
        storeys=model.storeys,
        stage="assigned" if team else stage,
        team=team,
    )
    if standing:
        _add_standing(own, standing, known.seen.get(name), urgent)
    holds = (
        *((has_returned(standing), standing.disputed) if standing else (False, False)),
        *(own.missed, not monitored, monitored and watch == "blind", lacking and level == "no_data"),
        *(own.period_warning, watch == "faulty", building.importance > 1),
        *(getattr(model, "soft_storey", None), building.predates_modern_code),
    )
    own.reasons = tuple(compress(_REASONS, holds))
    return place_in_queue(building, standing, stage, priority), own


def _add_standing(own: Entry, standing: Standing, seen: Acknowledgement | None, urgent: bool) -> None:
    own.damage, own.probabilities, own.lower_bound = (
        standing.damage,
        standing.probabilities,
        standing.lower_bound,
    )
    own.event, own.started, own.jma_class = standing.event, standing.started, standing.jma_class
    own.provisional, own.missed = standing.provisional, standing.missed
    own.basis = "estimated" if standing.estimated else None
    own.inspected, own.finding, own.placard = standing.inspected, finding_of(standing), standing.placard
    if seen and seen.event == standing.event and URGENCY.index(seen.damage) >= URGENCY.index(standing.damage):
        own.acknowledged_by = seen.by
    own.acknowledged = own.acknowledged_by is not None if urgent and standing.event else None
