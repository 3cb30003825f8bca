"""The routes under /api/v1/cap."""

from datetime import UTC, datetime, timedelta
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response

from shm.config.settings import Settings
from shm.history.misses import is_placeholder
from shm.i18n import Language, Words
from shm.results.damage import LEVELS, Damage
from shm.store.entries import StoredAssessment
from shm.store.notes import Sighting
from shm.store.protocol import Store
from shm.web.api.parameters import Cursor, Time
from shm.web.cap import messages
from shm.web.responses import problems

_WINDOW = timedelta(days=7)
_EVENTS_READ = 5000  # for one page; few readers follow a link to the next, so an earthquake must fit


def feed_routes(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter(prefix="/cap", tags=["cap"], responses=problems(422, 503))

    def origin(request: Request) -> messages.Origin:
        return messages.Origin(settings, settings.http.public_url or str(request.base_url).rstrip("/"))

    def unlisted(since: datetime) -> list[StoredAssessment]:
        """The earthquakes that buildings missed, and what has been withdrawn."""
        sightings = store.notes(Sighting, None, since=since, limit=_EVENTS_READ)
        events = (
            store.event(s.event) for s in sightings if s.event and (s.seen is None or is_placeholder(s))
        )
        return [event for event in events if event]

    def finals(event: StoredAssessment) -> list[StoredAssessment]:
        if event.revision > 1:
            return store.revisions(event.id)
        return [event] if event.status == "final" else []

    @router.get("", response_class=Response, responses={200: {"content": {messages.ATOM_TYPE: {}}}})
    def get_cap_index(
        request: Request,
        min_damage: Literal["none", "slight", "moderate", "severe", "collapse"] = "moderate",
        drill: bool = False,
        since: Time = None,
        lang: Language = "en",
        cursor: Cursor = None,
    ) -> Response:
        """The newest message of each event that has reached `min_damage`; by default in the last week."""
        since = since or datetime.now(UTC) - _WINDOW
        found = store.events(drill=drill, since=since, limit=_EVENTS_READ, cursor=cursor)
        events = [*found.items, *([] if drill or cursor else unlisted(since))]
        listed = [
            revisions[-1]  # even if it is lower, for whoever acted on an earlier one
            for revisions in map(finals, events)
            if any(_reaches(each.damage, min_damage) and not each.withdrawn for each in revisions)
        ]
        source = origin(request)

        def address(query: str) -> str:
            return f"{source.url}/api/v1/cap{'?' if query else ''}{query}"

        older = found.next and address(request.url.include_query_params(cursor=found.next).query)
        own = address(request.url.remove_query_params(()).query)  # encoded afresh, so it is safe in XML
        return Response(
            messages.index(source, listed, Words(lang), own, older), media_type=messages.ATOM_TYPE
        )

    @router.get(
        "/{event_id}/{revision}",
        response_class=Response,
        responses={200: {"content": {messages.CAP_TYPE: {}}}, **problems(404)},
    )
    def get_cap_message(request: Request, event_id: str, revision: int) -> Response:
        """A final revision of an event as a CAP 1.2 message."""
        revisions = [event for event in store.revisions(event_id) if event.revision <= revision]
        if not revisions or revisions[-1].revision != revision:
            raise HTTPException(404, f"there is no final revision {revision} of an event {event_id!r}")
        return Response(
            messages.message(origin(request), revisions[-1], revisions[:-1]), media_type=messages.CAP_TYPE
        )

    return router


def _reaches(damage: Damage, lowest: Damage) -> bool:
    return LEVELS.index("moderate" if damage == "unknown" else damage) >= LEVELS.index(lowest)
