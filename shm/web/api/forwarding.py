"""Passes a change from the API-only process to one that monitors."""

from collections.abc import Mapping
from urllib.parse import quote

import urllib3
from fastapi import HTTPException, Request, Response
from pydantic import BaseModel

from shm.cluster.liveness import Overview

_TIMEOUT = urllib3.Timeout(connect=3, read=60)
_CREDENTIALS = ("authorization", "cookie")


def forward(
    store: Overview,
    building: str,
    request: Request,
    body: BaseModel | bytes | None = None,
    path: str | None = None,
) -> Response:
    """To the process that monitors the building, at the request's own path unless another is given."""
    monitor = store.monitor_of(building)
    if monitor is None:
        raise HTTPException(503, f"{building} is unmonitored, so nothing was saved; start its process first")
    who = f"the process that monitors {building}"
    if isinstance(body, bytes):
        return _post(monitor.url, who, request, body, "application/octet-stream", path)
    return _post(
        monitor.url, who, request, body.model_dump_json().encode() if body else b"", "application/json", path
    )


def forward_to_any(
    store: Overview, request: Request, fields: Mapping[str, str | tuple[str, bytes]]
) -> Response:
    """A form that any monitoring process can take."""
    monitor = store.any_monitor()
    if monitor is None:
        raise HTTPException(503, "no process is monitoring, so nothing was saved; start one first")
    return _post(monitor.url, "the monitoring process", request, *urllib3.encode_multipart_formdata(fields))


def _post(
    url: str, who: str, request: Request, body: bytes, media_type: str, path: str | None = None
) -> Response:
    """The monitor judges the caller's own credentials, and its answer is passed back."""
    headers = {name: request.headers[name] for name in _CREDENTIALS if name in request.headers}
    try:
        with urllib3.PoolManager(timeout=_TIMEOUT, retries=False) as pool:
            answer = pool.request(
                "POST",
                url + (path or quote(request.scope["path"])),
                body=body,
                headers=headers | {"content-type": media_type},
                redirect=False,
            )
    except urllib3.exceptions.HTTPError as error:
        unsent = isinstance(error, urllib3.exceptions.ConnectTimeoutError)
        outcome = "nothing was saved; check its http.host" if unsent else "look whether the change was saved"
        raise HTTPException(503, f"{who} does not answer at {url}; {outcome}") from None
    return Response(answer.data, answer.status, media_type="application/json")
