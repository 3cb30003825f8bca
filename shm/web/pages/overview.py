"""The queue, the list of earthquakes, and one earthquake with its findings."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from shm.config.settings import Settings
from shm.history import portfolio
from shm.history.earthquakes import earthquakes, sightings_in, summarise, with_misses
from shm.history.findings import outturns
from shm.results.damage import LEVELS, URGENCY
from shm.store.protocol import Store, latest_event
from shm.web.api.overview import require_earthquake
from shm.web.api.parameters import Cursor, Second
from shm.web.api.shakemaps import shakemaps_in
from shm.web.pages.rendering import page
from shm.web.pages.selection import Selection, listing

_MOST_MAPS = 20


def overview_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    @router.get("/")
    def portfolio_page(request: Request, selection: Annotated[Selection, Query()]) -> Response:
        entries = portfolio.ranked(settings, store, selection.drills)
        newest = portfolio.lately(
            settings, store, "newest", lambda: {own: latest_event(store, drill=own) for own in (False, True)}
        )
        return page(request, "portfolio.html", newest=newest, **listing(entries, selection))

    @router.get("/earthquakes")
    def earthquakes_page(request: Request, drills: bool = False, cursor: Cursor = None) -> Response:
        found, maps = earthquakes(store, drills, 20, cursor), shakemaps_in([store])[:_MOST_MAPS]
        return page(request, "earthquakes.html", drills=drills, found=found, maps=maps)

    @router.get("/earthquakes/{second}")
    def earthquake_page(
        request: Request, second: Second, selection: Annotated[Selection, Query()]
    ) -> Response:
        events = require_earthquake(store, selection.drills, second)
        sightings = sightings_in(store, events)
        counted = with_misses(store, events, sightings)
        shaken = {event.building for event in counted}
        return page(
            request,
            "earthquake.html",
            second=second,
            earthquake=summarise(events, sightings),
            silent=[building for building in settings.buildings if building.id not in shaken],
            **listing(portfolio.of_events(settings, store, counted), selection),
        )

    @router.get("/earthquakes/{second}/findings")
    def findings_page(request: Request, second: Second) -> Response:
        events = require_earthquake(store, False, second)
        found = outturns(store, with_misses(store, events, sightings_in(store, events)))
        pairs = Counter((own.predicted, own.found) for own in found if own.comparable)
        errors = [
            LEVELS.index(own.predicted) - LEVELS.index(own.found)
            for own in found
            if own.comparable and own.predicted in LEVELS
        ]
        return page(
            request,
            "findings.html",
            second=second,
            began=events[-1].start,
            found=found,
            pairs=pairs,
            predicted=[
                level for level in reversed(URGENCY) if level in LEVELS or any(p == level for p, _ in pairs)
            ],
            tally={
                "right": errors.count(0),
                "worse": sum(e < 0 for e in errors),
                "milder": sum(e > 0 for e in errors),
            },
            buildings=settings.buildings_by_id,
        )

    return router
