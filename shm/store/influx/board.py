"""What processes tell each other through InfluxDB: small texts, each replacing the last of its name."""

from typing import NamedTuple

from shm.store.influx.api import InfluxApi
from shm.store.influx.latest import TIMELESS
from shm.store.influx.points import line
from shm.store.influx.versions import Format


class Post(NamedTuple):
    kind: str
    name: str
    json: str
    slot: str = ""


class Board:
    """Posts are points of ``latest``, so the copies of notes can be read with them, in the same query."""

    def __init__(self, api: InfluxApi, bucket_format: Format) -> None:
        self._api, self._format = api, bucket_format

    def post(self, *posts: Post) -> None:
        self._format.require_readable()
        self._api.write(
            line("latest", {"kind": p.kind, "building": p.name, "sensor": p.slot}, {"json": p.json}, TIMELESS)
            for p in posts
        )

    def read(self, *kinds: str, name: str | None = None) -> list[Post]:
        self._format.require_readable()
        values = {f"kind{number}": kind for number, kind in enumerate(kinds)}
        where = f"time = {TIMELESS} AND ({' OR '.join(f'kind = ${key}' for key in values)})"
        if name is not None:
            where, values["session"] = f"{where} AND building = $session", name
        rows = self._api.select(
            f'SELECT "json" FROM latest WHERE {where} GROUP BY kind, building, sensor', values
        )
        return [Post(row["kind"], row["building"], row["json"], row["sensor"]) for row in rows]
