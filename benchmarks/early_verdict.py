"""From the end of strong shaking to one building's full verdict: python benchmarks/early_verdict.py

Five synthetic earthquakes come in real time, each at a building of its own and a few seconds apart, through
Mosquitto. Strong shaking ends when 95% of the Arias intensity has arrived. Linux only.
"""

import json
import time
from urllib.request import urlopen

import numpy as np
from fleet import serving
from table import row

from shm.motion.synthesis import scale_to_pgv, synthesize
from simulators.publisher import Publisher
from tests.support.streams import calm, messages, sensed

COUNT, CALM, APART = 5, 40, 3  # buildings, and seconds


def main() -> None:
    streams, ends = {}, {}
    for number in range(COUNT):
        motion = np.array([scale_to_pgv(synthesize(seed=2 * number + n), 0.5).acceleration for n in (0, 1)])
        energy, name = np.square(motion).sum(axis=0).cumsum(), f"b{number:05d}"
        ends[name] = APART * number + np.searchsorted(energy, 0.95 * energy[-1]) / 100
        rows = sensed(calm(CALM + APART * number), motion, calm(40 + APART * (COUNT - number)))
        streams[name] = messages(rows, start=int(time.time()) - CALM)
    early, final = {}, {}
    with serving(COUNT, 1) as fleet, Publisher(fleet.broker.url) as publisher:
        began = time.monotonic()
        for second, batch in enumerate(zip(*streams.values(), strict=True), 1 - CALM):
            while (now := time.monotonic() - began) < second:  # a message leaves when its second is over
                with urlopen(f"{fleet.http_url}/api/v1/events") as answer:
                    for event in json.load(answer)["items"]:
                        if event["basis"] == "time_history":
                            seen = final if event["status"] == "final" else early
                            seen.setdefault(
                                event["building"], (now - ends[event["building"]], event["damage"])
                            )
                time.sleep(0.1)
            for name, message in zip(streams, batch, strict=True):
                publisher.publish(f"shm/{name}/f0/accel", json.dumps(message).encode())
    if len(early) < COUNT or any(early[name][1] != final[name][1] for name in streams):
        raise SystemExit(f"the early verdicts {early} are not the final ones {final}")
    delays = sorted(delay for delay, _ in early.values())
    print(f"The final verdicts come {np.median([delay for delay, _ in final.values()]):.0f} s after it.")
    measured = f"{np.median(delays):.1f} s (from {delays[0]:.1f} to {delays[-1]:.1f})"
    row("One building's full verdict", "5 s after strong shaking", measured, met=delays[-1] <= 5)


if __name__ == "__main__":
    main()
