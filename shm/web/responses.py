"""How the API answers, and how it refuses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from shm.errors import InputError, StoreUnavailable
from shm.i18n.refusals import for_page
from shm.web.pages.rendering import page, words_for


@dataclass(frozen=True)
class Problem:
    """What is wrong, and the cure."""

    detail: str


class Json(Response):
    """Encoded as ``Assessment.to_json`` does it, so every outlet gives the same object. NaN becomes null."""

    media_type = "application/json"

    def render(self, content: object) -> bytes:
        return msgspec.json.encode(content, enc_hook=_settings)


_MEANINGS = {
    400: "The body cannot be parsed",
    401: "The token is missing or wrong",
    403: "The token only reads, or the origin or host name is not the service's",
    404: "There is no such thing",
    409: "This process cannot do that",
    413: "The request is too large",
    422: "The request is wrong",
    429: "Too many assessments are running; try again",
    503: "The store cannot be reached; try again",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's refusals, for the OpenAPI document."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


def refusal(request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    """JSON from the API, and a page for someone who followed a link."""
    if request.url.path.startswith("/assess"):
        detail = for_page(detail, words_for(request).language)
    if request.url.path.startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
        return Json(Problem(detail), status, headers)
    return page(request, "error.html", status, detail=detail)


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        return refusal(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(InputError)
    async def wrong_input(request: Request, error: InputError) -> Response:
        return refusal(request, 422, str(error))

    @app.exception_handler(RequestValidationError)
    async def wrong_request(request: Request, error: RequestValidationError) -> Response:
        faults = (f"{'.'.join(map(str, f['loc'][1:] or f['loc']))}: {f['msg']}" for f in error.errors())
        return refusal(request, 422, "; ".join(faults))

    @app.exception_handler(StoreUnavailable)
    async def unavailable(request: Request, error: StoreUnavailable) -> Response:
        return refusal(request, 503, str(error), {"Retry-After": "5"})


def _settings(value: object) -> object:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    raise NotImplementedError(f"{type(value).__name__} has no JSON form")
