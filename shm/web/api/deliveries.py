"""The log of alerts."""

from fastapi import APIRouter, HTTPException

from shm.config.settings import Settings
from shm.store.entries import Page
from shm.store.protocol import Store
from shm.store.sqlite.deliveries import Delivery
from shm.store.sqlite.store import SqliteStore
from shm.web.api.buildings import require_building
from shm.web.api.parameters import Cursor, Limit
from shm.web.responses import Json, problems


def delivery_routes(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter(tags=["alerts"], responses=problems(404, 409, 422, 503))

    @router.get("/deliveries", response_model=Page[Delivery])
    def list_deliveries(
        building: str | None = None, event: str | None = None, limit: Limit = 50, cursor: Cursor = None
    ) -> Json:
        """Each alert and notice to each recipient, newest first, and what became of it."""
        if not isinstance(store, SqliteStore):
            raise HTTPException(409, "the log of alerts stays with the process that monitors the building")
        if building is not None:
            require_building(settings, building)
        return Json(store.deliveries.log(building=building, event=event, limit=limit, cursor=cursor))

    return router
