"""Time the portfolio of 1,000 buildings and 100,000 events: python benchmarks/portfolio.py [sqlite|influxdb]

Run it from a checkout, with influxd installed. Requests go over HTTP on loopback. Every building feels one
earthquake a week for 100 weeks, and each event is a copy of a real assessment of a synthetic motion.
"""

import os
import random
import re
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
from urllib.request import urlopen

from prometheus_client import CollectorRegistry

import shm
from shm.config.settings import HttpSettings, InfluxSettings, Settings
from shm.history.standing import from_event
from shm.motion.record import Record
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.runtime.health import Health
from shm.runtime.interpreter import tune_for_serving
from shm.store.entries import Entry, Event, SensorHealth
from shm.store.influx.store import InfluxStore
from shm.store.notes import Acknowledgement, PeriodHistory, PeriodTrend
from shm.store.protocol import Store
from shm.store.sqlite.store import SqliteStore
from shm.web.app import create_app
from shm.web.server import WebServer

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.servers import InfluxDb

BUILDINGS, WEEKS, REPEATS = 1000, 100, 20
PGV_WEIGHTS = {0.02: 900, 0.1: 80, 0.3: 14, 0.6: 5, 1.2: 1}  # m/s
SENSORS = [{"id": "base"}, {"id": "roof", "floor": 7}]
NOW = datetime.now(UTC)


def portfolio() -> Settings:
    common = {"storeys": 7, "yield_coefficient": 0.4, "sensors": SENSORS}
    places = ({"latitude": 35 + n // 32 / 100, "longitude": 139 + n % 32 / 100} for n in range(BUILDINGS))
    buildings = [
        {"id": f"b{n}", "name": f"Building {n}", "groups": [f"ward{n % 20}"], **place, **common}
        for n, place in enumerate(places)
    ]
    return Settings.model_validate({"buildings": buildings})


def event_id(building: str, week: int) -> str:
    return f"{building}-{NOW - timedelta(weeks=week):%Y%m%dT%H%M%SZ}"


def history(settings: Settings) -> Iterator[Entry]:
    """Oldest first. Health is reported once a week, so that it is in every shard, then every five minutes."""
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
    for minutes in range(60, -1, -5):
        for name in settings.buildings_by_id:
            yield from health(name, NOW - timedelta(minutes=minutes))


def health(building: str, when: datetime) -> list[SensorHealth]:
    return [SensorHealth(building, s["id"], when, "online", when, when, 100.0, 0.002) for s in SENSORS]


def measure(name: str, settings: Settings, store: Store, influx_url: str | None) -> None:
    entries = history(settings)
    while batch := list(islice(entries, 4000)):
        store.write(batch)
    server = WebServer(HttpSettings(port=0))
    server.start(create_app(settings, store, health=lambda: Health(True, []), registry=CollectorRegistry()))
    tune_for_serving()
    print(f"{name}, at a load average of {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    for path in ("/api/v1/portfolio", "/", f"/api/v1/events/{event_id('b500', WEEKS // 2)}"):
        first, began = milliseconds(server.url + path), cpu_seconds(influx_url)
        best, *_, worst = times = sorted(milliseconds(server.url + path) for _ in range(REPEATS))
        cpu, median = (cpu_seconds(influx_url) - began) / REPEATS * 1000, statistics.median(times)
        print(
            f"  {path} first {first:.0f} ms, median {median:.0f} ({best:.0f} to {worst:.0f}), CPU {cpu:.0f}"
        )
    server.stop()


def cpu_seconds(influx_url: str | None) -> float:
    """Of this process and InfluxDB together. Other work on the machine changes it less than the clock."""
    if influx_url is None:
        return time.process_time()
    with urlopen(f"{influx_url}/metrics") as response:
        (used,) = re.findall(rb"^process_cpu_seconds_total (.+)", response.read(), re.MULTILINE)
    return time.process_time() + float(used)


def milliseconds(url: str) -> float:
    began = time.perf_counter()
    with urlopen(url) as response:
        response.read()
    return (time.perf_counter() - began) * 1000


def main() -> None:
    settings = portfolio()
    for name in sys.argv[1:] or ("sqlite", "influxdb"):
        with ExitStack() as stack:
            directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            if name == "sqlite":
                url, store = None, SqliteStore(directory / "shm.db")
            elif name == "influxdb":
                url = stack.enter_context(InfluxDb(directory)).url
                store = InfluxStore(InfluxSettings(url=url))
            else:
                sys.exit(f"{name!r} is not a store; give sqlite or influxdb")
            measure(name, settings, stack.enter_context(closing(store)), url)


if __name__ == "__main__":
    main()
