"""Passes a change from the API-only process to the one that monitors the building."""

from urllib.parse import quote

import urllib3
from fastapi import HTTPException, Request, Response
from pydantic import BaseModel

from shm.cluster.liveness import Overview

_TIMEOUT = urllib3.Timeout(connect=3, read=60)
_CREDENTIALS = ("authorization", "cookie")


def forward(store: Overview, building: str, request: Request, body: BaseModel | None = None) -> Response:
    """The monitor judges the caller's own credentials, and its answer is passed back."""
    monitor = store.monitor_of(building)
    if monitor is None:
        raise HTTPException(503, f"{building} is unmonitored, so nothing was saved; start its process first")
    headers = {name: request.headers[name] for name in _CREDENTIALS if name in request.headers}
    try:
        with urllib3.PoolManager(timeout=_TIMEOUT, retries=False) as pool:
            answer = pool.request(
                "POST",
                monitor.url + quote(request.scope["path"]),
                body=body.model_dump_json().encode() if body else b"",
                headers=headers | {"content-type": "application/json"},
                redirect=False,
            )
    except urllib3.exceptions.HTTPError as error:
        unsent = isinstance(error, urllib3.exceptions.ConnectTimeoutError)
        outcome = "nothing was saved; check its http.host" if unsent else "look whether the change was saved"
        raise HTTPException(
            503, f"the process that monitors {building} does not answer at {monitor.url}; {outcome}"
        ) from None
    return Response(answer.data, answer.status, media_type="application/json")
