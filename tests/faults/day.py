"""One earthquake and its aftershock at four buildings, and real processes to live through them."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import closing
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import msgspec
from scipy import signal

from shm.config.settings import InfluxSettings
from shm.store.encoding import encode_waveform, to_json
from shm.store.influx.store import InfluxStore
from shm.store.notes import Degradation, Standing
from shm.store.sqlite.store import SqliteStore
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.receivers import without_standing
from tests.support.service import finals, get, metric
from tests.support.streams import T0, calm, messages, quake, sensed

SECONDS = 300
ONSETS = {"a": 45, "b": 60, "c": 75, "d": 90}  # so that one moment finds the buildings in different states
EVENTS = 2 * len(ONSETS)
SHM = [sys.executable, "-m", "shm"]
_CONFIG = """
mqtt.url = "{broker}"
influxdb = {{ url = "{influx}", bucket = "{bucket}" }}
http.port = 0
trigger.silence = 120  # a test that is held up is no dead sensor
retention = {{ journal_hours = 0, summary_days = 36500 }}
alerts = [{{ name = "hook", webhook = "{hook}", min_damage = "none" }}]
"""
_BUILDING = """
[[buildings]]
id = "{}"
latitude = {}  # far apart, as they shake at different times
longitude = 139
storeys = 7
yield_coefficient = 0.4
sensors = [{{ id = "base", floor = 0 }}, {{ id = "roof", floor = 7 }}]
"""


def _swayed(base):
    """The absolute acceleration of an oscillator of 1.2 s and 15% damping."""
    return signal.lfilter(*signal.bilinear([1.57, 27.4], [1, 1.57, 27.4], fs=100), base)


def _in_turns(motions, start, size=100):
    streams = [
        [
            (f"shm/{building}/{sensor}/accel", msgspec.msgpack.encode(message))
            for message in messages(sensed(rows, seed=[seed, floor, int(start)]), size=size, start=start)
        ]
        for seed, (building, motion) in enumerate(motions.items())
        for floor, (sensor, rows) in enumerate((("base", motion), ("roof", _swayed(motion))))
    ]
    return list(zip(*streams, strict=True))


@cache
def day():
    """For each second, every sensor's topic and payload."""
    motions = {building: calm(SECONDS) for building in ONSETS}
    for seed, (building, onset) in enumerate(ONSETS.items()):
        aftershock = onset + 60 + 20 * seed  # the first is so close that the two waveforms overlap
        motions[building][:, 100 * onset :][:, :2000] = quake(5.0 + seed, seed=seed)
        motions[building][:, 100 * aftershock :][:, :2000] = quake(4.0, seed=10 + seed)
    return _in_turns(motions, T0)


def quiet(first, seconds):
    """In messages of five seconds."""
    return _in_turns({building: calm(seconds) for building in ONSETS}, T0 + first, 500)


class Deployment:
    """`shm serve` with a broker, a bucket and a webhook receiver. It may be started again and again."""

    def __init__(self, directory, broker, influxdb, hook):
        self.config, self.data = directory / "shm.toml", directory / "data"
        self.broker, self.hook = broker, hook
        self.influx = InfluxSettings(url=influxdb.url, bucket=directory.name)
        text = _CONFIG.format(broker=broker.url, influx=influxdb.url, bucket=directory.name, hook=hook.url)
        self.config.write_text(text + "".join(map(_BUILDING.format, ONSETS, (25, 30, 35, 40))))
        self.process, self.log, self.http_url = None, "", None

    def launch(self):
        self.log, self.http_url = "", None
        command = [sys.executable, Path(__file__).with_name("hurried.py"), "serve", "--config", self.config]
        buffered = os.environ | {"PYTHONUNBUFFERED": ""}  # or the log could break into a printed line
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=buffered
        )
        self._reader = threading.Thread(target=self._read, args=(self.process,), daemon=True)
        self._reader.start()

    def start(self):
        self.launch()
        wait_for(lambda: self.http_url or self.process.poll() is not None, 180)
        assert self.http_url, self.log

    def kill(self):
        if self.process:
            self.process.kill()
            self._reap()

    def terminate(self):
        self.process.terminate()
        assert self._reap() == 0, self.log
        assert "Traceback" not in self.log, self.log

    def send(self, seconds, pause=0.004):
        with Publisher(self.broker.url) as publisher:
            for second in seconds:
                for topic, payload in second:
                    publisher.publish(topic, payload)
                time.sleep(pause)

    def problems(self):
        answer = get(self, "/healthz")
        found = answer.json()["problems"]
        assert answer.status_code == (503 if found else 200)
        return "\n".join(found)

    def finish(self):
        """Once all that was sent has had its effect, stop the service and return what it left."""

        def sending():
            alerts = get(self, "/api/v1/deliveries", limit=200).json()["items"]
            return metric(self, "shm_outbox_pending") or any(row["state"] == "pending" for row in alerts)

        rejected = metric(self, "shm_messages_rejected_total")
        self.send([[("shm/a/last/accel", b"")]])  # it is counted when all before it has been read
        wait_for(lambda: metric(self, "shm_messages_rejected_total") > rejected, 120)
        finals(self, EVENTS, timeout=120)
        wait_for(lambda: not metric(self, "shm_assessment_backlog") and not sending(), 60)
        wait_for(lambda: not self.problems())
        self.terminate()
        with closing(SqliteStore(self.data / "shm.sqlite", read_only=True)) as store:
            local = contents(store)
        with closing(InfluxStore(self.influx)) as store:
            assert contents(store) == local
        return local | {"final alerts": self._final_alerts()}

    def _final_alerts(self):
        """Which provisional levels are passed through depends on timing, but none may be told twice."""
        told = {}
        for request in self.hook.taken:
            first = told.setdefault(request.headers["webhook-id"], request.json)
            assert request.json == first
        said = [(alert["id"], alert["status"], alert["damage"]) for alert in told.values()]
        assert len(set(said)) == len(said)
        last = {alert["id"]: (key, alert) for key, alert in told.items()}
        assert [alert["status"] for _, alert in last.values()] == ["final"] * EVENTS
        return {key: without_standing(alert) for key, alert in told.items() if alert["status"] == "final"}

    def _read(self, process):
        with process.stdout:
            for line in process.stdout:
                self.log += line
                if ready := re.search(r"shm is ready.* (http://\S+)", line):
                    self.http_url = ready[1]

    def _reap(self):
        status = self.process.wait(180)
        self._reader.join()
        return status


def contents(store):
    """All that a store holds of the day, but for what the wall clock dates."""
    events = {event.id: event for event in store.events().items}
    span = {name: datetime.fromtimestamp(T0 + t, UTC) for name, t in (("since", 10), ("until", SECONDS - 10))}
    return {
        "events": {name: json.loads(event.to_json()) for name, event in events.items()},
        "revisions": {name: [revision.to_json() for revision in store.revisions(name)] for name in events},
        "waveforms": {name: encode_waveform(store.waveform(name)) for name in events},
        "spectra": {name: to_json(store.spectra(name)) for name in events},
        "standing": {
            name: vars(note) | {"time": None} for name, note in store.latest_notes(Standing).items()
        },
        "degradation": {building: store.notes(Degradation, building) for building in ONSETS},
        "summaries": {(s.building, s.sensor, s.time): s for b in ONSETS for s in store.summaries(b, **span)},
    }
