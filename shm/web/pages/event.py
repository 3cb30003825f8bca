"""One event, its report, and the same view of a record that a user drops in."""

from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, File, Request, Response
from markupsafe import Markup

from shm.config.settings import Settings
from shm.history.evidence import of_event, of_record, worse_standing
from shm.i18n import Language
from shm.store.encoding import from_json, to_json
from shm.store.entries import StoredAssessment
from shm.store.notes import Inspection
from shm.store.protocol import Store, latest_note
from shm.structures.registry import STRUCTURES, required
from shm.web.api.events import require_event
from shm.web.api.uploads import Unlisted, Upload, assessed_record, listed_channels
from shm.web.pages.event_view import details, event_report, title_of
from shm.web.pages.rendering import html_response, page, words_for

_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def event_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    @lru_cache(maxsize=32)
    def details_of(event_json: str, language: Language) -> Markup:
        """Cached by the event's JSON, so that polling runs the time-history again only after a change."""
        return details(of_event(store, from_json(event_json, StoredAssessment)), language)

    @router.get("/events/{event_id}")
    def event_page(request: Request, event_id: str) -> Response:
        event = require_event(store, event_id)
        return page(
            request,
            "event.html",
            event=event,
            title=title_of(settings, event),
            configured=event.building in settings.buildings_by_id,
            worse=worse_standing(store, event),
            inspection=None if event.drill else latest_note(store, Inspection, event.building),
            details=details_of(to_json(event), words_for(request).language),
        )

    @router.get("/events/{event_id}/report")
    def report_page(request: Request, event_id: str) -> Response:
        event, language = require_event(store, event_id), words_for(request).language
        return html_response(event_report(settings, store, event, language), _REPORT_POLICY)

    @router.get("/assess")
    def assess_page(request: Request) -> Response:
        return page(
            request,
            "assess.html",
            buildings=settings.buildings,
            structures={each: required(each) for each in STRUCTURES.values()},
        )

    @router.post("/assess/channels")
    def channels_part(request: Request, upload: Annotated[Unlisted, File()]) -> Response:
        return page(request, "channels.html", channels=listed_channels(upload))

    @router.post("/assess")
    def assessed_part(request: Request, upload: Annotated[Upload, File()]) -> Response:
        assessment, record = assessed_record(upload, settings)
        shown = details(of_record(assessment, record), words_for(request).language)
        title = title_of(settings, assessment)
        return page(request, "assessed.html", event=assessment, title=title, details=shown)

    return router
