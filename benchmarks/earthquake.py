"""Every building shaken at once, in real time: python benchmarks/earthquake.py [BUILDINGS [SENSORS_EACH]]

The generator and Mosquitto share the machine with the service. An event's end is the one it records:
that of its waveform, 5 s before the calm that closes it is complete. Linux only.
"""

import sqlite3
import sys
import threading
import time
from contextlib import closing
from itertools import count

import numpy as np
from fleet import Fleet, serving
from table import row

import shm
from shm.store.sqlite.location import DATABASE
from shm.store.sqlite.store import SqliteStore
from simulators.cli.load import ringing_earthquake
from simulators.load import Traffic, send
from simulators.publisher import Publisher
from simulators.sensor import Encoding

ONSET, SECONDS = 32, 150
FINALS = 'shm_assessments_total{status="final"}'


def with_full_verdicts(fleet: Fleet) -> int:
    with closing(sqlite3.connect(fleet.settings.data_dir / DATABASE)) as database:
        query = "SELECT count(*) FROM events WHERE json_extract(assessment, '$.basis') != 'formula'"
        return database.execute(query).fetchone()[0]


def main() -> None:
    buildings, sensors = (int(text) for text in (*sys.argv[1:], *("1000", "1")[len(sys.argv) - 1 :]))
    with serving(buildings, sensors) as fleet, Publisher(fleet.broker.url) as publisher:
        quake, full = ringing_earthquake(0.5), 0.0
        traffic = Traffic(fleet.settings, quake, ONSET, Encoding.JSON, drill=False)
        done = threading.Event()

        def publish(topic: str, payload: bytes) -> None:
            if done.is_set():
                sys.exit()  # of the generator's thread
            publisher.publish(topic, payload)

        began, lag = time.time(), 0.0
        start = int(began) - 1
        generator = threading.Thread(target=send, args=(traffic, publish, start, SECONDS, 1))
        generator.start()
        for turn in count():
            due = min((time.time() - began) * len(traffic), SECONDS * len(traffic))
            lag = max(lag, (due - fleet.metric("shm_messages_received_total")) / len(traffic))
            if not full and turn % 4 == 0 and with_full_verdicts(fleet) >= buildings:
                full = time.time()
            if fleet.metric(FINALS) >= buildings or turn > 1000:
                break
            time.sleep(0.5)
        finished, megabytes = time.time(), fleet.peak_megabytes
        done.set()
        generator.join()
        with closing(SqliteStore(fleet.settings.data_dir / DATABASE, read_only=True)) as store:
            events = list(store.latest_events(drill=False).values())
            for event in events[:: max(1, buildings // 13)]:
                direct = shm.assess(store.waveform(event.id), fleet.settings.building(event.building).model)
                if (direct.directions, direct.probabilities) != (event.directions, event.probabilities):
                    raise SystemExit(f"{event.id} differs from a direct assessment of its waveform")
        if len(events) != buildings or any(event.lower_bound or event.status != "final" for event in events):
            raise SystemExit("an event is missing, unfinished or incomplete")
        ended = began + max(event.end.timestamp() for event in events) - start
        print(
            f"Ingest was at most {lag:.1f} s behind, and the processes took {megabytes:,.0f} MB at the peak."
        )
        energy = sum(np.square(own.acceleration) for own in quake.components).cumsum()
        strong = began + ONSET + np.searchsorted(energy, 0.95 * energy[-1]) / 100
        early = (full or finished) - strong
        print(f"The events end {ended - strong:.0f} s after the strong shaking.")
        row(
            f"{buildings:,} buildings shaken at once, with {sensors} sensor{'s' * (sensors > 1)} each",
            "All final within 15 s of the events' end",
            f"{finished - ended:.0f} s; all have a full verdict {early:.0f} s after strong shaking",
            met=finished - ended <= 15,
        )


if __name__ == "__main__":
    main()
