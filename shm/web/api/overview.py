"""The routes behind the dashboard's overviews."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from shm.assessment.capacity import Capacity
from shm.config.settings import Settings
from shm.history.earthquakes import Earthquake, earthquakes, events_around, sightings_in, with_misses
from shm.history.findings import Outturn, outturns
from shm.history.portfolio import Entry, ranked
from shm.history.shaking import ShakingGrid, shaking_grid
from shm.store.entries import Page, StoredAssessment
from shm.store.notes import Acknowledgement, Sighting
from shm.store.protocol import Store
from shm.web.api.buildings import note_page, require_building
from shm.web.api.capacities import capacity_of
from shm.web.api.parameters import Cursor, Limit, Second
from shm.web.responses import Json, problems


def require_earthquake(store: Store, drill: bool, second: int) -> list[StoredAssessment]:
    if events := events_around(store, drill, datetime.fromtimestamp(second, UTC)):
        return events
    raise HTTPException(404, "no building recorded an event at that time")


def overview_routes(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter(tags=["overviews"], responses=problems(422, 503))

    @router.get("/portfolio", response_model=Page[Entry])
    def get_portfolio(drills: bool = False) -> Json:
        """Every building, the first to inspect first. With `drills`, by each one's latest drill."""
        return Json(Page(ranked(settings, store, drills), None))

    @router.get("/earthquakes", response_model=Page[Earthquake])
    def list_earthquakes(
        drill: bool = False, limit: Annotated[int, Query(ge=1, le=100)] = 20, cursor: Cursor = None
    ) -> Json:
        """Events grouped by time, newest first. `/events` lists those from `first` to `last`."""
        return Json(earthquakes(store, drill, limit, cursor))

    @router.get("/earthquakes/{second}/sightings", response_model=Page[Sighting], responses=problems(404))
    def list_sightings(second: Second) -> Json:
        """What is known of each building in the earthquake that began at about this Unix time."""
        sightings = sightings_in(store, require_earthquake(store, False, second))
        return Json(Page([sighting for _, sighting in sorted(sightings.items())], None))

    @router.get("/earthquakes/{second}/findings", response_model=Page[Outturn], responses=problems(404))
    def list_findings(second: Second) -> Json:
        """What inspectors found after it, beside what was predicted."""
        events = require_earthquake(store, False, second)
        return Json(Page(outturns(store, with_misses(store, events, sightings_in(store, events))), None))

    @router.get("/earthquakes/{second}/shaking", response_model=Page[ShakingGrid])
    def get_shaking(second: Second, drill: bool = False) -> Json:
        """Its PGV over the sites: one grid, or none if that is not known."""
        grid = shaking_grid(settings, store, drill, datetime.fromtimestamp(second, UTC))
        return Json(Page([grid] if grid else [], None))

    @router.get("/buildings/{building_id}/capacity", response_model=Capacity, responses=problems(404))
    def get_capacity(building_id: str) -> Json:
        """Displacement and damage against input PGV, under motions of the code spectrum."""
        return Json(capacity_of(require_building(settings, building_id)))

    @router.get(
        "/buildings/{building_id}/acknowledgements",
        response_model=Page[Acknowledgement],
        responses=problems(404),
    )
    def list_acknowledgements(building_id: str, limit: Limit = 100, cursor: Cursor = None) -> Json:
        """Newest first."""
        require_building(settings, building_id)
        return Json(note_page(store, Acknowledgement, building_id, limit, cursor))

    return router
