"""InfluxDB's /write and /query, the two endpoints that versions 1, 2 and 3 all serve."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from shm.config.settings import InfluxSettings
from shm.errors import Rejected, StoreUnavailable

Row = dict[str, Any]

_TIMEOUT_MS = 10_000
_REQUEST_BYTES = 4_000_000  # version 1 refuses a body over 25 MB
_BUILDINGS_PER_QUERY = 25  # keeps the address short enough for any proxy
_BAD_POINTS = (400, 413, 422)
_NO_DATABASE = "database not found"


class InfluxApi:
    """Nothing is sent until it is needed, so the server may be down at the start."""

    def __init__(self, settings: InfluxSettings) -> None:
        token = settings.token
        if token and ":" not in token:
            token = f"shm:{token}"  # an API token goes as the password, under any name
        self._client = InfluxDBClient(settings.url, token=token, auth_basic=bool(token), timeout=_TIMEOUT_MS)
        self._bucket = settings.bucket
        self._chunked = False
        """Version 1.6 calls any answer of over 10,000 rows partial, unless it is asked for in chunks."""

    def write(self, lines: Iterable[str]) -> None:
        """Send line protocol, in order. Raises Rejected if the server finds fault with a point."""
        body = bytearray()
        for line in lines:
            body += line.encode() + b"\n"
            if len(body) >= _REQUEST_BYTES:
                self._write(bytes(body))
                body.clear()
        if body:
            self._write(bytes(body))

    def select(self, query: str, values: Mapping[str, object]) -> list[Row]:
        """Rows with their tags, and ``time`` in nanoseconds. ``values`` fills the query's $names."""
        results = self._query("GET", query, values)
        if _NO_DATABASE in results[0].get("error", ""):
            self._create_database()
            results = self._query("GET", query, values)
        if _is_partial(results[-1]):
            self._chunked = True
            results = self._query("GET", query, values)
        if errors := [result["error"] for result in results if "error" in result]:
            raise StoreUnavailable(f"InfluxDB refused a query: {errors[0]}")
        if _is_partial(results[-1]):
            raise StoreUnavailable("InfluxDB cut an answer short; raise its max-row-limit")
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for result in results
            for series in result.get("series", ())
            for row in series["values"]
        ]

    def select_buildings(
        self, query: str, buildings: Iterable[str], values: Mapping[str, object]
    ) -> list[Row]:
        """As ``select``, with a condition that any of these buildings meets in place of {buildings}."""
        rows, listed = [], list(buildings)
        for n in range(0, len(listed), _BUILDINGS_PER_QUERY):
            names = {f"b{i}": name for i, name in enumerate(listed[n : n + _BUILDINGS_PER_QUERY])}
            either = " OR ".join(f"building = ${name}" for name in names)
            rows += self.select(query.format(buildings=either), {**names, **values})
        return rows

    def close(self) -> None:
        self._client.close()

    def _write(self, body: bytes) -> None:
        status, answer = self._call("POST", "/write", {"precision": "ns"}, body)
        if status == 404 and _NO_DATABASE in answer:
            self._create_database()
            status, answer = self._call("POST", "/write", {"precision": "ns"}, body)
        if status >= 300:
            failure = Rejected if status in _BAD_POINTS else StoreUnavailable
            raise failure(_describe(status, answer))

    def _query(self, method: str, query: str, values: Mapping[str, object]) -> list[Row]:
        """The result, or its chunks."""
        arguments = {"q": query, "params": json.dumps(values), "epoch": "ns"}
        arguments |= {"chunked": "true"} if self._chunked else {}
        status, answer = self._call(method, "/query", arguments)
        if status >= 300:
            raise StoreUnavailable(_describe(status, answer))
        try:
            chunks = answer.strip().split("\n") if "chunked" in arguments else [answer]
            return [dict(json.loads(chunk)["results"][0]) for chunk in chunks]
        except (ValueError, LookupError, TypeError):
            raise StoreUnavailable("the server at influxdb.url does not answer as InfluxDB does") from None

    def _create_database(self) -> None:
        quoted = self._bucket.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
        status, answer = self._call("POST", "/query", {"q": f'CREATE DATABASE "{quoted}"'})
        if status >= 300 or '"error"' in answer:
            raise StoreUnavailable(
                f"the bucket {self._bucket!r} does not exist and shm cannot make it; create it "
                f"({_describe(status, answer)})"
            )

    def _call(
        self, method: str, path: str, arguments: dict[str, str], body: bytes | None = None
    ) -> tuple[int, str]:
        try:
            response = self._client.api_client.call_api(
                path,
                method,
                query_params=[("db", self._bucket), *arguments.items()],
                header_params={"Content-Type": "text/plain; charset=utf-8", "Accept": "application/json"},
                body=body or "",
                _preload_content=False,
                _return_http_data_only=True,
            )
            return response.status, response.data.decode(errors="replace")
        except ApiException as error:
            if not error.status:  # how the client reports a failure of TLS
                raise StoreUnavailable(f"InfluxDB cannot be reached: {error.reason}") from error
            return error.status, (error.body or b"").decode(errors="replace")
        except (HTTPError, OSError) as error:
            raise StoreUnavailable(f"InfluxDB cannot be reached: {error}") from error


def _is_partial(result: Row) -> bool:
    return bool(result.get("partial") or any(series.get("partial") for series in result.get("series", ())))


def _describe(status: int, answer: str) -> str:
    cure = "; check SHM_INFLUXDB_TOKEN" if status in (401, 403) else ""
    return f"InfluxDB answered {status}: {' '.join(answer[:300].split())}{cure}"
