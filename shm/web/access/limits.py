"""How much one request may ask of a process that also has buildings to monitor."""

import asyncio
import time

from fastapi import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shm.errors import InputError
from shm.formats.photos import LARGEST_PHOTO
from shm.formats.shakemap import LARGEST_GRID
from shm.motion.record import DIRECTIONS, Record
from shm.structures.protocol import Building
from shm.structures.registry import structure_of
from shm.web.responses import Json, Problem

MAX_UPLOAD_BYTES = 32 * 2**20
MAX_BODY_BYTES = 64 * 2**10
BODY_SECONDS = 120.0
MOST_AT_ONCE = 2
MOST_SAMPLES = 4_000_000
LONGEST_RECORD = 1800.0  # s
MOST_STOREY_CYCLES = 300_000


class RequestLimits:
    """Counts a body as it arrives, since a chunked one does not declare its length."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._running = app, 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":
            await self._app(scope, receive, send)
            return
        upload = scope["path"] in ("/assess", "/api/v1/assess", "/assess/channels", "/api/v1/channels")
        most, cure = (MAX_UPLOAD_BYTES, "trim it, or assess it on the command line") if upload else (0, "")
        if scope["path"] == "/api/v1/shakemaps":
            most, cure = LARGEST_GRID, "zip the files, or use `shm shakemap`"
        elif scope["path"].endswith("/photos"):
            most, cure = LARGEST_PHOTO, "make it smaller"
        heavy = most > 0 or scope["path"].endswith("/reassess")
        if heavy and self._running >= MOST_AT_ONCE:
            busy = Problem(f"{MOST_AT_ONCE} assessments or uploads are running already; try again shortly")
            await Json(busy, 429, {"Retry-After": "5"})(scope, receive, send)
            return
        self._running += heavy
        try:
            await self._app(scope, _bounded(receive, most, cure), send)
        finally:
            self._running -= heavy


def _bounded(receive: Receive, most: int, cure: str) -> Receive:
    """``most`` is an upload's limit in bytes, or 0 for any other request."""
    size, deadline = 0, time.monotonic() + BODY_SECONDS

    async def counted() -> Message:
        nonlocal size
        try:
            async with asyncio.timeout(deadline - time.monotonic()):
                message = await receive()
        except TimeoutError:
            raise HTTPException(408, f"the request took over {BODY_SECONDS:g} s to arrive") from None
        size += len(message.get("body", b""))
        if most and size > most:
            raise HTTPException(413, f"the upload is over {most // 2**20} MiB; {cure}")
        if not most and size > MAX_BODY_BYTES:
            raise HTTPException(413, f"the request is over {MAX_BODY_BYTES // 2**10} KiB")
        return message

    return counted


def require_modest(record: Record, building: Building) -> None:
    """A small file can describe a long record, and a time-history's work grows with the duration."""
    samples = sum(component.acceleration.size for component in record.components)
    seconds = max(component.duration for component in record.components)
    if samples > MOST_SAMPLES or seconds > LONGEST_RECORD:
        raise InputError(
            f"the record has {samples:,} samples and lasts {seconds:,.0f} s, and an upload may have "
            f"{MOST_SAMPLES:,} and last {LONGEST_RECORD:,.0f} s; trim it, or assess it on the command line"
        )
    if periods := list(filter(None, map(structure_of(building).shortest_period, DIRECTIONS))):
        longest = MOST_STOREY_CYCLES * min(periods) / building.storeys
        if not seconds <= longest:
            raise InputError(
                f"storey by storey, an upload for this building may last {longest:,.0f} s, "
                f"and the record lasts {seconds:,.0f} s; trim it, or assess it on the command line"
            )
