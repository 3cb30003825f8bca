"""The service's own monitor, history and alert rules, on simulated time and with a simulated broker.

Only the threads and the sockets are replaced. A crash drops the monitor and its queued work, and the next
one starts from the journal and SQLite.
"""

from collections import deque
from contextlib import ExitStack
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import patch

import msgspec

from shm.alerts.rules import alerts_for
from shm.config.settings import Settings
from shm.history.commit import Recorder
from shm.history.portfolio import ranked
from shm.monitor import monitor
from shm.monitor.assessing import assessor
from shm.mqtt.bulk import Message
from shm.mqtt.client import Broker
from shm.mqtt.intake import Intake
from shm.mqtt.topics import Decoder
from shm.runtime import clock
from shm.runtime.health import Problems
from shm.runtime.metrics import Metrics
from shm.store.notes import Inspection
from shm.store.sqlite.location import open_store
from tests.fleet.world import RATE

DAY = 1_800_000_000
_NOWHERE = Broker("127.0.0.1", 1)  # it is never connected to


class Rig:
    def __init__(self, world, directory, **tables):
        self.world, self.now, self.clock_error = world, 0.0, 0.0
        self.settings = Settings.model_validate(
            {
                "data_dir": directory,
                "buildings": [building.settings for building in world.buildings],
                "alerts": [{"name": "duty", "webhook": "http://127.0.0.1:1/"}],
                "ambient": {"enabled": False},
                **tables,
            }
        )
        self.source = SimpleNamespace(listening=True, stalled=False)
        self.queue, self.work, self.monitor = deque(), deque(), None
        self.problems = Problems()
        self.down_until = self.deaf_until = 0
        self.delivered = []
        self.seen = []
        """The time and the portfolio, every few seconds."""

    def __enter__(self):
        work = self.work

        class Worker:
            blocked, backlog, busy = False, 0, False

            def __init__(self, *_):
                self.submit, self.stop = lambda job, key="": work.append(job), lambda: None

        self._parts = ExitStack()
        for replacement in (
            patch.object(clock, "monotonic", lambda: 1e6 + self.now),
            patch.object(clock, "wall", lambda: DAY + self.now + self.clock_error),
            patch.object(monitor, "Worker", Worker),
            patch.object(assessor, "Worker", Worker),
            patch("os.fsync"),
        ):
            self._parts.enter_context(replacement)
        self.store = open_store(self.settings)
        self._parts.callback(self.store.close)
        self._parts.callback(self.crash)
        return self

    def __exit__(self, *_):
        self._parts.close()

    def run(self, inspect):
        """``inspect`` is given a building and a true time, and returns what an inspector found then."""
        due = _timetable(self.world)
        last = max(self.world.seconds, *due)
        for second in range(1, last + 30):
            self.now = float(second)
            self.queue += due.get(second, ())
            if self.monitor is None and second >= self.down_until:
                self.start()
            self.source.listening = second >= self.deaf_until
            if self.monitor and self.source.listening:
                self.deliver()
            for at, kind, size in self.world.service:
                if at == second:
                    self._mishap(kind, size)
            if self.monitor:
                self.do_jobs(second)
                for at, building, ago in self.world.inspections:
                    if at == second:
                        time = clock.now() - timedelta(seconds=ago or 0)
                        found = Inspection(
                            building, time, "an inspector", inspect(building, second - (ago or 0))
                        )
                        self.recorder.inspection(found, dated=ago is not None)
            if second % 5 == 0:
                self.seen.append((second, {entry.id: entry for entry in ranked(self.settings, self.store)}))

    def start(self):
        self.recorder, metrics = Recorder(self.store, settings=self.settings, alerts=alerts_for), Metrics()
        self.monitor = monitor.Monitor(self.settings, self.store, self.recorder, self.problems, metrics)
        self.intake = Intake(self.monitor, _NOWHERE, "fleet", self.problems, metrics)
        self.intake.configure(self.settings, Decoder(self.settings), ())
        self.monitor.start(self.source)
        old = DAY - 30 * 86_400
        self.queue.extendleft(message(name, "base", old, rows, True) for name, rows in self.world.retained)

    def deliver(self):
        if self.queue:
            self.delivered = [*self.delivered[-40:], *self.queue]
            self.intake._handle(list(self.queue))
            self.queue.clear()

    def do_jobs(self, second):
        for job, interval in self.monitor.jobs():
            if second % max(1, interval) == 0:
                job()
        while self.work:
            self.work.popleft()()

    def _mishap(self, kind, size):
        if kind == "crash":
            self.crash()
            self.down_until = self.now + size
        elif kind == "broker outage":
            self.deaf_until = self.now + size
        elif kind == "clock step":
            self.clock_error = 0.0 if self.clock_error else size
        if kind in ("crash", "redelivery"):
            self.queue.extendleft(reversed(self.delivered[-int(size) :]))

    def crash(self):
        if self.monitor:
            self.monitor._journal.close()
        self.monitor = None
        self.work.clear()


def _timetable(world):
    """The messages that reach the broker in each second."""
    due = {}
    for building in world.buildings:
        for sensor in building.sensors:
            for second in sorted(set(range(world.seconds)) - sensor.unsent):
                rows = sensor.gain * sensor.rows[:, second * RATE : (second + 1) * RATE]
                sent = message(building.id, sensor.name, DAY + second + sensor.clock, rows)
                due.setdefault(sensor.delayed.get(second, second + 1), []).append(sent)
    return due


def message(building, sensor, t, rows, retain=False, rate=RATE):
    x, y, z = rows.tolist()
    payload = msgspec.msgpack.encode({"t": t, "rate": rate, "unit": "m/s2", "x": x, "y": y, "z": z})
    return Message(f"shm/{building}/{sensor}/accel".encode(), payload, retain)
