"""The portfolio of 10,000 buildings over HTTP: python benchmarks/portfolio.py [sqlite|influxdb]

Run it from a checkout, with influxd installed. Half of the buildings have two sensors. Each has felt three
earthquakes, whose events are copies of real assessments. Between requests 20 standings and 100 sensors'
reports change, and the answer must follow them.
"""

import json
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from prometheus_client import CollectorRegistry
from table import row

import shm
from shm.config.settings import HttpSettings, InfluxSettings, Settings
from shm.history.standing import from_event
from shm.motion.record import Record
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.runtime.health import Health
from shm.runtime.interpreter import tune_for_serving
from shm.store.entries import Entry, Event, SensorHealth
from shm.store.influx.store import InfluxStore
from shm.store.notes import Acknowledgement, PeriodHistory, PeriodTrend, Standing
from shm.store.protocol import Store
from shm.store.sqlite.store import SqliteStore
from shm.web.app import create_app
from shm.web.server import WebServer

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.servers import InfluxDb

BUILDINGS, WEEKS, REPEATS = 10_000, 3, 20
PGV_WEIGHTS = {0.02: 900, 0.1: 80, 0.3: 14, 0.6: 5, 1.2: 1}  # m/s
SENSORS = [{"id": "base"}, {"id": "roof", "floor": 7}]
NOW = datetime.now(UTC)


def portfolio() -> Settings:
    common = {"storeys": 7, "yield_coefficient": 0.4}
    places = ({"latitude": 35 + n // 100 / 300, "longitude": 139 + n % 100 / 300} for n in range(BUILDINGS))
    buildings = [
        {"id": f"b{n}", "name": f"Building {n}", "groups": [f"ward{n % 20}"], **place, **common}
        | {"sensors": SENSORS * (n % 2)}
        for n, place in enumerate(places)
    ]
    return Settings.model_validate({"buildings": buildings})


def event_id(building: str, week: int) -> str:
    return f"{building}-{NOW - timedelta(weeks=week):%Y%m%dT%H%M%SZ}"


def history(settings: Settings) -> Iterator[Entry]:
    """Oldest first. Health is reported once a week, so that it is in every shard, and then now."""
    motions = [replace(synthesize(seed=seed), name=name) for seed, name in enumerate("xy")]
    verdicts = [
        shm.assess(Record(tuple(scale_to_pgv(m, pgv) for m in motions)), settings.buildings[0].model)
        for pgv in PGV_WEIGHTS
    ]
    periods = dict.fromkeys("xy", PeriodHistory((0.4123,) * 5, (0.4157,) * 5))
    chance, worst = random.Random(0), {}
    for week in range(WEEKS, 0, -1):
        for name in settings.buildings_by_id:
            start = NOW - timedelta(weeks=week, seconds=-chance.random())
            (verdict,) = chance.choices(verdicts, list(PGV_WEIGHTS.values()))
            event = replace(verdict, id=event_id(name, week), building=name, start=start)
            yield Event(replace(event, end=start + timedelta(minutes=1)))
            if event.priority > worst.get(name, -1):
                worst[name] = event.priority
                yield from_event(event)
                if event.damage not in ("none", "slight"):
                    yield Acknowledgement(name, start, "duty engineer", event.id, event.damage)
            yield PeriodTrend(name, start, until=start, directions=periods)
            yield from health(name, start)
    for name in settings.buildings_by_id:
        yield from health(name, NOW)


def health(building: str, when: datetime) -> list[SensorHealth]:
    return [
        SensorHealth(building, s["id"], when, "online", when, when, 100.0, 0.002)
        for s in SENSORS * (int(building[1:]) % 2)
    ]


def change(store: Store, turn: int) -> str:
    """Returns a building that now reads collapse."""
    names, now = [f"b{n}" for n in range(100 * turn, 100 * turn + 100)], datetime.now(UTC)
    worse = [
        Standing(name, now, "collapse", 4.0, event=event_id(name, 1), started=NOW) for name in names[:20]
    ]
    store.write([*worse, *(report for name in names for report in health(name, now))])
    return names[0]


def measure(name: str, settings: Settings, store: Store) -> None:
    entries = history(settings)
    while batch := list(islice(entries, 4000)):
        store.write(batch)
    server = WebServer(HttpSettings(port=0))
    server.start(create_app(settings, store, health=lambda: Health(True, []), registry=CollectorRegistry()))
    tune_for_serving()
    route, page = server.url + "/api/v1/portfolio", server.url + "/"
    first, times, tag, sent = fetch(route)[0], {route: [], page: []}, fetch(page)[2], []
    for turn in range(REPEATS):
        change(store, turn)
        time.sleep(0.5)
        times[route].append(fetch(route)[0])
        taken, body, tag = fetch(page, {"If-None-Match": tag, "A-IM": "shm-lines"})
        times[page].append(taken)
        sent.append(len(body))
    worse, began = change(store, REPEATS), time.perf_counter()
    while not any(
        own["id"] == worse and own["priority"] == 4 for own in json.loads(fetch(route)[1])["items"][:1000]
    ):
        time.sleep(0.2)
    lag = time.perf_counter() - began
    print(
        f"{name}: the first request takes {first:.0f} ms, and a change shows after {lag:.1f} s. "
        f"An open page is sent at most {max(sent):,} of {len(fetch(page)[1]):,} bytes."
    )
    medians = [statistics.median(own) for own in times.values()]
    work = f"Portfolio route and page, {BUILDINGS:,} buildings, {name}"
    row(work, "200 ms", "{:.0f} and {:.0f} ms".format(*medians), met=max(medians) <= 200)
    server.stop()


def fetch(url: str, headers: dict[str, str] | None = None) -> tuple[float, bytes, str]:
    """The milliseconds, the body and its tag."""
    began = time.perf_counter()
    try:
        with urlopen(Request(url, headers=headers or {})) as response:
            body, tag = response.read(), response.headers["ETag"]
    except HTTPError as answer:
        if answer.code != 304:
            raise SystemExit(f"{url}: {answer.read().decode()}") from None
        body, tag = b"", answer.headers["ETag"]
    return (time.perf_counter() - began) * 1000, body, tag


def main() -> None:
    settings = portfolio()
    for name in sys.argv[1:] or ("sqlite", "influxdb"):
        with ExitStack() as stack:
            directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            if name == "sqlite":
                store = SqliteStore(directory / "shm.db")
            elif name == "influxdb":
                url = stack.enter_context(InfluxDb(directory)).url
                store = InfluxStore(InfluxSettings(url=url))
            else:
                sys.exit(f"{name!r} is not a store; give sqlite or influxdb")
            measure(name, settings, stack.enter_context(closing(store)))


if __name__ == "__main__":
    main()
