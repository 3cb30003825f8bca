"""The monitor and the history on simulated time, for a test that scripts what each sensor sends."""

import json
from contextlib import contextmanager
from datetime import timedelta

import numpy as np

from shm.history.portfolio import ranked
from shm.runtime import clock
from shm.store.notes import Inspection
from tests.fleet import world
from tests.fleet.rig import DAY, Rig, message


class Town:
    """``send`` delivers at once, as a backlog would. Times are seconds from the start of the day."""

    def __init__(self, rig):
        self.rig, self.store = rig, rig.store
        rig.start()

    def send(self, building, rows, start=0, sensor="base", rate=100):
        return self.live({(building, sensor): rows}, start, rate, paced=False)

    def live(self, streams, start=None, rate=100, paced=True, errors=None):
        """Several sensors' rows side by side, a second at a time. ``errors`` are their clocks'."""
        start = self.rig.now if start is None else start
        for i in range(0, max(rows.shape[1] for rows in streams.values()), rate):
            for key, rows in streams.items():
                building, sensor = (key, "base") if isinstance(key, str) else key
                t = DAY + start + i / rate + (errors or {}).get(key, 0)
                if i < rows.shape[1]:
                    self.rig.queue.append(message(building, sensor, t, rows[:, i : i + rate], rate=rate))
            if paced:
                self.wait(1)
        self.rig.deliver()
        return self

    def wait(self, seconds=25):
        for _ in range(seconds):
            self.rig.now += 1
            self.rig.deliver()
            self.rig.do_jobs(int(self.rig.now))
        return self

    def restart(self):
        self.rig.crash()
        self.rig.start()
        return self

    def inspect(self, building, damage="none", ago=None):
        time = clock.now() - timedelta(seconds=ago or 0)
        self.rig.recorder.inspection(
            Inspection(building, time, "an inspector", damage), dated=ago is not None
        )

    def row(self, building):
        return next(entry for entry in ranked(self.rig.settings, self.store) if entry.id == building)

    def events(self, building):
        return self.store.events(building=building).items[::-1]

    def faults(self, building, sensor="base"):
        return next(
            h.faults for h in self.store.sensor_health() if (h.building, h.sensor) == (building, sensor)
        )

    def alerts(self, building):
        rows = self.store.deliveries.log(building=building, limit=1000).items[::-1]
        return [json.loads(self.store.deliveries.body(row)) | {"reason": row.reason} for row in rows]

    def told(self, building):
        return [(alert["reason"], alert["damage"]) for alert in self.alerts(building)]


@contextmanager
def town(directory, *buildings, now=0, **tables):
    """Each building is an id, or its settings. ``now`` is where the service's clock begins."""
    frame = {"storeys": 5, "yield_coefficient": 0.3}
    listed = [frame | ({"id": own} if isinstance(own, str) else own) for own in buildings]
    made = world.World(0, [world.Building(own["id"], own, []) for own in listed], {}, [], [], [])
    with Rig(made, directory, **tables) as rig:
        rig.now = float(now)
        yield Town(rig)


def turned(rows, degrees, axis=0):
    """Rows x, y and z as read by a sensor that leans by ``degrees``, which may vary in time."""
    sine, cosine, leant = np.sin(np.radians(degrees)), np.cos(np.radians(degrees)), rows.copy()
    leant[axis], leant[2] = rows[axis] * cosine + rows[2] * sine, rows[2] * cosine - rows[axis] * sine
    return leant
