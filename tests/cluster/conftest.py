"""Processes over a real InfluxDB, without their threads: a test moves them on a few seconds at a time."""

import json
from contextlib import ExitStack, closing
from types import SimpleNamespace
from uuid import uuid4

import pytest

from shm.cluster.heartbeats import Heartbeats
from shm.cluster.liveness import Overview
from shm.cluster.lookout import Lookout
from shm.config.partition import Partition
from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.store.entries import SensorHealth
from shm.store.influx.api import InfluxApi
from shm.store.influx.mirror import Mirror
from shm.store.influx.store import InfluxStore
from shm.store.sqlite.location import open_store
from shm.store.sqlite.store import SqliteStore
from tests.support.clocks import Clocks
from tests.support.servers import InfluxDb
from tests.support.service import settings
from tests.support.streams import ANNEX

STEP = 3  # s


class Process:
    def __init__(self, cluster, share, whole):
        keep = cluster.keep
        self.own, session = share.narrow(whole), f"shm-{share.number}"
        self.store, self.remote = keep(open_store(self.own)), keep(InfluxStore(whole.influxdb))
        self.mirror = Mirror(self.store, self.remote, session, self.own.buildings_by_id)
        self.courier, self.listening, self.batch = SimpleNamespace(last_error=None), True, 500
        self.heartbeats = Heartbeats(self.store, self.courier, self.mirror, share, "http://shm.test")
        self.heartbeats.take_up(self.own)
        self.lookout = Lookout(whole, self.remote, self.store, lambda: True, session)
        self.report()

    def report(self):
        now = clock.after(*(report.time for report in self.store.sensor_health()))
        self.store.write([SensorHealth(name, "base", now, "online") for name in self.own.buildings_by_id])

    def deliver(self):
        rows = self.store.outbox.oldest("influxdb", self.batch)
        try:
            self.mirror.deliver([row.payload for row in rows])
        except StoreUnavailable as error:
            self.courier.last_error = str(error)
        else:
            self.courier.last_error = None
            self.store.outbox.remove(rows)

    def step(self):
        self.heartbeats.send(self.listening, [])
        self.deliver()
        self.lookout.look()


class Cluster:
    """The annex belongs to partition 1/2, and the hall to 2/2."""

    def __init__(self, directory, server, clocks, parts):
        self.server, self.clocks = server, clocks
        self.keep = lambda part: parts.enter_context(closing(part))
        self._base = {
            "mqtt": {"url": "mqtt://127.0.0.1:1883"},
            "influxdb": {"url": server.url, "bucket": uuid4().hex},
            "buildings": [ANNEX | {"id": name} for name in ("annex", "hall")],
        }
        self._directory, self.running, self._queues, self._readers = directory, [], {}, []
        self.configure()
        self.api = self.keep(InfluxApi(self.settings.influxdb))

    def configure(self, **changes):
        self.settings = settings(self._directory, **self._base | changes)

    def start(self, share):
        process = Process(self, Partition.parse(share), self.settings)
        self._queues[process.own.data_dir] = process.store
        self.running.append(process)
        return process

    def stop(self, process):
        process.heartbeats.send_last()
        process.deliver()
        self.kill(process)

    def kill(self, process):
        self.running.remove(process)

    def reader(self):
        self._readers.append(self.keep(Overview(self.settings)))
        self._readers[-1].pulses.poll()
        return self._readers[-1]

    def standby(self):
        path = self._directory / uuid4().hex
        queue = self._queues[path] = self.keep(SqliteStore(path))
        lookout = Lookout(self.settings, self.keep(InfluxStore(self.settings.influxdb)), queue, lambda: True)
        self.running.append(SimpleNamespace(step=lookout.look))

    def run(self, seconds):
        for _ in range(0, seconds, STEP):
            self.clocks.skip(STEP)
            for process in self.running:
                process.step()
            for reader in self._readers:
                reader.pulses.poll()

    def notices(self):
        """All that any process has queued, in order."""
        found = [
            json.loads(queue.deliveries.body(row)) | {"to": row.recipient}
            for queue in self._queues.values()
            for row in queue.deliveries.log().items
        ]
        return sorted(found, key=lambda notice: notice["time"])

    def wipe(self):
        self.api._query("POST", f'DROP DATABASE "{self.settings.influxdb.bucket}"', {})


@pytest.fixture(scope="session")
def cluster_influxdb(tmp_path_factory):
    with InfluxDb(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.fixture
def cluster(tmp_path, cluster_influxdb, monkeypatch):
    cluster_influxdb.start()
    with ExitStack() as parts:
        yield Cluster(tmp_path, cluster_influxdb, Clocks(monkeypatch), parts)
