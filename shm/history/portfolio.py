"""Every building, ranked for inspection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.history.cover import beyond_reach
from shm.history.period_trend import trend_caveats
from shm.history.standing import all_standings, from_event, is_unseen
from shm.results.assessment import Probabilities
from shm.results.damage import URGENCY, Damage, inspection_order
from shm.store.entries import NO_SENSOR, SensorHealth, StoredAssessment
from shm.store.notes import Acknowledgement, PeriodTrend, Standing
from shm.store.protocol import Store

Shown = Damage | Literal["no_data", "no_event"]
Watch = Literal["online", "faulty", "blind", "none"]
Cover = Literal["absent", "down"]
"""No sensor is configured within reach, or none of them works."""
Reports = Mapping[tuple[str, str], SensorHealth]

_BLIND_PRIORITY = 1.25  # above slight, and below a building that is known to have shaken
_BLINDING = {"no_horizontal", "flat", "wrong_unit"}


@dataclass(frozen=True)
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

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def terms(self) -> str:
        """What a search looks through."""
        return " ".join([self.id, self.name or "", self.address or "", self.use or "", *self.groups])

    @property
    def kinds(self) -> str:
        """The filters that it passes."""
        passed = {
            "urgent": self.level not in ("none", "slight", "no_event"),
            "open": self.acknowledged is False,
            "faulty": self.watch not in ("online", "none"),
        }
        return " ".join([*(kind for kind in passed if passed[kind]), *(f"group:{g}" for g in self.groups)])


def ranked(settings: Settings, store: Store, drills: bool = False) -> list[Entry]:
    """The most urgent first. With ``drills``, each building's latest drill stands in for its standing."""
    reports = sensor_reports(store)
    cover = cover_of(settings, settings.buildings, reports)
    if drills:
        standings = {name: from_event(event) for name, event in store.latest_events(drill=True).items()}
        return _in_order(
            [entry(settings, b, standings.get(b.id), reports, cover) for b in settings.buildings]
        )
    standings, trends = all_standings(store), store.latest_notes(PeriodTrend)
    seen = store.latest_notes(Acknowledgement)
    return _in_order(
        [
            entry(settings, b, standings.get(b.id), reports, cover, seen.get(b.id), trends.get(b.id))
            for b in settings.buildings
        ]
    )


def of_events(settings: Settings, store: Store, events: list[StoredAssessment]) -> list[Entry]:
    """The configured buildings that had these events, each at its worst."""
    reports = sensor_reports(store)
    worst = {
        event.building: event for event in sorted(events, key=lambda e: (URGENCY.index(e.damage), e.priority))
    }
    known = (b for b in settings.buildings if b.id in worst)
    return _in_order([entry(settings, b, from_event(worst[b.id]), reports, {}, past=True) for b in known])


def cover_of(settings: Settings, buildings: Sequence[BuildingSettings], reports: Reports) -> dict[str, Cover]:
    """Of those that have no sensor, the ones whose next earthquake could not be estimated."""
    bare = [building for building in buildings if not building.sensors]
    if settings.shakemap:
        return {building.id: "absent" for building in bare if None in building.place[:2]}
    unwatched = beyond_reach(
        bare, [site for site in settings.sensed if bare and _watch(site, reports)[0] != "blind"]
    )
    absent = beyond_reach([building for building in bare if building.id in unwatched], settings.sensed)
    return {name: "absent" if name in absent else "down" for name in unwatched}


def sensor_reports(store: Store) -> Reports:
    return {(health.building, health.sensor): health for health in store.sensor_health()}


def entry(
    settings: Settings,
    building: BuildingSettings,
    standing: Standing | None,
    reports: Reports,
    cover: Mapping[str, Cover],
    seen: Acknowledgement | None = None,
    trend: PeriodTrend | None = None,
    *,
    past: bool = False,
) -> Entry:
    """With ``past``, the level is the event's own, whatever has become of the sensors since."""
    watch, working = _watch(building, reports)
    level: Shown = standing.damage if standing else "no_event"
    priority = standing.priority if standing else 0.0
    urgent = standing is not None and URGENCY.index(standing.damage) >= URGENCY.index("unknown")
    missed = standing is not None and standing.missed
    monitored, lacking = is_monitored(building, reports), cover.get(building.id)
    blind = watch == "blind" or not monitored or lacking == "down" or (lacking == "absent" and not standing)
    if (standing and is_unseen(standing)) or (blind and not urgent and not past):
        level, priority = "no_data", max(priority, _BLIND_PRIORITY)
    return Entry(
        building.id,
        building.name,
        building.groups,
        building.latitude,
        building.longitude,
        level,
        priority,
        watch,
        working,
        len(building.sensors),
        period_warning=bool(trend and trend_caveats(trend, building.model, settings.ambient.lengthening)),
        missed=missed,
        monitored=monitored,
        covered=lacking is None,
        address=building.address,
        use=building.use,
        importance=building.importance,
        structure=building.structure,
        year=getattr(building.model, "year", None),
        storeys=building.model.storeys,
        **_of_standing(standing, seen, urgent),
    )


def is_monitored(building: BuildingSettings, reports: Reports) -> bool:
    found = (reports.get((building.id, name)) for name in [s.id for s in building.sensors] or [NO_SENSOR])
    return not all(health and health.state == "unmonitored" for health in found)


def _of_standing(standing: Standing | None, seen: Acknowledgement | None, urgent: bool) -> dict[str, Any]:
    if standing is None:
        return {}
    known = (
        seen and seen.event == standing.event and URGENCY.index(seen.damage) >= URGENCY.index(standing.damage)
    )
    shared = (
        "damage",
        "probabilities",
        "lower_bound",
        "provisional",
        "event",
        "started",
        "jma_class",
        "inspected",
    )
    return {name: getattr(standing, name) for name in shared} | {
        "basis": "estimated" if standing.estimated else None,
        "acknowledged": bool(known) if urgent and standing.event else None,
        "acknowledged_by": seen.by if seen and known else None,
    }


def _watch(building: BuildingSettings, reports: Reports) -> tuple[Watch, int]:
    if not building.sensors:
        return "none", 0
    working, base, perfect = 0, False, True
    for sensor in building.sensors:
        health = reports.get((building.id, sensor.id))
        resting = (
            health is not None and sensor.triggered and health.state == "waiting" and health.last_message
        )
        heard = health is not None and (health.state in ("online", "noisy") or bool(resting))
        works = heard and health is not None and _BLINDING.isdisjoint(health.faults)
        working, base = working + works, base or (works and sensor.floor == 0)
        perfect = perfect and works and health is not None and not health.faults and health.state != "noisy"
    return "online" if perfect else "faulty" if base else "blind", working


def _in_order(entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda e: inspection_order(e, e.id, e.importance))
