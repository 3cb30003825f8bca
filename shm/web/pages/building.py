"""One building: what to do about it, and its sensors, history, period and capacity."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal

from fastapi import APIRouter, Request, Response

from shm.assessment.capacity import Capacity
from shm.config.settings import Settings
from shm.history import portfolio
from shm.history.learning import knowledge_of
from shm.history.period_trend import trend_caveats
from shm.history.photos import photos_of
from shm.i18n import Words
from shm.motion.record import DIRECTIONS
from shm.results.damage import LEVELS
from shm.store.entries import Summary
from shm.store.notes import Assignment, Inspection, Period
from shm.store.protocol import Store
from shm.structures.registry import structure_of
from shm.web.api.buildings import require_building
from shm.web.api.capacities import capacity_of
from shm.web.charts.chart import Chart, Mark, Series, Style
from shm.web.pages.rendering import page, words_for

Span = Literal["minutes", "day", "week"]

_SPANS: dict[Span, int] = {"minutes": 900, "day": 86_400, "week": 7 * 86_400}  # s
_POINTS = 300


def building_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    @router.get("/buildings/{building_id}")
    def building_page(request: Request, building_id: str, span: Span = "minutes") -> Response:
        building, words = require_building(settings, building_id), words_for(request)
        known = portfolio.known_of(settings, store, building)
        reports, standing, trend = (
            known.reports,
            known.standings.get(building_id),
            known.trends.get(building_id),
        )
        step = max(settings.retention.summary_seconds, _SPANS[span] // _POINTS)
        until = datetime.fromtimestamp((datetime.now(UTC).timestamp() // step + 1) * step, UTC)
        since = until - timedelta(seconds=_SPANS[span])
        summaries = store.summaries(building_id, since=since, until=until, limit=10_000, step=step)
        governing = store.event(standing.event) if standing and standing.event else None
        caveats = [
            *(governing.caveats if governing else ()),
            *trend_caveats(trend, building.model, settings.ambient.lengthening),
        ]
        return page(
            request,
            "building.html",
            building=building,
            entry=portfolio.entry(settings, building, known),
            caveats=caveats,
            teams=sorted({own.team for own in store.latest_notes(Assignment).values() if own.team}),
            photos=photos_of(store, building_id),
            sensors=[(sensor, reports.get((building_id, sensor.id))) for sensor in building.sensors],
            events=store.events(building=building_id, limit=20).items,
            inspections=store.notes(Inspection, building_id, limit=10),
            structure=structure_of(building.model),
            knowledge=knowledge_of(store, building),
            span=span,
            shaking=_shaking(words, summaries, step, since, until),
            trend=_trend(words, store.notes(Period, building_id)),
        )

    @router.get("/buildings/{building_id}/capacity")
    def capacity_part(request: Request, building_id: str) -> Response:
        """Fetched after the page, which must not wait for it."""
        capacity = capacity_of(require_building(settings, building_id))
        return page(request, "capacity.html", capacity=capacity, spec=_capacity(words_for(request), capacity))

    return router


def _shaking(
    _: Words, summaries: Sequence[Summary], step: int, since: datetime, until: datetime
) -> Chart | None:
    """A time without data is a break in the line, never a zero."""
    points: dict[str, list[tuple[float, float | None]]] = defaultdict(list)
    for summary in summaries:
        own, time = points[summary.sensor], summary.time.timestamp()
        if own and time - own[-1][0] > 1.5 * step:
            own.append((time - step, None))
        own.append((time, round(100 * summary.peak, 3)))
    series = [
        Series(sensor, [x for x, _y in own], [y for _x, y in own]) for sensor, own in sorted(points.items())
    ]
    title, span = _("Peak in each {seconds} s", seconds=step), (since.timestamp(), until.timestamp())
    return Chart(title, "", "gal", series, x_scale="time", x_range=span) if series else None


def _trend(_: Words, points: Sequence[Period]) -> Chart | None:
    series = []
    for sources, label in (
        (("ambient",), _("{direction}, at rest")),
        (("before", "after"), _("{direction}, around events")),
    ):
        style: Style = "both" if "ambient" in sources else "points"
        for name in DIRECTIONS:
            own = [point for point in reversed(points) if point.source in sources and getattr(point, name)]
            times, values = [p.time.timestamp() for p in own], [round(getattr(p, name), 3) for p in own]
            if own:
                series.append(Series(label.format(direction=name), times, values, style))
    return (
        Chart(_("Measured natural period"), "", _("Period (s)"), series, x_scale="time") if series else None
    )


def _capacity(_: Words, capacity: Capacity) -> Chart:
    """The worse direction, by each method."""
    rows = list(zip(*(curve.points for curve in capacity.directions), strict=True))
    pgvs = [round(100 * row[0].pgv) for row in rows]
    formula = [round(100 * max(point.formula.drift for point in row), 3) for row in rows]
    history = [round(100 * max(point.time_history.drift for point in row), 3) for row in rows]
    limits = zip(LEVELS[1:], capacity.thresholds.limits, strict=True)
    return Chart(
        _("Drift under motions of the design spectrum"),
        _("PGV (cm/s)"),
        _("Drift (%)"),
        [Series(_("Time-history"), pgvs, history), Series(_("Formula"), pgvs, formula)],
        [Mark("y", 100 * limit, _.level(level)) for level, limit in limits],
        y_range=(0, 125 * capacity.thresholds.collapse),
    )
