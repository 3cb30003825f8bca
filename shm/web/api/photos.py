"""The routes for inspectors' photographs."""

import hashlib
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from shm.cluster.liveness import Overview
from shm.config.settings import Settings
from shm.formats.photos import as_jpeg
from shm.history.commit import Recorder
from shm.history.photos import add_photo, jpeg_of, photos_of
from shm.store.notes import Photo
from shm.store.protocol import Store
from shm.web.api.actions import writable
from shm.web.api.buildings import require_building
from shm.web.api.forwarding import forward
from shm.web.responses import Json, problems

_IMAGE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


async def _body(request: Request) -> bytes:
    return await request.body()


def photo_routes(settings: Settings, store: Store, recorder: Recorder | None) -> APIRouter:
    router = APIRouter(
        prefix="/buildings/{building_id}/photos", tags=["actions"], responses=problems(404, 422, 503)
    )

    @router.post(
        "",
        response_model=Photo,
        status_code=201,
        responses=problems(409, 413, 429),
        openapi_extra={"requestBody": {"content": _IMAGE}},
    )
    def upload_photo(
        building_id: str,
        request: Request,
        data: Annotated[bytes, Depends(_body)],
        name: Annotated[str, Query(max_length=200)] = "",
    ) -> Response:
        """The body is a JPEG, PNG or WebP file. Give the id in an inspection. A repeat changes nothing."""
        require_building(settings, building_id)
        if isinstance(store, Overview):
            return forward(
                store, building_id, request, data, f"{request.url.path}?{urlencode({'name': name})}"
            )
        jpeg = as_jpeg(data)
        with writable(recorder).alone() as own:
            return Json(add_photo(own, building_id, hashlib.sha256(data).hexdigest()[:24], name, jpeg), 201)

    @router.get("/{photo_id}", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
    def get_photo(building_id: str, photo_id: str) -> Response:
        """As a JPEG file."""
        if (photo := photos_of(store, building_id).get(photo_id)) is None:
            raise HTTPException(404, "this building has no such photograph")
        name = quote(f"{photo.name.rpartition('.')[0] or photo.name or photo.id}.jpg", safe="")
        headers = {
            "Content-Disposition": f"inline; filename*=UTF-8''{name}",
            "X-Content-Type-Options": "nosniff",
            "Cache-Control": "private, max-age=86400",
        }
        return Response(jpeg_of(store, photo), 200, headers, "image/jpeg")

    return router
