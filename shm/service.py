"""Wires the parts of the service together, and starts and stops them in order."""

import logging
import secrets
from contextlib import ExitStack
from functools import partial
from typing import Self

from fastapi import FastAPI
from filelock import FileLock, Timeout

from shm.alerts.alerting import Alerting
from shm.alerts.channels import open_channels
from shm.alerts.notices import Notices
from shm.alerts.rules import alerts_for
from shm.cluster.heartbeats import HEARTBEAT_SECONDS, Heartbeats
from shm.cluster.joining import join
from shm.cluster.lookout import LOOK_SECONDS, Lookout
from shm.config.access import broker_passwords, check_access
from shm.config.partition import Partition
from shm.config.reloading import reloaded
from shm.config.settings import Settings
from shm.errors import InputError
from shm.history.commit import Recorder
from shm.history.retained import all_retained
from shm.monitor.assessing.warmup import warm_up
from shm.monitor.estimating.feed import Feed
from shm.monitor.monitor import Monitor
from shm.mqtt import publisher
from shm.mqtt.broker.server import EmbeddedBroker
from shm.mqtt.client import Broker
from shm.mqtt.intake import Intake
from shm.results.assessment import Assessment
from shm.runtime.health import Health, Problems
from shm.runtime.metrics import Metrics
from shm.runtime.scheduler import Job, Scheduler
from shm.store.courier import Courier
from shm.store.influx.mirror import Mirror
from shm.store.influx.store import InfluxStore
from shm.store.sqlite.location import open_store
from shm.store.sqlite.store import INFLUXDB_CHANNEL, MQTT_CHANNEL, SqliteStore
from shm.web.app import create_app
from shm.web.server import WebServer

log = logging.getLogger(__name__)

_SUBSCRIBE_SECONDS = 5.0  # how long starting waits for an outside broker; the service runs on without it


class Service:
    _monitor: Monitor
    _intake: Intake
    _notices: Notices
    _alerting: Alerting
    _feed: Feed

    def __init__(self, settings: Settings, partition: Partition | None = None) -> None:
        self._whole, self._partition = settings, partition
        self.settings = partition.narrow(settings) if partition else settings
        self.mqtt_url = self.http_url = ""
        self._problems, self._metrics = Problems(), Metrics()
        self._couriers: dict[str, Courier] = {}
        self._embedded: EmbeddedBroker | None = None
        self._mirror: Mirror | None = None
        self._others: InfluxStore | None = None
        self._heartbeats: Heartbeats | None = None
        self._lookout: Lookout | None = None
        self._parts = ExitStack()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Return when the service is ready for an earthquake."""
        try:
            self._start()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        self._parts.close()

    def reload(self, settings: Settings) -> list[str]:
        """Returns the names of the changed settings that need a restart. An InputError changes nothing."""
        whole, held = reloaded(self._whole, settings)
        own = self._partition.narrow(whole) if self._partition else whole
        passwords = broker_passwords(own.mqtt) if self._embedded else None
        channels = open_channels(own, self.http_url)
        warm_up(site.model for site in own.sites)
        app = self._app(own, whole)
        decoder, former_topics = join(whole, own, self._partition, self._store)
        if self._mirror and self._heartbeats:
            self._mirror.buildings = own.sites_by_id
            self._heartbeats.take_up(own)
        self._intake.configure(own, decoder, former_topics)
        self._monitor.tick()
        self._whole, self.settings, self._web.app = whole, own, app
        self._alerting.reconfigure(channels)
        self._notices.reconfigure(own)
        self._feed.settings = whole
        if self._lookout:
            self._lookout.settings = whole
        if self._embedded and passwords:
            self._embedded.replace_passwords(passwords)
        return held

    def health(self) -> Health:
        problems = self._problems.current()
        problems += [f"{name}: {c.problem}" for name, c in self._couriers.items() if c.problem]
        problems += self._alerting.problems()
        return Health(not problems, problems)

    def _start(self) -> None:
        settings, on_stop = self.settings, self._parts.callback
        check_access(settings)
        client_id = self._claim_data_directory()
        web = self._web = WebServer(settings.http)
        on_stop(web.stop)
        channels = open_channels(settings, web.url)
        warm_up(site.model for site in settings.sites)
        store = self._store = open_store(settings)
        on_stop(store.close)
        decoder, former_topics = join(self._whole, settings, self._partition, store)
        self._alerting = Alerting(store, channels)
        on_stop(self._alerting.stop)
        self._alerting.start()

        embedded = None
        if settings.mqtt.url is None:
            embedded = self._embedded = EmbeddedBroker(settings.mqtt, client_id)
            on_stop(embedded.stop)
            store.write([], all_retained(store))  # a new broker has none retained
        broker = embedded.address if embedded else self._outside_broker()
        self._start_couriers(store, broker, client_id)

        recorder = self._recorder = Recorder(store, self._announce, settings=settings, alerts=alerts_for)
        shared = InfluxStore(settings.influxdb) if settings.influxdb else None
        if shared:
            on_stop(shared.close)
        others = self._others = shared if self._partition else None
        monitor = self._monitor = Monitor(settings, store, recorder, self._problems, self._metrics, others)
        on_stop(monitor.stop)
        intake = self._intake = Intake(monitor, broker, client_id, self._problems, self._metrics)
        intake.configure(settings, decoder, former_topics)
        monitor.start(intake.subscriber)
        on_stop(intake.subscriber.stop)
        intake.subscriber.start()
        if not intake.subscriber.subscribed.wait(_SUBSCRIBE_SECONDS):
            self._problems.report("mqtt", f"no subscription at {broker.url} yet")
        if embedded:
            embedded.admit_sensors()
        monitor.tick()
        notices = self._notices = Notices(settings, store, lambda: self.health().ok)
        jobs = [Job.of(run, seconds) for run, seconds in monitor.jobs()]
        jobs += [Job(f"retry {name}", courier.retry, 1.0) for name, courier in self._couriers.items()]
        self._feed = Feed(self._whole, store, self._problems)
        jobs.append(Job("shakemap feed", self._feed.poll, 1.0))
        jobs.append(Job("waiting channels", intake.release_overdue, 1.0))
        jobs.append(Job("notices", notices.check, 2.0))
        if heartbeats := self._heartbeats:
            on_stop(heartbeats.send_last)
            jobs.append(Job("heartbeat", partial(self._beat, heartbeats), HEARTBEAT_SECONDS))
        if shared:
            self._lookout = Lookout(self._whole, shared, store, lambda: self.health().ok, client_id)
            jobs.append(Job("lookout", self._lookout.look, LOOK_SECONDS))
        scheduler = Scheduler(jobs, self._problems)
        on_stop(scheduler.stop)
        scheduler.start()

        web.start(self._app(settings, self._whole))
        on_stop(web.stop)
        self.mqtt_url, self.http_url = (embedded or broker).url, web.url

    def _app(self, settings: Settings, whole: Settings) -> FastAPI:
        return create_app(
            settings,
            self._store,
            health=self.health,
            registry=self._metrics.registry,
            recorder=self._recorder,
            whole=whole,
            shared=self._others,
        )

    def _beat(self, heartbeats: Heartbeats) -> None:
        heartbeats.send(self._intake.subscriber.listening, self.health().problems)

    def _claim_data_directory(self) -> str:
        """Returns the MQTT client id, which stays with the data so that the broker's session does too."""
        directory = self.settings.data_dir
        try:
            directory.mkdir(parents=True, exist_ok=True)
            self._parts.enter_context(FileLock(directory / "lock", blocking=False, thread_local=False))
            path = directory / "client-id"
            if not (path.exists() and path.read_text().strip()):
                path.write_text(f"shm-{secrets.token_hex(6)}\n")
            return self.settings.mqtt.client_id or path.read_text().strip()
        except Timeout:
            raise InputError(
                f"data_dir: another shm is using {directory}; stop it, or give each its own"
            ) from None
        except OSError as error:
            raise InputError(f"data_dir: cannot write to {directory} ({error.strerror})") from None

    def _outside_broker(self) -> Broker:
        mqtt = self.settings.mqtt
        return Broker.at(mqtt.url or "", mqtt.username, mqtt.password, mqtt.ca_file)

    def _start_couriers(self, store: SqliteStore, broker: Broker, client_id: str) -> None:
        topics = publisher.Publisher(broker, f"{client_id}-out")
        self._parts.callback(topics.close)
        self._couriers[MQTT_CHANNEL] = Courier(store, MQTT_CHANNEL, topics.deliver, batch=200)
        topics.when_connected(self._couriers[MQTT_CHANNEL].wake)
        if self.settings.influxdb:
            influx = InfluxStore(self.settings.influxdb)
            self._parts.callback(influx.close)
            mirror = self._mirror = Mirror(store, influx, client_id, self.settings.sites_by_id)
            courier = self._couriers[INFLUXDB_CHANNEL] = Courier(
                store, INFLUXDB_CHANNEL, mirror.deliver, batch=500, catch_up=mirror.catch_up
            )
            share = self._partition or Partition(1, 1)
            self._heartbeats = Heartbeats(store, courier, mirror, share, self._web.outside_url)
            self._heartbeats.take_up(self.settings)
        for name, courier in self._couriers.items():
            self._metrics.outbox.labels(name).set_function(lambda c=courier: c.pending)  # type: ignore[misc]
            courier.start()
            self._parts.callback(courier.stop)

    def _announce(self, assessment: Assessment) -> None:
        self._metrics.assessments.labels(assessment.status).inc()
        if assessment.status == "final":
            log.info("Event %s: %s", assessment.id, assessment.damage)
