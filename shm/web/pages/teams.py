"""The teams: sharing out the queue, each team's page for a phone, and its sheet for paper."""

from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from shm.config.settings import Settings
from shm.history.portfolio import Entry, ranked
from shm.store.protocol import Store
from shm.web.api.teams import MOST_EACH, MOST_TEAMS, teams_of
from shm.web.pages.rendering import page

_ON_A_SHEET = 10

Name = Annotated[str, Query(min_length=1, max_length=60)]


def team_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    def buildings_of(team: str) -> list[Entry]:
        return [own for own in ranked(settings, store) if own.team == team]

    @router.get("/teams")
    def teams_page(request: Request) -> Response:
        entries = ranked(settings, store)
        waiting = sum(own.stage == "to_inspect" for own in entries)
        return page(
            request, "teams.html", teams=teams_of(entries), waiting=waiting, most=(MOST_TEAMS, MOST_EACH)
        )

    @router.get("/team")
    def team_page(request: Request, name: Name) -> Response:
        return page(request, "team.html", name=name, entries=buildings_of(name))

    @router.get("/team/sheet")
    def team_sheet(request: Request, name: Name) -> Response:
        entries = buildings_of(name)
        sheets = [entries[first : first + _ON_A_SHEET] for first in range(0, len(entries), _ON_A_SHEET)]
        return page(request, "sheet.html", name=name, sheets=sheets)

    @router.get("/keeper.js")
    def service_worker() -> Response:
        """It is served from the top, as a service worker governs only the paths below its own."""
        script = (files("shm.web") / "static/keeper.js").read_bytes()
        return Response(script, 200, {"Cache-Control": "no-cache"}, "text/javascript")

    return router
