"""The routes under /api/v1/events."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Response

from shm.assessment.loops import Loop
from shm.assessment.spectra import RecordSpectra
from shm.assessment.validation import Validation, validate
from shm.caveats import Caveat
from shm.config.settings import Settings
from shm.errors import InputError
from shm.formats.export import WaveformFormat, export, of_sensor
from shm.history.evidence import of_event
from shm.motion.record import Component
from shm.results.assessment import Assessment
from shm.store.entries import Page, StoredAssessment
from shm.store.paging import to_microseconds
from shm.store.protocol import Store
from shm.web.api.buildings import require_building
from shm.web.api.parameters import Cursor, Limit, Points, Time
from shm.web.charts.thinning import extremes
from shm.web.responses import Json, problems

_MEDIA_TYPES = {"csv": "text/csv", "mseed": "application/vnd.fdsn.mseed"}


@dataclass(frozen=True)
class Channel:
    """Acceleration [m/s²] every ``dt`` [s], as it arrived: offset and gravity included, null in gaps."""

    name: str
    sensor: str | None
    floor: int
    vertical: bool
    start: datetime | None
    dt: float
    acceleration: list[float | None]


@dataclass(frozen=True)
class Waveform:
    """An event's samples, with the faults noticed while gathering them."""

    components: list[Channel]
    caveats: tuple[Caveat, ...]


def require_event(store: Store, event_id: str) -> StoredAssessment:
    if found := store.event(event_id):
        return found
    raise HTTPException(404, f"there is no event {event_id!r}")


def require_history(settings: Settings, store: Store, building: str | None) -> None:
    """Answer 404 for a building with no settings and no events, so a typo does not read as "no events"."""
    unknown = building not in settings.buildings_by_id
    if building is not None and unknown and not store.events(building=building, limit=1).items:
        require_building(settings, building)


def event_routes(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter(prefix="/events", tags=["events"], responses=problems(404, 422, 503))

    def lacking(event_id: str, what: str) -> HTTPException:
        cure = " until it is final" if require_event(store, event_id).status == "provisional" else ""
        return HTTPException(404, f"the event {event_id!r} has no {what}{cure}")

    @router.get("", response_model=Page[Assessment])
    def list_events(
        building: str | None = None,
        drill: bool | None = None,
        since: Time = None,
        until: Time = None,
        limit: Limit = 50,
        cursor: Cursor = None,
    ) -> Json:
        """Events that start in [since, until), newest first. Drills are included unless `drill` is given."""
        require_history(settings, store, building)
        return Json(
            store.events(building=building, drill=drill, since=since, until=until, limit=limit, cursor=cursor)
        )

    @router.get("/{event_id}", response_model=Assessment)
    def get_event(event_id: str) -> Json:
        """The event's current assessment."""
        return Json(require_event(store, event_id))

    @router.get("/{event_id}/revisions", response_model=Page[Assessment])
    def list_revisions(event_id: str) -> Json:
        """Every final assessment that the event has had, oldest first."""
        require_event(store, event_id)
        return Json(Page(store.revisions(event_id), None))

    @router.get("/{event_id}/validation", response_model=Validation)
    def get_validation(event_id: str) -> Json:
        """The formula beside the time-history."""
        return Json(validate(require_event(store, event_id)))

    @router.get("/{event_id}/spectrum", response_model=RecordSpectra)
    def get_spectrum(event_id: str) -> Json:
        """The response spectra of the horizontal motion at the base."""
        if spectra := store.spectra(event_id):
            return Json(spectra)
        raise lacking(event_id, "spectrum")

    @router.get("/{event_id}/response", response_model=Page[Loop])
    def get_response(event_id: str) -> Json:
        """Each direction's hysteresis loop and storey drifts, by the model that was assessed."""
        if found := of_event(store, require_event(store, event_id)).loops:
            return Json(Page(list(found), None))
        raise lacking(event_id, "time-history")

    files: dict[str, object] = {media_type: {} for media_type in _MEDIA_TYPES.values()}

    @router.get("/{event_id}/waveform", response_model=Waveform, responses={200: {"content": files}})
    def get_waveform(
        event_id: str,
        format: Literal["json", WaveformFormat] = "json",
        sensor: str | None = None,
        since: Time = None,
        until: Time = None,
        points: Points = None,
    ) -> Response:
        """The samples that were assessed. Without `sensor`, JSON has every sensor and a file has the base."""
        record = store.waveform(event_id)
        if record is None:
            raise lacking(event_id, "waveform")
        if format == "json":
            channels = record.components if sensor is None else of_sensor(record, sensor)
            return Json(Waveform([_channel(c, since, until, points) for c in channels], record.caveats))
        if since or until or points:
            raise InputError("since, until and points are for JSON; a file always has every sample")
        name = quote("-".join(filter(None, (event_id, sensor))), safe="")
        headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
        return Response(export(record, format, sensor), 200, headers, _MEDIA_TYPES[format])

    return router


def _channel(c: Component, since: datetime | None, until: datetime | None, points: int | None) -> Channel:
    first = _samples_before(c, since) if since else 0
    samples, dt = c.acceleration[first : _samples_before(c, until) if until else None], c.dt
    if points is not None and samples.size > points:
        width = math.ceil(samples.size / (points // 2))
        samples, dt = samples[extremes(samples, width)], dt * width / 2
    start = None if c.start is None else datetime.fromtimestamp(c.start + first * c.dt, UTC)
    return Channel(c.name, c.sensor, c.floor, c.vertical, start, dt, samples.tolist())


def _samples_before(c: Component, time: datetime) -> int:
    if c.start is None:
        raise InputError(f"{c.label} has no start time; leave out since and until")
    seconds = to_microseconds(time) / 1e6 - c.start - 1e-6  # times are given to the microsecond
    return max(0, min(math.ceil(seconds / c.dt), c.acceleration.size))
