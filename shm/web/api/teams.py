"""The routes that give buildings to teams."""

from dataclasses import dataclass
from typing import Annotated

import msgspec
from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from shm.cluster.liveness import Overview
from shm.config.settings import Settings
from shm.errors import Conflict, InputError
from shm.history.commit import Recorder
from shm.history.fieldwork import assign
from shm.history.portfolio import Entry, ranked
from shm.history.teams import split
from shm.store.entries import Page
from shm.store.notes import Assignment
from shm.store.protocol import Store
from shm.web.api.actions import writable
from shm.web.api.buildings import note_page, require_building
from shm.web.api.forwarding import forward
from shm.web.api.parameters import Cursor, Limit
from shm.web.responses import Json, Problem, problems

MOST_TEAMS, MOST_EACH = 30, 30
TeamName = Annotated[
    str, StringConstraints(strip_whitespace=True, max_length=60, pattern=r"^[^\x00-\x1f\x7f]*$")
]


class Task(BaseModel):
    model_config = ConfigDict(extra="forbid")

    team: TeamName | None = Field(description="Null or empty releases the building.")
    by: str = Field(default="", max_length=200)
    was: str | None = Field(
        default=None,
        max_length=60,
        description="The team that you believe it has, or empty for none. Any other gives 409.",
    )


class Split(BaseModel):
    model_config = ConfigDict(extra="forbid")

    teams: (
        Annotated[int, Field(ge=1, le=MOST_TEAMS)]
        | Annotated[list[TeamName], Field(min_length=1, max_length=MOST_TEAMS)]
    ) = Field(description="Their names, or how many there are; they are then named 1, 2 and so on.")
    each: int = Field(default=8, ge=1, le=MOST_EACH, description="Buildings for each team.")
    by: str = Field(default="", max_length=200)


@dataclass(frozen=True)
class Team:
    name: str
    buildings: list[Entry]
    """Those that it has yet to inspect, the first to inspect first."""


def teams_of(entries: list[Entry]) -> list[Team]:
    teams: dict[str, list[Entry]] = {}
    for entry in entries:
        if entry.team:
            teams.setdefault(entry.team, []).append(entry)
    return [
        Team(name, teams[name])
        for name in sorted(teams, key=lambda name: (len(name) if name.isdigit() else 99, name))
    ]


def team_routes(settings: Settings, store: Store, recorder: Recorder | None) -> APIRouter:
    router = APIRouter(tags=["teams"], responses=problems(422, 503))

    def give(building: str, task: Task, request: Request) -> Response:
        if isinstance(store, Overview):
            return forward(store, building, request, task, f"/api/v1/buildings/{building}/assignments")
        try:
            with writable(recorder).alone() as own:
                return Json(assign(own, building, task.team or None, task.by, task.was), 201)
        except Conflict as error:
            return Json(Problem(str(error)), 409)

    @router.post(
        "/buildings/{building_id}/assignments",
        response_model=Assignment,
        status_code=201,
        responses=problems(404, 409),
    )
    def assign_building(building_id: str, task: Task, request: Request) -> Response:
        """Give any building to a team, until it is next inspected."""
        return give(require_building(settings, building_id).id, task, request)

    @router.get(
        "/buildings/{building_id}/assignments", response_model=Page[Assignment], responses=problems(404)
    )
    def list_assignments(building_id: str, limit: Limit = 100, cursor: Cursor = None) -> Json:
        """Newest first."""
        return Json(note_page(store, Assignment, require_building(settings, building_id).id, limit, cursor))

    @router.get("/teams", response_model=Page[Team])
    def list_teams() -> Json:
        """The teams that have buildings to inspect."""
        return Json(Page(teams_of(ranked(settings, store)), None))

    @router.post("/teams/split", response_model=Page[Assignment], status_code=201, responses=problems(409))
    def split_queue(wanted: Split, request: Request) -> Json:
        """Share the first unassigned buildings of the queue among teams, by nearness."""
        names = wanted.teams if isinstance(wanted.teams, list) else [str(n + 1) for n in range(wanted.teams)]
        if not all(names) or len(set(names)) < len(names):
            raise InputError("teams: give each a name of its own")
        waiting = [e for e in ranked(settings, store) if e.stage == "to_inspect" and e.monitored]
        if not waiting:
            raise HTTPException(409, "no building is waiting for a team")
        given = []
        for name, group in zip(names, split(waiting[: wanted.each * len(names)], len(names)), strict=False):
            for entry in group:
                answer = give(entry.id, Task(team=name, by=wanted.by, was=""), request)
                if answer.status_code == 201:
                    given.append(msgspec.json.decode(answer.body, type=Assignment))
                elif answer.status_code != 409:  # one that someone else has just taken stays theirs
                    raise HTTPException(
                        answer.status_code, f"{len(given)} were assigned, and then {entry.id} was refused"
                    )
        return Json(Page(given, None), 201)

    return router
