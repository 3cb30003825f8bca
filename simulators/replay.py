"""Sending a record to a running service, and finding the event that it made of it."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from shm.results.assessment import Assessment
from simulators.api import Api
from simulators.faults import Faults
from simulators.pacing import back_dated_start, paced
from simulators.publisher import Publisher
from simulators.sensor import Readings
from simulators.staging import Site, dated, messages

_POLL = 0.2  # s


@dataclass(frozen=True)
class Sent:
    """A replay that the broker has taken."""

    building: str
    drill: bool
    readings: Readings
    """Of a sensor at the base."""
    earlier: tuple[Assessment, ...]
    """Events that were there already: back-dated replays overlap in time."""

    def made(self, event: Assessment) -> bool:
        """Whether an event is new and holds the strongest shaking, which a foreshock does not."""
        if event in self.earlier or event.start is None or event.end is None:
            return False
        return event.start.timestamp() - 1 <= _peak_time(self.readings) <= event.end.timestamp() + 1


def send(
    site: Site,
    publisher: Publisher,
    api: Api,
    *,
    speed: float,
    message_seconds: float,
    drill: bool,
    faults: Faults,
) -> Sent:
    """Publish one building's readings, dated so that the last is taken about when it is sent."""
    time.sleep(1 - math.modf(time.time())[0])  # so that the same replay run again starts in another second
    duration = max(readings.end for readings in site.values())
    site = dated(site, back_dated_start(duration, speed, time.time()))
    sensor, base = next((sensor, readings) for sensor, readings in site.items() if sensor.floor == 0)
    earlier = api.events(sensor.building, drill=drill, since=base.start)
    publisher.send(faults.applied(paced(messages(site, message_seconds, drill=drill), speed)))
    publisher.flush()
    stamped = replace(base, rate=base.rate / (1 + faults.clock_drift))
    return Sent(sensor.building, drill, stamped, tuple(earlier))


def verdict_on(sent: Sent, api: Api, timeout: float) -> Assessment | None:
    """The service's final assessment, or None if it gives none within ``timeout`` [s]."""
    deadline = time.monotonic() + timeout
    while True:
        for event in api.events(sent.building, drill=sent.drill, since=sent.readings.start):
            if event.status == "final" and sent.made(event):
                return event
        if time.monotonic() > deadline:
            return None
        time.sleep(_POLL)


def _peak_time(readings: Readings) -> float:
    axes = readings.axes.values()  # any may be a horizontal, as the device is mounted
    shaking = np.nansum([np.square(samples - np.nanmedian(samples)) for samples in axes], axis=0)
    return readings.start + int(np.argmax(shaking)) / readings.rate
