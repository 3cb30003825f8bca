"""The memory of a whole `shm serve` over a week of samples: python benchmarks/memory.py

Four buildings have two sensors at 100 Hz, and 200 have none. An earthquake comes every six hours, with its
estimates, webhooks and pages. The samples go as fast as they are read, so the wall clock's work is not a
week's. Linux only.
"""

import time
from urllib.request import urlopen

import numpy as np
from fleet import serving_config
from table import row

from shm.formats.wire.packed import encode_packed
from shm.motion.units import GRAVITY
from simulators.cli.load import ringing_earthquake
from simulators.publisher import Publisher
from simulators.vibration import vibrate
from tests.support import wait_for
from tests.support.receivers import receiving

SENSED, ESTIMATED, DAYS = 4, 200, 7
SECONDS, BETWEEN, HOUR = 10, 6 * 3600, 3600  # in a message, and between earthquakes
SENSORS = {"base": 0, "roof": 7}


def config(webhook: str) -> str:
    sensors = ", ".join(f'{{ id = "{name}", floor = {floor} }}' for name, floor in SENSORS.items())
    return f'[retention]\njournal_megabytes = 8192\n[[alerts]]\nwebhook = "{webhook}"\n' + "".join(
        f'[[buildings]]\nid = "b{n}"\nstoreys = 7\nyield_coefficient = 0.4\n'
        f"latitude = {35 + n % 15 / 200}\nlongitude = {139 + n // 15 / 200}\n"
        f"sensors = [{sensors if n < SENSED else ''}]\n"
        for n in range(SENSED + ESTIMATED)
    )


def main() -> None:
    rng, size, used = np.random.default_rng(0), 100 * SECONDS, []
    calm = rng.normal(0, 0.002, (97, 3, size)) + np.array([0, 0, GRAVITY])[:, None]
    with (
        receiving() as hook,
        serving_config(config(hook.url)) as fleet,
        Publisher(fleet.broker.url) as publisher,
    ):
        model, start, sent = fleet.settings.buildings[0].model, int(time.time()) - DAYS * 86_400 - HOUR, 0
        moving = np.array(
            [vibrate(model, c.name, c).acceleration for c in ringing_earthquake(0.2).components]
        )
        for second in range(0, DAYS * 86_400, SECONDS):
            first = 100 * ((second - HOUR) % BETWEEN)
            for name, floor in SENSORS.items():
                rows, shaking = (
                    calm[second // SECONDS % len(calm)].copy(),
                    moving[:, floor, first : first + size],
                )
                rows[:2, : shaking.shape[1]] += shaking
                payload = encode_packed(start + second, 100, "xyz", rows)
                for number in range(SENSED):
                    publisher.publish(f"shm/b{number}/{name}/accel", payload)
                    sent += 1
            if (second + SECONDS) % HOUR == 0:
                wait_for(lambda due=sent: fleet.metric("shm_messages_received_total") >= due, 600)
                urlopen(fleet.http_url).close()
            if (second + SECONDS) % 86_400 == 0:
                used.append(fleet.metric("process_resident_memory_bytes") / 2**20)
        with urlopen(f"{fleet.http_url}/api/v1/events?building=b0&limit=100") as answer:
            events = answer.read().count(b'"status":"final"')
        if events != DAYS * 86_400 // BETWEEN or fleet.metric("shm_failures_total"):
            raise SystemExit(f"a building has {events} events, or something failed")
    print("Megabytes after each day:", ", ".join(f"{own:.0f}" for own in used))
    measured = f"{used[0]:.0f} MB after a day, and {used[-1]:.0f} MB after seven"
    row("The whole process over a week of samples, with 28 earthquakes", "", measured, met=True)


if __name__ == "__main__":
    main()
