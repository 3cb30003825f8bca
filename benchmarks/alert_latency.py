"""Time from the message that crosses a level to its webhook: python benchmarks/alert_latency.py [BUILDINGS]

Run it from a checkout, with Mosquitto installed. `shm serve` runs in a process of its own, and a second
recipient hangs throughout. The same synthetic earthquake comes in one-second messages, in real time from the
start of the shaking: first at single buildings in turn, then at BUILDINGS (200) at once.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from table import row

from shm.monitor.assessing.provisional import RunningAssessment
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.receivers import HANG, receiving
from tests.support.servers import Mosquitto
from tests.support.streams import Rig, calm, messages, quake, sensed

CALM = 40  # s
SINGLES = 5
STREAM = messages(sensed(calm(CALM), quake(5.0)))


def crossing() -> int:
    """The index of the message with which the provisional level reaches moderate."""
    rig, running = Rig(), None
    for index, message in enumerate(STREAM):
        rig.send([message])
        for _, chunks in rig.live:
            running = running or RunningAssessment(rig.building, chunks[0])
            if (found := running.feed(chunks)) and found.damage in ("moderate", "severe", "collapse"):
                return index
        rig.live.clear()
    raise SystemExit("the earthquake is too weak")


def shake(broker: str, taken: list, buildings: list[str], last: int) -> list[float]:
    """Each building's delay [s]. Nothing follows the crossing message, so no later one can have caused it."""
    sent = {}
    with Publisher(broker) as publisher:
        for index, message in enumerate(STREAM[: last + 1]):
            began, payload = time.monotonic(), json.dumps(message).encode()
            for building in buildings:
                sent[building] = time.monotonic()
                publisher.publish(f"shm/{building}/base/accel", payload)
            step = 1.0 if index >= CALM else len(buildings) / 1000
            time.sleep(max(0.0, began + step - time.monotonic()))
    wait_for(lambda: set(buildings) <= {request.json["building"] for request in taken}, 60)
    arrived = {request.json["building"]: request.time for request in reversed(taken)}
    return sorted(arrived[building] - sent[building] for building in buildings)


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    names, last = [f"b{number}" for number in range(SINGLES + count)], crossing()
    with (
        tempfile.TemporaryDirectory() as directory,
        Mosquitto(Path(directory)) as broker,
        receiving() as hook,
        receiving(lambda _: HANG) as stuck,
    ):
        config = Path(directory) / "shm.toml"
        config.write_text(
            f'mqtt.url = "{broker.url}"\nhttp.port = 0\ntrigger.silence = 600\n'
            + "".join(f'[[alerts]]\nwebhook = "{receiver.url}"\n' for receiver in (stuck, hook))
            + "".join(
                f'[[buildings]]\nid = "{name}"\nstoreys = 7\nyield_coefficient = 0.4\n' for name in names
            )
        )
        command = [sys.executable, "-m", "shm", "serve", "--config", str(config)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as service:
            try:
                if not service.stdout.readline():
                    raise SystemExit("shm serve did not start")
                singles = sorted(shake(broker.url, hook.taken, [name], last)[0] for name in names[:SINGLES])
                together = shake(broker.url, hook.taken, names[SINGLES:], last)
            finally:
                service.kill()
    for label, delays in ((f"1 building, {SINGLES} times", singles), (f"{count} at once", together)):
        median = statistics.median(delays)
        print(f"{label}: least {delays[0]:.3f} s, median {median:.3f} s, most {delays[-1]:.3f} s")
    measured = f"{together[-1]:.2f} s; the median is {statistics.median(together):.2f} s"
    row(f"{count} buildings crossing at once", "The last webhook within 1 s", measured, met=together[-1] <= 1)


if __name__ == "__main__":
    main()
