"""The portfolio, the list of earthquakes, and one earthquake."""

from collections import Counter
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Request, Response

from shm.config.settings import Settings
from shm.history import portfolio
from shm.history.earthquakes import earthquakes, events_around, sightings_in, summarise
from shm.history.misses import is_placeholder
from shm.results.damage import URGENCY
from shm.store.protocol import Store, latest_event
from shm.web.api.parameters import Cursor
from shm.web.api.shakemaps import shakemaps_in
from shm.web.pages.plan import site_plan
from shm.web.pages.rendering import page

_SHOWN_ORDER: tuple[portfolio.Shown, ...] = (
    *reversed(URGENCY[2:]),
    "no_data",
    *reversed(URGENCY[:2]),
    "no_event",
)
_LAST_SECOND = 2**33


def overview_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    def ranking(entries: list[portfolio.Entry]) -> dict[str, Any]:
        counts = Counter(entry.level for entry in entries)
        return {
            "entries": entries,
            "counts": {level: counts[level] for level in _SHOWN_ORDER if counts[level]},
            "plan": site_plan(entries),
            "groups": sorted({group for building in settings.buildings for group in building.groups}),
        }

    @router.get("/")
    def portfolio_page(request: Request, drills: bool = False) -> Response:
        entries = portfolio.ranked(settings, store, drills)
        newest = {drill: latest_event(store, drill=drill) for drill in (False, True)}
        return page(request, "portfolio.html", drills=drills, newest=newest, **ranking(entries))

    @router.get("/earthquakes")
    def earthquakes_page(request: Request, drills: bool = False, cursor: Cursor = None) -> Response:
        found, maps = earthquakes(store, drills, 20, cursor), shakemaps_in([store])[:20]
        return page(request, "earthquakes.html", drills=drills, found=found, maps=maps)

    @router.get("/earthquakes/{second}")
    def earthquake_page(
        request: Request, second: Annotated[int, Path(ge=0, le=_LAST_SECOND)], drills: bool = False
    ) -> Response:
        events = events_around(store, drills, datetime.fromtimestamp(second, UTC))
        if not events:
            raise HTTPException(404, "no building recorded an event at that time")
        sightings = sightings_in(store, events)
        missed = (store.event(s.event) for s in sightings.values() if s.event and is_placeholder(s))
        counted = [*events, *(event for event in missed if event and not event.withdrawn)]
        shaken = {event.building for event in counted}
        return page(
            request,
            "earthquake.html",
            drills=drills,
            earthquake=summarise(events, sightings),
            silent=[building for building in settings.buildings if building.id not in shaken],
            **ranking(portfolio.of_events(settings, store, counted)),
        )

    return router
