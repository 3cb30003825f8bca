"""The routes for ShakeMaps, and for the stations that stand beside them as evidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, File, HTTPException, Request, Response, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from shm.cluster.liveness import Overview
from shm.config.settings import Settings
from shm.formats.shakemap import parse_grid
from shm.formats.source import Source
from shm.history.cover import sensor_reports
from shm.history.maps import add_given_map, all_notices, latest_notices, withdraw_map
from shm.store.entries import Page
from shm.store.notes import MapNotice, Reading
from shm.store.protocol import Store, latest_note
from shm.web.api.buildings import Sensor, sensors_of
from shm.web.api.forwarding import forward_to_any
from shm.web.responses import Json, problems


@dataclass(frozen=True)
class ShakeMap:
    """The last version of a map. ``origin`` is the earthquake's time, or for a drill when it was given."""

    id: str
    version: str
    description: str
    origin: datetime
    received: datetime
    drill: bool
    withdrawn: bool


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None
    latitude: float
    longitude: float
    vs30: float | None
    sensors: list[Sensor]
    latest: str | None
    """The id of its newest event, which has the ground's motion and no verdict."""


class MapUpload(BaseModel):
    model_config = ConfigDict(extra="forbid")

    grid: UploadFile = Field(description="grid.xml, which may be zipped or gzipped.")
    uncertainty: UploadFile | None = None
    drill: bool = Field(default=False, description="A scenario is always one.")


def shakemaps_in(stores: Sequence[Store]) -> list[ShakeMap]:
    return list(map(_shown, latest_notices(all_notices(stores))))


def shakemap_routes(
    settings: Settings, whole: Settings, stores: Sequence[Store], writable: bool
) -> APIRouter:
    """The first of ``stores`` is this process's own, and any other is the one that the partitions share."""
    store = stores[0]
    router = APIRouter(tags=["estimates"], responses=problems(422, 503))

    def require_writable() -> None:
        if not writable:
            raise HTTPException(409, "this process only reads; send the map to one that monitors")

    @router.get("/shakemaps", response_model=Page[ShakeMap])
    def list_shakemaps() -> Json:
        """The last received first."""
        return Json(Page(shakemaps_in(stores), None))

    @router.post(
        "/shakemaps", response_model=ShakeMap, status_code=201, responses=problems(400, 409, 413, 429)
    )
    def add_shakemap(upload: Annotated[MapUpload, File()], request: Request) -> Response:
        """Estimates follow within seconds. A map replaces any earlier one of the same earthquake."""
        given = {"grid": upload.grid, "uncertainty": upload.uncertainty}
        files = {
            key: Source(own.filename, own.file.read()) for key, own in given.items() if own and own.filename
        }
        if "grid" not in files:
            raise HTTPException(422, "grid: choose a file")
        if isinstance(store, Overview):
            fields = {key: (own.name, own.data) for key, own in files.items()}
            return forward_to_any(store, request, {**fields, "drill": str(upload.drill).lower()})
        require_writable()
        grid = parse_grid(files["grid"], files.get("uncertainty"))
        return Json(_shown(add_given_map(stores, whole, grid, upload.drill)), 201)

    @router.post("/shakemaps/{map_id}/withdraw", response_model=ShakeMap, responses=problems(404, 409))
    def withdraw_shakemap(map_id: str, request: Request) -> Response:
        """Its estimates are withdrawn too, or revised if our own sensors recorded the earthquake."""
        if isinstance(store, Overview):
            return forward_to_any(store, request, {})
        require_writable()
        if notice := withdraw_map(stores, map_id):
            return Json(_shown(notice))
        raise HTTPException(404, f"there is no ShakeMap {map_id!r} to withdraw")

    @router.get("/stations", response_model=Page[Station])
    def list_stations() -> Json:
        """The sensors that belong to no building."""
        reports, items = sensor_reports(store), []
        for own in settings.stations:
            last, sensors = latest_note(store, Reading, own.id), sensors_of(own.site, reports)
            items.append(
                Station(
                    own.id,
                    own.name,
                    own.latitude,
                    own.longitude,
                    own.vs30,
                    sensors,
                    last.event if last else None,
                )
            )
        return Json(Page(items, None))

    return router


def _shown(own: MapNotice) -> ShakeMap:
    return ShakeMap(own.ids[0], own.version, own.description, own.origin, own.time, own.drill, own.withdrawn)
