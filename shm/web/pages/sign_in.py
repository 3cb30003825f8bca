"""Signing in to the dashboard with a token, and out again."""

import re
from typing import Annotated
from urllib.parse import parse_qs

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from shm.config.access import Tokens
from shm.web.access.credentials import COOKIE, SESSION_SECONDS, new_session, role_of_token
from shm.web.pages.rendering import page

CHALLENGE = {"WWW-Authenticate": 'Bearer realm="shm"'}
# Browsers read a backslash as a slash and skip tabs, either of which could lead to another site.
_OWN_PAGE = re.compile(r"/(?!/)[!-\[\]-~]*")

Destination = Annotated[str, Query(alias="next")]


def sign_in_page(request: Request, destination: str, status: int, *, refused: bool = False) -> Response:
    response = page(request, "sign_in.html", status, destination=destination, refused=refused)
    response.headers.update(CHALLENGE)
    return response


def sign_in_pages(tokens: Tokens) -> APIRouter:
    router = APIRouter()

    @router.get("/sign-in")
    def sign_in_form(request: Request, destination: Destination = "/") -> Response:
        return sign_in_page(request, destination, 200) if tokens.required else _go_to(destination)

    @router.post("/sign-in")
    async def sign_in(request: Request, destination: Destination = "/") -> Response:
        token = parse_qs((await request.body()).decode("latin-1")).get("token", [""])[0].strip()
        if role_of_token(token, tokens) is None:
            return sign_in_page(request, destination, 401, refused=True)
        response = _go_to(destination)
        # Behind a proxy only the browser knows the scheme. Lax lets a link in an alert arrive signed in.
        secure = request.headers.get("origin", request.url.scheme).startswith("https")
        response.set_cookie(
            COOKIE, new_session(token), SESSION_SECONDS, secure=secure, httponly=True, samesite="lax"
        )
        return response

    @router.post("/sign-out")
    def sign_out() -> Response:
        response = _go_to("/sign-in")
        response.delete_cookie(COOKIE, httponly=True)
        return response

    return router


def _go_to(destination: str) -> Response:
    return RedirectResponse(destination if _OWN_PAGE.fullmatch(destination) else "/", 303)
