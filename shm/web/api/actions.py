"""The routes that change what is stored: acknowledgements, inspections and reassessments."""

from datetime import UTC, datetime, timedelta
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from shm.cluster.liveness import Overview
from shm.config.settings import Settings
from shm.errors import InputError
from shm.history.commit import Recorder
from shm.history.photos import photos_of
from shm.history.reassessment import reassess
from shm.history.standing import standing_of
from shm.results.assessment import Assessment
from shm.results.damage import Damage
from shm.store.entries import Page
from shm.store.notes import Acknowledgement, Inspection, Placard
from shm.store.protocol import Store
from shm.web.api.buildings import require_building
from shm.web.api.events import require_event
from shm.web.api.forwarding import forward
from shm.web.responses import Json, problems

_EARLIEST = datetime(1971, 1, 1, tzinfo=UTC)
MOST_PHOTOS = 8
_CLOCK_SKEW = timedelta(minutes=5)


class Finding(BaseModel):
    """What an inspector found. It becomes the building's standing level."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    inspector: str = Field(min_length=1, max_length=200)
    damage: Literal["none", "slight", "moderate", "severe", "collapse"]
    notes: str = Field(default="", max_length=5000)
    time: AwareDatetime | None = Field(
        default=None, description="When the building was seen; by default now."
    )
    age: float | None = Field(
        default=None,
        ge=0,
        le=3e7,
        description="In place of time: how many seconds ago, for a clock that may be wrong.",
    )
    placard: Placard | None = None
    photos: list[str] = Field(
        default=[], max_length=MOST_PHOTOS, description="Ids that `photos` has answered with."
    )
    key: str | None = Field(
        default=None,
        min_length=1,
        max_length=100,
        description="A repeat with the same key is not stored again.",
    )
    previous: AwareDatetime | Literal["none"] | None = Field(
        default=None,
        description="The `inspected` that they knew of. If another's came between, the worse stands.",
    )


class Responder(BaseModel):
    """Who takes charge, and the event and level that they saw. A worse level needs acknowledging again."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    by: str = Field(min_length=1, max_length=200)
    event: str | None = Field(
        default=None, max_length=200, description="By default, that of the standing level."
    )
    damage: Damage | None = Field(default=None, description="By default, the event's level now.")


def writable(recorder: Recorder | None) -> Recorder:
    if recorder is None:
        raise HTTPException(
            409, "this process only reads; send changes to the one that monitors the building"
        )
    return recorder


def action_routes(settings: Settings, store: Store, recorder: Recorder | None) -> APIRouter:
    router = APIRouter(tags=["actions"], responses=problems(404, 409, 422, 503))

    @router.post("/buildings/{building_id}/inspections", response_model=Inspection, status_code=201)
    def record_inspection(building_id: str, finding: Finding, request: Request) -> Response:
        """Record an inspection. A finding of none or slight also clears the models' degradation."""
        require_building(settings, building_id)
        if isinstance(store, Overview):
            return forward(store, building_id, request, finding)
        now = datetime.now(UTC)
        if finding.time and not _EARLIEST <= finding.time <= now + _CLOCK_SKEW:
            raise InputError("time: an inspection cannot lie in the future, or before 1971")
        if finding.time and finding.age is not None:
            raise InputError("give time or age, not both")
        if finding.placard == "inspected" and finding.damage in ("severe", "collapse"):
            raise InputError("placard: a green one does not go with severe damage or collapse")
        if unknown := set(finding.photos) - photos_of(store, building_id).keys():
            raise InputError(
                f"photos: this building has no photograph {min(unknown)[:64]!r}; upload it first"
            )
        time = min(finding.time or now - timedelta(seconds=finding.age or 0), now).astimezone(UTC)
        photos = tuple(dict.fromkeys(finding.photos))
        inspection = Inspection(
            building_id,
            time,
            finding.inspector,
            finding.damage,
            finding.notes,
            finding.placard,
            photos,
            finding.key,
        )
        return Json(
            writable(recorder).inspection(inspection, dated=time < now, previous=finding.previous), 201
        )

    @router.post("/buildings/{building_id}/acknowledgements", response_model=Acknowledgement, status_code=201)
    def acknowledge(building_id: str, responder: Responder, request: Request) -> Response:
        """Tell the others that someone is dealing with this building. It changes no level."""
        require_building(settings, building_id)
        if isinstance(store, Overview):
            return forward(store, building_id, request, responder)
        standing = standing_of(store, building_id)
        event = store.event(responder.event or (standing and standing.event) or "")
        if event is None or event.building != building_id:
            raise InputError("this building has no such event to acknowledge")
        damage = responder.damage or event.damage
        note = Acknowledgement(building_id, datetime.now(UTC), responder.by, event.id, damage)
        writable(recorder).note(note)
        return Json(note, 201)

    @router.post("/events/{event_id}/reassess", response_model=Page[Assessment])
    def reassess_event(event_id: str, request: Request) -> Response:
        """New revisions of the event and of the building's later ones, as it is now configured."""
        event = require_event(store, event_id)
        if isinstance(store, Overview):
            return forward(store, event.building, request)
        return Json(Page(reassess(settings, store, writable(recorder), event_id), None))

    return router
