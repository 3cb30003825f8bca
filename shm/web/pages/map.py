"""What the map in a page draws, and the operator's file of streets."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import Field

from shm.config.settings import Settings
from shm.formats.pmtiles import holds_images
from shm.history import portfolio
from shm.history.cover import sensor_reports, watch_of
from shm.history.earthquakes import sightings_in, with_misses
from shm.history.queue import AS_LEVEL
from shm.store.protocol import Store
from shm.web.api.overview import require_earthquake
from shm.web.pages.rendering import unless_known, words_for
from shm.web.pages.selection import Selection

_NUMBERED = 20  # the first of the queue stand out of the clusters


class Drawn(Selection):
    second: int | None = Field(default=None, ge=0, le=2**33)
    """Of an earthquake, whose levels are drawn in place of the standing ones."""


def map_pages(settings: Settings, store: Store) -> APIRouter:
    router = APIRouter()

    @router.get("/map/points")
    def points(request: Request, drawn: Annotated[Drawn, Query()]) -> Response:
        """A line of JSON for the map itself, and then one for each building and each sensor."""
        _, streets = words_for(request), settings.map
        if drawn.second is None:
            entries = portfolio.ranked(settings, store, drawn.drills)
        else:
            events = require_earthquake(store, drawn.drills, drawn.second)
            entries = portfolio.of_events(
                settings, store, with_misses(store, events, sightings_in(store, events))
            )
        started = next((own.started for own in entries if own.started), None)
        about = {
            "tiles": streets.tiles,
            "pmtiles": streets.pmtiles and ("images" if holds_images(streets.pmtiles) else "vectors"),
            "attribution": streets.attribution,
            "second": drawn.second or (started and int(started.timestamp())),
        }
        lines: list[object] = [about]
        for place, (rank, own) in enumerate(drawn.of(entries), 1):
            if own.latitude is not None and own.longitude is not None:
                done, queued = own.stage == "done", own.stage in ("to_inspect", "assigned")
                level = own.finding if done and own.finding else own.level
                number = place if drawn.team else rank if queued and place <= _NUMBERED else 0
                label = f"{own.title}: {_.level(level)}" + f" ({_.stage('done')})" * done
                label += f", {_.placard(own.placard)}" if own.placard in AS_LEVEL and own.placard else ""
                shape = "done" if done and own.weight in ("none", "slight") else own.weight
                lines.append([own.id, own.latitude, own.longitude, shape, number, label])
        reports = sensor_reports(store)
        for site in () if drawn.team else settings.sensed:
            if None not in site.place[:2]:
                works = watch_of(site, reports)[0] != "blind"
                label = f"{site.name or site.id}: {_('Sensor') if works else _('Base sensor down')}"
                lines.append(
                    ["", site.latitude, site.longitude, "sensor" if works else "sensor down", 0, label]
                )
        text = msgspec.json.Encoder().encode_lines(lines)
        return unless_known(request, Response(text, 200, {"Cache-Control": "no-store"}, "application/jsonl"))

    @router.get("/map/streets.pmtiles")
    def streets_file() -> Response:
        if settings.map.pmtiles is None:
            raise HTTPException(404, "map.pmtiles is not set")
        return FileResponse(settings.map.pmtiles, media_type="application/vnd.pmtiles")

    return router
