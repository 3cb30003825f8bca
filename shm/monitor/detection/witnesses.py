"""What the other sensors felt at the moment when one of them moved.

Other threads call this without ingest's lock, so it copies each collection that it goes through.
"""

from collections.abc import Iterator, Mapping

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.history.distances import Places
from shm.history.identity import Identity
from shm.monitor.detection.detector import Detector
from shm.monitor.detection.timeline import Timeline

_NEXT_DOOR = 2.0  # km, within which an earthquake cannot shake one building hard and leave another still
_MARGIN = 2.0  # s, for the waves' travel and the clocks


class Witnesses:
    def __init__(self, settings: Settings, detectors: Mapping[tuple[str, bool], Detector]) -> None:
        self._detectors = detectors
        self.reconfigure(settings)

    def reconfigure(self, settings: Settings) -> None:
        self._places = Places(settings.sensed)

    def still(self, identity: Identity, suspect: str, moment: float, *, so_far: bool = False) -> int:
        """How many other sensors, here and next door, worked and felt nothing; 0 if any of them shook.

        ``so_far`` counts those whose samples lag a little too.
        """
        still = 0
        for name in (identity.building.id, *self._places.within(identity.building, _NEXT_DOOR)):
            calm = set()
            for line in self._timelines(name, identity.drill):
                if name == identity.building.id and line.lane[0] == suspect:
                    continue
                if line.stirred[0] - _MARGIN <= moment <= line.stirred[1] + _MARGIN:
                    return 0
                if _calm(line, moment - _MARGIN, moment + (-_MARGIN if so_far else _MARGIN)):
                    calm.add(line.lane[0])
            still += len(calm)
        return still

    def stayed_calm(self, building: BuildingSettings, first: float, last: float) -> bool:
        """Whether a base sensor worked between these sample times and felt nothing."""
        base = {sensor.id for sensor in building.sensors if sensor.floor == 0}
        return any(
            line.lane[0] in base and _calm(line, first, last) for line in self._timelines(building.id, False)
        )

    def _timelines(self, building: str, drill: bool) -> Iterator[Timeline]:
        detector = self._detectors.get((building, drill))
        for lines in list(detector.timelines.values()) if detector else ():
            yield from list(lines)


def _calm(line: Timeline, first: float, last: float) -> bool:
    """Any later motion disqualifies it too, because it may be the same shaking under another clock."""
    return line.watched(first, last) and line.stirred[1] < first
