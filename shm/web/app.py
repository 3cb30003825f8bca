"""The HTTP application. Without a recorder it only reads a store, and so can run apart from the monitor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from shm.config.access import read_tokens
from shm.config.settings import Settings
from shm.history.commit import Recorder
from shm.runtime.health import Health
from shm.store.protocol import Store
from shm.version import __version__
from shm.web.access.guard import Guard, declare_tokens
from shm.web.access.limits import RequestLimits
from shm.web.api.actions import action_routes
from shm.web.api.buildings import building_routes
from shm.web.api.deliveries import delivery_routes
from shm.web.api.events import event_routes
from shm.web.api.exports import export_routes
from shm.web.api.overview import overview_routes
from shm.web.api.photos import photo_routes
from shm.web.api.shakemaps import shakemap_routes
from shm.web.api.teams import team_routes
from shm.web.api.uploads import upload_routes
from shm.web.cap.feed import feed_routes
from shm.web.pages.building import building_pages
from shm.web.pages.changes import Sent
from shm.web.pages.event import event_pages
from shm.web.pages.map import map_pages
from shm.web.pages.overview import overview_pages
from shm.web.pages.sign_in import sign_in_pages
from shm.web.pages.teams import team_pages
from shm.web.responses import Json, handle_errors

PAGES = (overview_pages, building_pages, event_pages, team_pages, map_pages)
_API = "/api/v1"


@dataclass(frozen=True)
class HealthReport:
    status: Literal["ok", "unhealthy"]
    problems: list[str]


def create_app(
    settings: Settings,
    store: Store,
    *,
    health: Callable[[], Health],
    registry: CollectorRegistry,
    recorder: Recorder | None = None,
    whole: Settings | None = None,
    shared: Store | None = None,
) -> FastAPI:
    """A partition also gives the ``whole`` configuration, and the store ``shared`` with the others."""
    app = FastAPI(
        title="shm",
        version=__version__,
        summary="Which buildings to inspect first. Every number is SI, and drift is a ratio.",
        docs_url=None,  # both pages load their scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    tokens = read_tokens()
    app.add_middleware(RequestLimits)
    app.add_middleware(Guard, settings.http, tokens)  # the last added is the first to run
    declare_tokens(app, tokens)
    handle_errors(app)
    for router in (
        building_routes(settings, store),
        event_routes(settings, store),
        upload_routes(settings),
        overview_routes(settings, store),
        export_routes(settings, store),
        feed_routes(settings, store),
        action_routes(settings, store, recorder),
        photo_routes(settings, store, recorder),
        team_routes(settings, store, recorder),
        delivery_routes(settings, store),
        shakemap_routes(settings, whole or settings, [store, *filter(None, [shared])], recorder is not None),
    ):
        app.include_router(router, prefix=_API)

    @app.get("/healthz", response_model=HealthReport, responses={503: {"model": HealthReport}})
    def get_health(request: Request) -> Json:
        """Whether the service is doing its job, and if not, why. Only a token is told why."""
        found = health()
        reasons = found.problems if request.state.role else []
        return Json(HealthReport("ok" if found.ok else "unhealthy", reasons), 200 if found.ok else 503)

    @app.get("/metrics", response_class=PlainTextResponse)
    def get_metrics() -> Response:
        """Metrics in the Prometheus text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    app.state.health, app.state.map, app.state.sent = health, settings.map, Sent()
    app.mount("/static", StaticFiles(packages=[("shm.web", "static")]))
    app.include_router(sign_in_pages(tokens), include_in_schema=False)
    for pages in PAGES:
        app.include_router(pages(settings, store), include_in_schema=False)
    return app
