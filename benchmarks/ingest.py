"""Ingest with journal and trigger, beside a bare paho subscriber: python benchmarks/ingest.py [SENSORS]

Each subscriber is paused while Mosquitto queues the same messages for it, then timed as it drains them, so
the generator takes no CPU from either. The median of five turns counts.
The service then takes a minute of traffic in real time. Linux only.
"""

import itertools
import signal
import statistics
import subprocess
import sys
import time

from fleet import Fleet, serving
from table import row

from simulators.load import Traffic, send
from simulators.publisher import Publisher
from simulators.sensor import Encoding

PER_BUILDING, TURNS = 5, 5
QUEUED, LIVE = 20, 60  # s
TARGETS = {Encoding.JSON: 0.4, Encoding.PACKED: 0.6}
RECEIVED, CPU = "shm_messages_received_total", "process_cpu_seconds_total"

BARE = """
import sys
from paho.mqtt.client import CallbackAPIVersion, Client
left = int(sys.argv[2])
def count(*_):
    global left
    left -= 1
    if not left:
        print("done", flush=True)
client = Client(CallbackAPIVersion.VERSION2)
client.on_message, client.on_subscribe = count, lambda *_: print("ready", flush=True)
client.connect("127.0.0.1", int(sys.argv[1]), 600)
client.subscribe("shm/+/+/accel", 1)
client.loop_forever()
"""


def drained(fleet: Fleet, publisher: Publisher, encoding: Encoding, start: int) -> tuple[float, float]:
    """Messages a second: the service's, and the bare subscriber's."""
    traffic = Traffic(fleet.settings, None, 0, encoding, drill=False)
    count, before = len(traffic) * QUEUED, fleet.metric(RECEIVED)
    command = [sys.executable, "-c", BARE, str(fleet.broker.port), str(count)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as bare:
        bare.stdout.readline()
        for process in (bare, fleet.process):
            process.send_signal(signal.SIGSTOP)
        send(traffic, publisher.publish, start, QUEUED, 0)
        publisher.flush()
        began = time.perf_counter()
        bare.send_signal(signal.SIGCONT)
        bare.stdout.readline()
        theirs = count / (time.perf_counter() - began)
        bare.kill()
    began = time.perf_counter()
    fleet.process.send_signal(signal.SIGCONT)
    while fleet.metric(RECEIVED) < before + count:
        time.sleep(0.1)
    return count / (time.perf_counter() - began), theirs


def live(fleet: Fleet, publisher: Publisher, start: int) -> None:
    traffic = Traffic(fleet.settings, None, 0, Encoding.JSON, drill=False)
    began, cpu, before = time.perf_counter(), fleet.metric(CPU), fleet.metric(RECEIVED)
    behind = send(traffic, publisher.publish, start, LIVE, 1)
    publisher.flush()
    sent = time.perf_counter()
    while fleet.metric(RECEIVED) < before + len(traffic) * LIVE:
        time.sleep(0.05)
    ended = time.perf_counter()
    print(
        f"{len(traffic):,} sensors live: {(fleet.metric(CPU) - cpu) / (ended - began):.0%} of a core, "
        f"{fleet.peak_megabytes:,.0f} MB, {ended - sent:.2f} s behind at the end "
        f"(the generator was up to {behind:.1f} s late)"
    )


def main() -> None:
    sensors = int(sys.argv[1]) if sys.argv[1:] else 5000
    with serving(sensors // PER_BUILDING, PER_BUILDING) as fleet, Publisher(fleet.broker.url) as publisher:
        starts = itertools.count(int(time.time()) - 900, QUEUED)
        for encoding, target in TARGETS.items():
            turns = [drained(fleet, publisher, encoding, next(starts)) for _ in range(TURNS)]
            ours, theirs = map(statistics.median, zip(*turns, strict=True))
            row(
                f"Ingest with journal and trigger, {'JSON' if encoding is Encoding.JSON else encoding}",
                f"{target:.0%} of a bare paho subscriber",
                f"{ours / theirs:.1%}: {ours:,.0f} against {theirs:,.0f} messages/s",
                met=ours / theirs >= target,
            )
        live(fleet, publisher, next(starts))
        if any(
            fleet.metric(f"shm_{name}_total") for name in ("messages_rejected", "failures", "assessments")
        ):
            raise SystemExit("messages were rejected, or noise made an event")


if __name__ == "__main__":
    main()
