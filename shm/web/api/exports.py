"""The portfolio and the events as flat tables, for spreadsheets and maps."""

import math
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from shm.config.settings import Settings
from shm.errors import InputError
from shm.formats.spreadsheet import to_csv
from shm.history.portfolio import Entry, ranked
from shm.motion.record import DIRECTIONS
from shm.results.assessment import Probabilities, answers_of
from shm.results.damage import LEVELS
from shm.store.entries import StoredAssessment
from shm.store.protocol import Store
from shm.web.api.events import require_history
from shm.web.api.parameters import Time
from shm.web.responses import Json, problems

_MOST_EVENTS = 10_000
_CSV, _GEOJSON = "text/csv", "application/geo+json"
_METHODS = ("formula", "time_history", "measured")

# Listed, so that a field added elsewhere moves no column of someone's spreadsheet.
_PROBABILITIES = [f"probability_{level}" for level in LEVELS]
_BUILDING_COLUMNS = [
    *("rank", "id", "name", "level", "priority", "damage", "lower_bound", "provisional", "drill"),
    *_PROBABILITIES,
    *("event", "started", "jma_class", "watch", "sensors_working", "sensors", "period_warning"),
    *("acknowledged", "acknowledged_by", "inspected", "groups", "latitude", "longitude"),
    *("basis", "address", "use", "structure", "year", "storeys", "importance"),
    *("stage", "team", "finding", "placard", "reasons"),
]
_EVENT_COLUMNS = [
    *("id", "building", "name", "start", "end", "status", "drill", "revision"),
    *("damage", "lower_bound", "basis", "priority"),
    *_PROBABILITIES,
    *("pga", "pgv", "jma_intensity", "jma_class"),
    *(f"{direction}_{method}_drift" for direction in DIRECTIONS for method in _METHODS),
    "warnings",
]


def export_routes(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter(tags=["exports"], responses=problems(422, 503), default_response_class=Response)

    def buildings(drills: bool) -> list[dict[str, Any]]:
        return [_building_row(n, e, drills) for n, e in enumerate(ranked(settings, store, drills), 1)]

    @router.get("/portfolio.csv", responses={200: {"content": {_CSV: {}}}})
    def get_portfolio_csv(drills: bool = False) -> Response:
        """A row for each building, the first to inspect first."""
        return _download("drills" if drills else "portfolio", to_csv(buildings(drills), _BUILDING_COLUMNS))

    @router.get("/portfolio.geojson", responses={200: {"content": {_GEOJSON: {}}}})
    def get_portfolio_geojson(drills: bool = False) -> Response:
        """The rows of the CSV as features. A building without coordinates has no geometry."""
        features = [_feature(row) for row in buildings(drills)]
        return Json({"type": "FeatureCollection", "features": features}, media_type=_GEOJSON)

    @router.get("/events.csv", responses={200: {"content": {_CSV: {}}}, **problems(404)})
    def get_events_csv(
        building: str | None = None,
        drill: bool | None = None,
        since: Time = None,
        until: Time = None,
        limit: Annotated[int | None, Query(ge=1, le=_MOST_EVENTS, description="Only the newest.")] = None,
    ) -> Response:
        """A row for each event that starts in [since, until), newest first."""
        require_history(settings, store, building)
        most = limit or _MOST_EVENTS
        found = store.events(building=building, drill=drill, since=since, until=until, limit=most)
        if found.next and limit is None:  # a file cut short would pass for a whole one
            raise InputError(f"more than {most} events match; narrow since and until, or give a limit")
        return _download("events", to_csv((_event_row(settings, e) for e in found.items), _EVENT_COLUMNS))

    return router


def _download(name: str, table: bytes) -> Response:
    return Response(table, 200, {"Content-Disposition": f'attachment; filename="{name}.csv"'}, _CSV)


def _building_row(rank: int, entry: Entry, drill: bool) -> dict[str, Any]:
    own = {"rank": rank, "drill": drill, "groups": " ".join(entry.groups), "reasons": " ".join(entry.reasons)}
    return _row(
        _BUILDING_COLUMNS,
        {name: getattr(entry, name, None) for name in _BUILDING_COLUMNS} | own,
        entry.probabilities,
    )


def _event_row(settings: Settings, event: StoredAssessment) -> dict[str, Any]:
    building = settings.buildings_by_id.get(event.building)
    own = {"name": building.name if building else None, "warnings": " ".join(event.warnings)}
    drifts = {
        f"{direction.name}_{method}_drift": answer.drift
        for direction in event.directions
        for method, answer in answers_of(direction)
    }
    return _row(_EVENT_COLUMNS, vars(event) | vars(event.ground) | own | drifts, event.probabilities)


def _row(columns: list[str], values: dict[str, Any], probabilities: Probabilities | None) -> dict[str, Any]:
    shares = {f"probability_{level}": share for level, share in (probabilities or {}).items()}
    return {name: _cell(shares.get(name, values.get(name))) for name in columns}


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _feature(row: dict[str, Any]) -> dict[str, Any]:
    coordinates = [row["longitude"], row["latitude"]]
    geometry = None if None in coordinates else {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "id": row["id"], "geometry": geometry, "properties": row}
