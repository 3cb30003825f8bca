"""Capacity curves of the configured buildings, each computed once."""

import threading

from shm.assessment.capacity import Capacity, capacity_curve
from shm.config.buildings import BuildingSettings

_KEPT = 256
_curves: dict[str, Capacity] = {}
_lock = threading.Lock()  # one at a time, so that page views cannot crowd out assessments


def capacity_of(building: BuildingSettings) -> Capacity:
    key = repr((building.model, building.scale))
    if found := _curves.get(key):
        return found
    with _lock:
        if key not in _curves:
            if len(_curves) >= _KEPT:
                del _curves[next(iter(_curves))]
            _curves[key] = capacity_curve(building.model, None, building.scale)
        return _curves[key]
