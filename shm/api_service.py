"""The API and the dashboard of every building, from InfluxDB alone."""

import time
from contextlib import ExitStack, closing, suppress
from typing import Self

from fastapi import FastAPI
from prometheus_client import CollectorRegistry, Gauge, ProcessCollector

from shm.cluster.heartbeats import HEARTBEAT_SECONDS
from shm.cluster.liveness import Overview
from shm.cluster.lookout import LOOK_SECONDS
from shm.cluster.pulses import POLL_SECONDS
from shm.cluster.standby import Standby
from shm.config.access import check_http
from shm.config.reloading import reloaded
from shm.config.settings import Settings
from shm.errors import InputError, StoreUnavailable
from shm.monitor.assessing.warmup import warm_up
from shm.runtime.health import Health, Problems
from shm.runtime.scheduler import Job, Scheduler
from shm.web.app import create_app
from shm.web.server import WebServer

_FIRST_SIGHT_SECONDS = 2 * HEARTBEAT_SECONDS  # that starting waits to see the processes' heartbeats advance


class ApiService:
    def __init__(self, settings: Settings) -> None:
        if settings.influxdb is None:
            raise InputError("--api-only: it shows what is in InfluxDB; set influxdb.url")
        check_http(settings.http)
        self.settings = settings
        self._problems = Problems()
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        unmonitored = Gauge("shm_buildings_unmonitored", "Buildings with no process", registry=self._registry)
        unmonitored.set_function(self._unmonitored)

    def __enter__(self) -> Self:
        with ExitStack() as parts:
            self._store = parts.enter_context(closing(Overview(self.settings)))
            self._web = WebServer(self.settings.http)
            parts.callback(self._web.stop)
            self.http_url = self._web.url
            standby = self._standby = parts.enter_context(
                closing(Standby(self.http_url, lambda: self.health().ok))
            )
            standby.configure(self.settings)
            jobs = [Job("heartbeats", self._poll, POLL_SECONDS), Job("lookout", standby.look, LOOK_SECONDS)]
            scheduler = Scheduler(jobs, self._problems)
            parts.callback(scheduler.stop)
            scheduler.start()
            warm_up(building.model for building in self.settings.buildings)
            self._await_heartbeats()
            self._web.start(self._app())
            self._parts = parts.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def reload(self, settings: Settings) -> list[str]:
        """Returns the names of the changed settings that need a restart."""
        self.settings, held = reloaded(self.settings, settings)
        self._store.reconfigure(self.settings)
        self._standby.configure(self.settings)
        self._web.app = self._app()
        return held

    def health(self) -> Health:
        try:
            problems = self._store.problems()
        except StoreUnavailable as error:
            problems = [f"influxdb: {error}"]
        problems += self._problems.current() + self._standby.problems()
        return Health(not problems, problems)

    def _poll(self) -> None:
        with suppress(StoreUnavailable):  # ``health`` reports it
            self._store.pulses.poll()

    def _await_heartbeats(self) -> None:
        """Or the first answers would call every building unmonitored."""
        deadline = time.monotonic() + _FIRST_SIGHT_SECONDS
        with suppress(StoreUnavailable):
            while time.monotonic() < deadline:
                if all(pulse.living or pulse.beat.stopping for pulse in self._store.pulses.poll()):
                    return
                time.sleep(0.2)

    def _app(self) -> FastAPI:
        return create_app(self.settings, self._store, health=self.health, registry=self._registry)

    def _unmonitored(self) -> int:
        try:
            return len({r.building for r in self._store.sensor_health() if r.state == "unmonitored"})
        except StoreUnavailable:
            return len(self.settings.buildings)
