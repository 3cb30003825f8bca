"""Whether ingest is falling behind its sensors.

A sample's age says nothing by itself, as clocks may be wrong and replays are back-dated. What counts is how
much older a sensor's samples are on arrival than the freshest that it has delivered.
"""

from collections.abc import Hashable, Iterable
from statistics import median_low

from shm.monitor.health.sensors import LATE_SECONDS

_CLOCK_DRIFT = 0.001  # s per s that is put down to the sensor's clock
_STEP_BACK = 10.0  # s; after more than this the samples are on another timeline


class Lag:
    def __init__(self) -> None:
        self.seconds = 0.0
        """The median over the sensors that are being heard."""
        self._last: dict[Hashable, tuple[float, float, float]] = {}

    def update(self, arrivals: Iterable[tuple[Hashable, float, float]], now: float) -> None:
        """Each arrival is a sensor, when it was last heard, and the time of that message's last sample."""
        known, self._last, lags = self._last, {}, []
        for sensor, heard, sampled in arrivals:
            age = heard - sampled
            heard_before, sampled_before, least = known.get(sensor, (heard, sampled, age))
            stepped = sampled < sampled_before - _STEP_BACK
            least = age if stepped else min(age, least + _CLOCK_DRIFT * (heard - heard_before))
            self._last[sensor] = heard, sampled, least
            if now - heard <= LATE_SECONDS:
                lags.append(age - least)
        self.seconds = median_low(lags) if lags else 0.0
