"""The routes under /api/v1/buildings."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query

from shm.caveats import Caveat
from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.errors import InputError
from shm.history.cover import Reports
from shm.history.learning import Knowledge, knowledge_of
from shm.history.period_trend import trend_caveats
from shm.history.portfolio import Known, Shown, entry, known_of, known_of_all
from shm.history.queue import Stage
from shm.motion.record import DIRECTIONS
from shm.results.assessment import Assessment
from shm.results.damage import Damage, DamageScale
from shm.store.entries import Page, SensorHealth, SensorState, Summary
from shm.store.notes import Inspection, N, Period, Standing
from shm.store.paging import (
    LONGEST_STEP,
    Position,
    from_microseconds,
    page,
    read_cursor,
    to_microseconds,
)
from shm.store.protocol import Store, latest_event
from shm.structures.registry import structure_of
from shm.web.api.parameters import Cursor, Limit, Points, Time
from shm.web.responses import Json, problems

_SECOND = 1_000_000  # µs
_HOUR = 3600 * _SECOND


@dataclass(frozen=True)
class Sensor:
    """A configured sensor. Until its first report it is ``waiting``, and ``health`` is null."""

    id: str
    floor: int
    state: SensorState
    health: SensorHealth | None


@dataclass(frozen=True)
class Building:
    """``damage`` is the ``standing`` level, or ``no_data`` if there has been no real event or inspection."""

    id: str
    name: str | None
    damage: Damage | Literal["no_data"]
    standing: Standing | None
    warnings: list[str]
    caveats: list[Caveat]
    latest: Assessment | None
    latest_drill: Assessment | None
    sensors: list[Sensor]
    yield_periods: dict[str, float]
    thresholds: DamageScale
    settings: BuildingSettings
    monitored: bool
    """False if its process has stopped: ``damage`` is then only the last level known."""
    level: Shown
    """As the portfolio shows it: ``no_data`` where ``damage`` reassures but can no longer be trusted."""
    stage: Stage
    team: str | None


@dataclass(frozen=True)
class Learning:
    x: Knowledge
    y: Knowledge


def require_building(settings: Settings, building_id: str) -> BuildingSettings:
    try:
        return settings.building(building_id)
    except InputError as error:
        raise HTTPException(404, str(error)) from None


def building_routes(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter(prefix="/buildings", tags=["buildings"], responses=problems(422, 503))

    @router.get("", response_model=Page[Building])
    def list_buildings(limit: Limit = 1000, cursor: Cursor = None) -> Json:
        """The configured buildings, in order of id."""
        after = "" if cursor is None else read_cursor(cursor).id
        ids = sorted(name for name in settings.buildings_by_id if name > after)
        real, drills = store.latest_events(drill=False), store.latest_events(drill=True)
        known = known_of_all(settings, store)
        items = [_building(settings, i, real.get(i), drills.get(i), known) for i in ids[: limit + 1]]
        return Json(page(items, limit, lambda building: Position(0, building.id)))

    @router.get("/{building_id}", response_model=Building, responses=problems(404))
    def get_building(building_id: str) -> Json:
        """One building."""
        building = require_building(settings, building_id)
        real, drill = (latest_event(store, drill=drill, building=building_id) for drill in (False, True))
        return Json(_building(settings, building_id, real, drill, known_of(settings, store, building)))

    @router.get("/{building_id}/inspections", response_model=Page[Inspection], responses=problems(404))
    def list_inspections(building_id: str, limit: Limit = 100, cursor: Cursor = None) -> Json:
        """Newest first."""
        require_building(settings, building_id)
        return Json(note_page(store, Inspection, building_id, limit, cursor))

    @router.get("/{building_id}/periods", response_model=Page[Period], responses=problems(404))
    def list_periods(
        building_id: str, since: Time = None, until: Time = None, limit: Limit = 1000, cursor: Cursor = None
    ) -> Json:
        """Measured natural periods in [since, until), newest first."""
        require_building(settings, building_id)
        return Json(note_page(store, Period, building_id, limit, cursor, since, until))

    @router.get("/{building_id}/learnt", response_model=Learning, responses=problems(404))
    def get_learnt(building_id: str) -> Json:
        """By direction, the configured period and strength beside what the building's records have shown."""
        return Json(Learning(**knowledge_of(store, require_building(settings, building_id))))

    @router.get("/{building_id}/summaries", response_model=Page[Summary], responses=problems(404))
    def list_summaries(
        building_id: str,
        since: Time = None,
        until: Time = None,
        limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
        cursor: Cursor = None,
        step: Annotated[
            int | None, Query(ge=1, le=LONGEST_STEP, description="Merge each sensor's over so many seconds.")
        ] = None,
        points: Points = None,
    ) -> Json:
        """Continuous shaking in [since, until), oldest first; by default the last hour."""
        require_building(settings, building_id)
        until = until or datetime.now(UTC)
        first = to_microseconds(since) if since else to_microseconds(until) - _HOUR
        if points is not None:
            if step is not None:
                raise InputError("give step or points, not both")
            step = _step_for(to_microseconds(until) - first, points)
        if step is not None:
            first -= first % (step * _SECOND)
        after = Position(first, "") if cursor is None else read_cursor(cursor)
        return Json(_summary_page(store, building_id, after, until, limit, step))

    return router


def _building(
    settings: Settings, building_id: str, real: Assessment | None, drill: Assessment | None, known: Known
) -> Building:
    building = settings.building(building_id)
    caveats = trend_caveats(known.trends.get(building_id), building.model, settings.ambient.lengthening)
    row = entry(settings, building, known)
    return Building(
        id=building.id,
        name=building.name,
        damage=row.damage or (real.damage if real else "no_data"),
        standing=known.standings.get(building_id),
        warnings=[str(item) for item in caveats],
        caveats=caveats,
        latest=real,
        latest_drill=drill,
        sensors=sensors_of(building, known.reports),
        yield_periods={name: structure_of(building.model).period(name) for name in DIRECTIONS},
        thresholds=building.scale,
        settings=building,
        monitored=row.monitored,
        level=row.level,
        stage=row.stage,
        team=row.team,
    )


def sensors_of(site: BuildingSettings, reports: Reports) -> list[Sensor]:
    found = ((sensor, reports.get((site.id, sensor.id))) for sensor in site.sensors)
    return [Sensor(own.id, own.floor, health.state if health else "waiting", health) for own, health in found]


def note_page(
    store: Store,
    kind: type[N],
    building: str,
    limit: int,
    cursor: str | None,
    since: datetime | None = None,
    until: datetime | None = None,
) -> Page[N]:
    if cursor is not None:
        until = from_microseconds(read_cursor(cursor).start)
    found = store.notes(kind, building, since=since, until=until, limit=limit + 1)
    return page(found, limit, lambda note: Position(to_microseconds(note.time), ""))


def _step_for(span: int, points: int) -> int:
    """The step [s] for at most ``points`` in a span [µs]. Steps align to the clock, so one is spare."""
    step = max(1, math.ceil(span / _SECOND / (points - 1)))
    if step > LONGEST_STEP:
        raise InputError(f"{points} points would be more than a year apart; give more, or a later since")
    return step


def _summary_page(
    store: Store, building: str, after: Position, until: datetime, limit: int, step: int | None
) -> Page[Summary]:
    """A page can end among the sensors of one time, so the next reads that time again and skips some."""
    since = from_microseconds(after.start)
    asked = limit + 1
    while True:
        found = store.summaries(building, since=since, until=until, limit=asked, step=step)
        fresh = [summary for summary in found if _position(summary) > after]
        if len(fresh) > limit or len(found) < asked:
            return page(fresh, limit, _position)
        asked *= 2


def _position(summary: Summary) -> Position:
    return Position(to_microseconds(summary.time), summary.sensor)
