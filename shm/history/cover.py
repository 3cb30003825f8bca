"""How well each building is watched: by its own sensors, or by those around it."""

from collections.abc import Mapping, Sequence
from typing import Literal

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.shaking.field import REACH
from shm.shaking.places import nearest, places_of
from shm.store.entries import NO_SENSOR, SensorHealth
from shm.store.protocol import Store

Watch = Literal["online", "faulty", "blind", "none"]
Cover = Literal["absent", "down"]
"""No sensor is configured within reach, or none of them works."""
Reports = Mapping[tuple[str, str], SensorHealth]

_BLINDING = {"no_horizontal", "flat", "wrong_unit"}


def sensor_reports(store: Store) -> Reports:
    return {(health.building, health.sensor): health for health in store.sensor_health()}


def report_keys(building: BuildingSettings) -> list[tuple[str, str]]:
    return [(building.id, name) for name in [sensor.id for sensor in building.sensors] or [NO_SENSOR]]


def is_monitored(building: BuildingSettings, reports: Reports) -> bool:
    for key in report_keys(building):
        health = reports.get(key)
        if health is None or health.state != "unmonitored":
            return True
    return False


def watch_of(building: BuildingSettings, reports: Reports) -> tuple[Watch, int]:
    """With the number of its sensors that work."""
    if not building.sensors:
        return "none", 0
    working, base, perfect = 0, False, True
    for sensor in building.sensors:
        health = reports.get((building.id, sensor.id))
        resting = (
            health is not None and sensor.triggered and health.state == "waiting" and health.last_message
        )
        heard = health is not None and (health.state in ("online", "noisy") or bool(resting))
        works = heard and health is not None and _BLINDING.isdisjoint(health.faults)
        working, base = working + works, base or (works and sensor.floor == 0)
        perfect = perfect and works and health is not None and not health.faults and health.state != "noisy"
    return "online" if perfect else "faulty" if base else "blind", working


def cover_of(settings: Settings, buildings: Sequence[BuildingSettings], reports: Reports) -> dict[str, Cover]:
    """Of those that have no sensor, the ones whose next earthquake could not be estimated."""
    bare = [building for building in buildings if not building.sensors]
    if settings.shakemap or not bare:
        return {building.id: "absent" for building in bare if None in building.place[:2]}
    unwatched = beyond_reach(
        bare, [site for site in settings.sensed if watch_of(site, reports)[0] != "blind"]
    )
    absent = beyond_reach([building for building in bare if building.id in unwatched], settings.sensed)
    return {name: "absent" if name in absent else "down" for name in unwatched}


def beyond_reach(buildings: Sequence[BuildingSettings], sensed: Sequence[BuildingSettings]) -> set[str]:
    """The ids of those with no coordinates, or with none of the ``sensed`` within reach."""
    if not buildings:
        return set()
    distances, _ = nearest(*(places_of([own.place for own in listed]) for listed in (buildings, sensed)))
    return {own.id for own, near in zip(buildings, (distances <= REACH).tolist(), strict=True) if not near}
