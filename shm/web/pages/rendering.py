"""Templates, and how values are written for people."""

from datetime import UTC, datetime
from functools import cache
from typing import Any, get_args
from urllib.parse import quote, urlsplit

import msgspec
from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from shm.assessment.reason import reason_for
from shm.i18n import Language, Words
from shm.results.damage import LEVELS, at_least, drift_text
from shm.results.warnings import first_and_rest
from shm.store.notes import Placard
from shm.structures.registry import STRUCTURES
from shm.version import __version__
from shm.web.pages.changes import Sent

_POLICY = (
    "default-src 'self'; img-src 'self' data:{}; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_YEAR = 365 * 86400


def words_for(request: Request) -> Words:
    """By ``?lang=``, then by the cookie that it leaves, then by the browser's first language."""
    wanted = request.query_params.get("lang") or request.cookies.get("lang")
    return Words("ja" if (wanted or request.headers.get("accept-language", "")).startswith("ja") else "en")


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    language = words_for(request).language
    tiles = urlsplit(request.app.state.map.tiles or "")
    policy = _POLICY.format(f" {tiles.scheme}://{tiles.netloc}" * bool(tiles.netloc))
    response = html_response(render(template, language, request=request, **values), policy, status)
    if "lang" in request.query_params:
        response.set_cookie("lang", language, max_age=_YEAR, samesite="lax")
    return unless_known(request, response) if (request.method, status) == ("GET", 200) else response


def unless_known(request: Request, response: Response) -> Response:
    sent: Sent = request.app.state.sent
    return sent.answer(request, response)


def html_response(html: str, policy: str, status: int = 200) -> HTMLResponse:
    return HTMLResponse(html, status, {"Content-Security-Policy": policy, **_HEADERS})


def render(template: str, language: Language, **values: Any) -> str:
    return _environment(language).get_template(template).render(**values)


def percent(share: float) -> str:
    """A probability, never as 0% or 100%: an ensemble of a few dozen members cannot show certainty."""
    return "<3%" if share < 0.03 else ">97%" if share > 0.97 else f"{share:.0%}"


def hundredths(value: float) -> str:
    """An SI value in cm, cm/s or gal."""
    return f"{value * 100:.{0 if value >= 1 else 1 if value >= 0.01 else 2}f}"


@cache
def _environment(language: Language) -> Environment:
    environment = Environment(
        loader=PackageLoader("shm.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals |= {
        "_": Words(language),
        "LEVELS": LEVELS,
        "at_least": at_least,
        "reason_for": reason_for,
        "first_and_rest": first_and_rest,
        "PLACARDS": get_args(Placard),
        "STRUCTURES": STRUCTURES,
        "now": lambda: datetime.now(UTC),
        "version": __version__,
    }
    environment.filters |= {
        "percent": percent,
        "drift": drift_text,
        "hundredths": hundredths,
        "plain": msgspec.to_builtins,
        "segment": lambda text: quote(str(text), safe=""),
    }
    return environment
