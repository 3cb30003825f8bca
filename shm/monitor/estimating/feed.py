"""Polls a feed in the USGS's form for the ShakeMaps of earthquakes near the buildings."""

import logging
import math
from collections.abc import Sequence
from datetime import timedelta
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

import msgspec
import urllib3

from shm.config.settings import Settings
from shm.errors import InputError
from shm.formats.shakemap import LARGEST_GRID, parse_grid
from shm.formats.source import Source
from shm.history.estimates import FELT_PGV
from shm.history.maps import add_map, all_notices, latest_notices, sample, withdraw_map
from shm.runtime import clock
from shm.runtime.health import Problems, SparingLog
from shm.shaking.measures import PGV
from shm.shaking.places import nearest, places_of
from shm.store.notes import MapNotice
from shm.store.protocol import Store

log = logging.getLogger(__name__)

T = TypeVar("T")

_REACH = 600.0  # km from an epicentre; the fault of a great earthquake is about so long
_LARGEST_JSON = 32 * 2**20
_TIMEOUT, _LONGEST_DOWNLOAD = urllib3.Timeout(connect=10, read=20), 300.0  # s
_FOLLOWED = timedelta(days=7)  # for which a map is watched after it has left the feed
_RECHECKS = 10  # polls between looks at such a map
_DELETED = 409


class _Properties(msgspec.Struct):
    detail: str = ""
    ids: str = ""
    types: str = ""
    mag: float | None = None
    updated: float | None = None
    status: str | None = None


class _Point(msgspec.Struct):
    coordinates: list[float | None]


class _Feature(msgspec.Struct):
    id: str
    properties: _Properties
    geometry: _Point | None = None


class _Summary(msgspec.Struct):
    features: list[msgspec.Raw]


class _Content(msgspec.Struct):
    url: str = ""


class _Product(msgspec.Struct, rename="camel"):
    source: str = ""
    code: str = ""
    status: str = ""
    update_time: float = 0
    preferred_weight: float = 0
    contents: dict[str, _Content] | list[None] = {}


class _Products(msgspec.Struct, rename={"scenario": "shakemap-scenario"}):
    shakemap: list[_Product] = []
    scenario: list[_Product] = []


class _Event(msgspec.Struct):
    products: _Products
    ids: str = ""
    status: str | None = None


class _Detail(msgspec.Struct):
    properties: _Event


class _Deleted(InputError):
    pass


class Feed:
    """``settings`` are those of all the partitions. Each polls for itself, so none depends on another."""

    def __init__(self, settings: Settings, store: Store, problems: Problems) -> None:
        self.settings, self._stores, self._problems = settings, [store], problems
        self._due, self._polls, self._log = -math.inf, 0, SparingLog(log, 600.0)
        self._seen: dict[str, object] = {}  # when each earthquake was last updated

    def poll(self) -> None:
        wanted = self.settings.shakemap
        if wanted is None:
            self._problems.clear("shakemap feed")
        elif clock.monotonic() >= self._due:
            self._due, self._polls = clock.monotonic() + wanted.interval, self._polls + 1
            if failures := self._poll(wanted.feed, wanted.min_magnitude):
                self._problems.report("shakemap feed", failures[0])
                self._log.warning("feed", f"The ShakeMap feed failed: {failures[0]}")
            else:
                self._problems.clear("shakemap feed")

    def _poll(self, feed: str, smallest: float) -> list[str]:
        """Returns what failed. One earthquake's failure holds up no other, and is tried again."""
        try:
            raw = _decoded(self._fetch(feed, _LARGEST_JSON), _Summary).features
        except InputError as error:
            return [str(error)]
        failures, due, listed = [], list[tuple[str, list[str], object]](), set[str]()
        known = [own for own in latest_notices(all_notices(self._stores)) if own.detail]
        for each in raw:
            try:
                feature = _decoded(Source("an entry of the feed", bytes(each)), _Feature)
            except InputError as error:
                failures.append(str(error))
                continue
            own, ids = feature.properties, _ids(feature.id, feature.properties.ids)
            listed.update(ids)
            wanted = (
                "shakemap" in own.types and (own.mag is None or own.mag >= smallest) and self._near(feature)
            )
            if (wanted or _same(known, ids)) and (
                own.updated is None or self._seen.get(feature.id) != own.updated
            ):
                due.append((urljoin(feed, own.detail), ids, own.updated))
        for old in known:  # a deleted earthquake just leaves the feed
            just_left = not self._seen.keys().isdisjoint(old.ids)
            watched = not old.withdrawn and listed.isdisjoint(old.ids) and old.time > clock.now() - _FOLLOWED
            if watched and (just_left or self._polls % _RECHECKS == 1):
                due.append((old.detail or "", list(old.ids), None))
        self._seen = {name: updated for name, updated in self._seen.items() if name in listed}
        for detail, ids, updated in due:
            try:
                self._follow(detail, ids, known)
                if updated is not None:
                    self._seen[ids[0]] = updated
            except InputError as error:
                failures.append(f"{ids[0][:40]}: {error}")
        return failures

    def _near(self, feature: _Feature) -> bool:
        longitude, latitude, *_ = (*(feature.geometry.coordinates if feature.geometry else []), None, None)
        sites = places_of([site.place for site in self.settings.sites])
        return (
            bool((nearest(sites, places_of([(latitude, longitude, None)]))[0] <= _REACH).any())
            or latitude is None
        )

    def _follow(self, detail: str, ids: list[str], known: Sequence[MapNotice]) -> None:
        try:
            event = _decoded(self._fetch(detail, _LARGEST_JSON), _Detail).properties
        except _Deleted:
            event = _Event(_Products())
        ids, products = list(dict.fromkeys([*ids, *_ids("", event.ids)])), event.products
        old = _same(known, ids)
        product = None if event.status == "deleted" else _preferred(products.shakemap or products.scenario)
        if product is None:
            if old:
                withdraw_map(self._stores, old.ids[0])
            return
        stamp = f"{product.source} {product.code} {product.update_time:.0f}"[:200]
        files = product.contents if isinstance(product.contents, dict) else {}
        if (old and old.stamp == stamp) or not (grid_file := self._file(detail, files, "grid")):
            return
        grid = parse_grid(grid_file, self._file(detail, files, "uncertainty"))
        sites, drill = sample(self.settings, grid), grid.scenario or not products.shakemap
        if old and old.drill != drill:
            withdraw_map(self._stores, old.ids[0])
        if old or any(own.logs[PGV] >= math.log(FELT_PGV) for own in sites.values()):
            add_map(self._stores, grid, sites, drill=drill, ids=ids, stamp=stamp, detail=detail)
            log.info("Took version %r of the ShakeMap %r", grid.version, grid.event)

    def _file(self, detail: str, files: dict[str, _Content], name: str) -> Source | None:
        found = files.get(f"download/{name}.xml") or files.get(f"download/{name}.xml.zip")
        return self._fetch(urljoin(detail, found.url), LARGEST_GRID) if found else None

    def _fetch(self, url: str, most: int) -> Source:
        """Only from the feed's own server, so that a feed cannot send shm anywhere else."""
        feed, data = self.settings.shakemap.feed if self.settings.shakemap else "", bytearray()
        try:
            if urlsplit(url)[:2] != urlsplit(feed)[:2]:
                raise InputError("it links to another server, which shm does not follow")
            name, deadline = urlsplit(url).path[-80:], clock.monotonic() + _LONGEST_DOWNLOAD
            with urllib3.PoolManager(timeout=_TIMEOUT, retries=False) as pool:
                answer = pool.request("GET", url, preload_content=False, redirect=False)
                if answer.status != 200:
                    raise (_Deleted if answer.status == _DELETED else InputError)(
                        f"{name} answers {answer.status}"
                    )
                for piece in answer.stream(2**16):
                    data += piece
                    if len(data) > most or clock.monotonic() > deadline:
                        raise InputError(f"{name} is over {most >> 20} MiB, or takes too long")
        except InputError:
            raise
        except (urllib3.exceptions.HTTPError, ValueError) as error:
            raise InputError(f"its server cannot be reached ({type(error).__name__})") from None
        return Source(name, bytes(data))


def _decoded(source: Source, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(source.data, type=kind)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise source.error(f"it is not GeoJSON in the USGS's form ({str(error)[:100]})") from None


def _preferred(products: Sequence[_Product]) -> _Product | None:
    """Of each source's last product, the weightiest that is not deleted."""
    last = {(own.source, own.code): own for own in sorted(products, key=lambda own: own.update_time)}
    living = (own for own in last.values() if own.status.upper() != "DELETE")
    return max(living, key=lambda own: (own.preferred_weight, own.update_time), default=None)


def _ids(own: str, others: str) -> list[str]:
    return list(dict.fromkeys(name[:100] for name in (own, *others.split(",")[:50]) if name))


def _same(known: Sequence[MapNotice], ids: Sequence[str]) -> MapNotice | None:
    return next((own for own in known if not set(ids).isdisjoint(own.ids)), None)
