"""An open page asks again every few seconds, and is sent only the lines that have changed (RFC 3229)."""

import hashlib
import threading
from collections import OrderedDict

import msgspec
from fastapi import Request, Response

LINES = "shm-lines"
"""In the A-IM header. The answer is a JSON list: of new lines, and of [first, count] for runs of old ones."""

_MOST_BYTES = 32 * 2**20


class Sent:
    """The last texts that were sent, by their tags."""

    def __init__(self) -> None:
        self._texts, self._lock = OrderedDict[str, bytes](), threading.Lock()
        self._size = 0

    def answer(self, request: Request, response: Response) -> Response:
        body, known = bytes(response.body), request.headers.get("if-none-match", "")
        tag = response.headers["ETag"] = f'W/"{hashlib.sha256(body).hexdigest()[:32]}"'
        headers = {name: value for name, value in response.headers.items() if not name.startswith("content-")}
        old = self._keep(tag, body, known) if request.headers.get("a-im") == LINES else None
        if known == tag:
            return Response(status_code=304, headers=headers)
        if old is None:
            return response
        return Response(
            msgspec.json.encode(difference(old, body)), 226, headers | {"IM": LINES}, "application/json"
        )

    def _keep(self, tag: str, body: bytes, wanted: str) -> bytes | None:
        with self._lock:
            old = self._texts.get(wanted)
            self._size += len(body) - len(self._texts.pop(tag, b""))
            self._texts[tag] = body
            while self._size > _MOST_BYTES:
                self._size -= len(self._texts.popitem(last=False)[1])
            return old


def difference(old: bytes, new: bytes) -> list[str | list[int]]:
    lines = old.split(b"\n")
    places, steps = {line: at for at, line in enumerate(lines)}, list[str | list[int]]()
    for line in new.split(b"\n"):
        run = steps[-1] if steps else None
        if isinstance(run, list) and (at := run[0] + run[1]) < len(lines) and lines[at] == line:
            run[1] += 1
        else:
            steps.append([places[line], 1] if line in places else line.decode())
    return steps
