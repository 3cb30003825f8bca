"""What every request passes before any route sees it, so that a new route is closed by default."""

import ipaddress
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from shm.config.access import Tokens
from shm.config.settings import HttpSettings
from shm.web.access.credentials import role_of
from shm.web.pages.sign_in import CHALLENGE, sign_in_page
from shm.web.responses import Json, Problem, problems

_READING = ("GET", "HEAD", "OPTIONS")
_OPEN = ("/healthz", "/sign-in", "/sign-out")


class Guard:
    """Leaves ``role`` and ``guarded`` in the request's state."""

    def __init__(self, app: ASGIApp, http: HttpSettings, tokens: Tokens) -> None:
        self._app, self._tokens = app, tokens
        self._public = _origin(http.public_url or "")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, request: Request) -> Response | None:
        role = request.state.role = role_of(request, self._tokens)
        request.state.guarded = self._tokens.required
        path, writing = request.scope["path"], request.method not in _READING
        # Against DNS rebinding. With tokens it is not needed: the browser has no session for that name.
        if not self._tokens.required and not self._is_our_name(request):
            return Json(Problem("this host name is not the service's; set http.public_url to use it"), 403)
        if writing and self._is_foreign(request):
            return Json(Problem("a page from another origin may not write to this service"), 403)
        if path in _OPEN or path.startswith("/static/"):
            return None
        if role is None:
            if not (writing or path.startswith("/api/")) and "text/html" in request.headers.get("accept", ""):
                here = request.scope["raw_path"], request.scope["query_string"]
                return sign_in_page(request, b"?".join(filter(None, here)).decode("latin-1"), 401)
            return Json(Problem("sign in, or send a token as Authorization: Bearer TOKEN"), 401, CHALLENGE)
        if writing and role != "write":
            return Json(Problem("this token can only read; use a write token"), 403)
        return None

    def _is_our_name(self, request: Request) -> bool:
        """Whether the Host is ours. Any IP address is: DNS rebinding needs a name of the other site's."""
        listening = (request.scope.get("server") or ("localhost",))[0]
        name = _origin(f"http://{request.headers.get('host', 'localhost')}")[1]
        with suppress(ValueError):
            ipaddress.ip_address(name)
            return True
        return bool(name) and name in ("localhost", listening, self._public[1])

    def _is_foreign(self, request: Request) -> bool:
        """Whether another site's page sent it, going by two headers that only browsers send."""
        if site := request.headers.get("sec-fetch-site"):
            return site not in ("same-origin", "none")
        if "origin" not in request.headers:
            return False
        origin = _origin(request.headers["origin"])
        asked = _origin(f"{origin[0]}://{request.headers.get('host', '')}")
        return not origin[1] or origin not in (asked, self._public)


def _origin(url: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname or "", parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        return "", "", 0


def declare_tokens(app: FastAPI, tokens: Tokens) -> None:
    """Say in the OpenAPI document what the guard asks for."""
    plain = app.openapi

    def openapi() -> dict[str, Any]:
        document = plain()
        description = "SHM_READ_TOKEN or SHM_WRITE_TOKEN for GET, and SHM_WRITE_TOKEN for POST."
        scheme = {"type": "http", "scheme": "bearer", "description": description}
        document["components"]["securitySchemes"] = {"token": scheme}
        content = {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}}
        for path, operations in document["paths"].items():
            optional = path in _OPEN or not tokens.required
            for operation in operations.values():
                operation["security"] = [{"token": []}, {}] if optional else [{"token": []}]
                for status, answer in ({} if path in _OPEN else problems(401, 403)).items():
                    operation["responses"][str(status)] = {
                        "description": answer["description"],
                        "content": content,
                    }
        return document

    app.openapi = openapi  # type: ignore[method-assign]
