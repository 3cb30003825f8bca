"""One event, its report, and the same view of a record that a user drops in."""

import hashlib
import re
from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, File, Request, Response
from markupsafe import Markup

from shm.config.settings import Settings
from shm.history.evidence import of_event, of_record, worse_standing
from shm.i18n import Language
from shm.store.encoding import from_json, to_json
from shm.store.entries import StoredAssessment
from shm.store.protocol import Store
from shm.structures.registry import STRUCTURES, required
from shm.web.api.events import require_event
from shm.web.api.uploads import Upload, assessed_record
from shm.web.pages.event_view import details, report, title_of
from shm.web.pages.rendering import html_response, page, words_for

_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_TIME_SERVED = re.compile(rb'<p id="offline".*?</p>', re.DOTALL)


def event_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    @lru_cache(maxsize=32)
    def details_of(event_json: str, language: Language) -> Markup:
        """Cached by the event's JSON, so that polling runs the time-history again only after a change."""
        return details(of_event(store, from_json(event_json, StoredAssessment)), language)

    @router.get("/events/{event_id}")
    def event_page(request: Request, event_id: str) -> Response:
        event = require_event(store, event_id)
        response = page(
            request,
            "event.html",
            event=event,
            title=title_of(settings, event),
            configured=event.building in settings.buildings_by_id,
            worse=worse_standing(store, event),
            details=details_of(to_json(event), words_for(request).language),
        )
        return _unless_unchanged(request, response)

    @router.get("/events/{event_id}/report")
    def report_page(request: Request, event_id: str) -> Response:
        event, language = require_event(store, event_id), words_for(request).language
        html = report(
            of_event(store, event), language, title_of(settings, event), worse_standing(store, event)
        )
        return html_response(html, _REPORT_POLICY)

    @router.get("/assess")
    def assess_page(request: Request) -> Response:
        return page(
            request,
            "assess.html",
            buildings=settings.buildings,
            structures={each: required(each) for each in STRUCTURES.values()},
        )

    @router.post("/assess")
    def assessed_part(request: Request, upload: Annotated[Upload, File()]) -> Response:
        assessment, record = assessed_record(upload, settings)
        shown = details(of_record(assessment, record), words_for(request).language)
        title = title_of(settings, assessment)
        return page(request, "assessed.html", event=assessment, title=title, details=shown)

    return router


def _unless_unchanged(request: Request, response: Response) -> Response:
    """An open page asks again every few seconds, and is sent its charts only when something has changed."""
    tag = f'W/"{hashlib.sha256(_TIME_SERVED.sub(b"", bytes(response.body))).hexdigest()[:32]}"'
    headers = {"ETag": tag, "Cache-Control": "private, no-cache"}
    if request.headers.get("if-none-match") == tag:
        cookies = {name: value for name, value in response.headers.items() if name == "set-cookie"}
        return Response(status_code=304, headers=headers | cookies)
    response.headers.update(headers)
    return response
