"""Which buildings get an estimate of one earthquake, and what it is. See docs/reference/estimates.md."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from shm.assessment.estimated.verdicts import Verdicts
from shm.caveats import Caveat, caveat
from shm.config.buildings import BuildingSettings
from shm.config.subjects import subjects_of
from shm.history.maps import Sampled, as_mapped
from shm.history.misses import OUTVOTING, REACH, TOWN, is_placeholder
from shm.history.outcomes import unassessed
from shm.history.readings import as_stations
from shm.history.sightings import STRONG_PGV
from shm.motion.record import Array
from shm.results.assessment import Assessment
from shm.shaking.field import shaking_at
from shm.shaking.measures import PGA, PGV
from shm.shaking.places import Places, nearest, places_of
from shm.store.notes import MapNotice, Reading, Sighting

FELT_PGV, _FELT_PGA = 0.01, 0.1  # m/s and m/s², about intensity 3; weaker earthquakes are not estimated
_SAME_SITE, _NEIGHBOURHOOD = 0.1, 15.0  # km
_MAPPED_SHAKING = timedelta(seconds=60)  # how long it is taken to last

ByRecord = Callable[[BuildingSettings, Reading], Assessment | None]
"""A building's assessment under the waveform of a reading."""


@dataclass(frozen=True)
class Quake:
    """All that is known of one earthquake's ground motion."""

    drill: bool
    first: datetime
    last: datetime
    """Its readings began, and its maps have their origins, from ``first`` to this."""
    readings: Sequence[Reading]
    maps: Sequence[MapNotice]
    sightings: Sequence[Sighting]

    @property
    def end(self) -> datetime:
        ends = [own.until or own.time for own in self.readings]
        return max([self.first, *ends, *(own.origin + _MAPPED_SHAKING for own in self.maps if not ends)])

    @cached_property
    def missed(self) -> set[str]:
        return {own.building for own in self.sightings if own.seen == "missed"}

    @cached_property
    def strong(self) -> bool:
        confirmed = any(own.seen == "missed" and is_placeholder(own) for own in self.sightings)
        return confirmed or any(own.strong for own in self.readings) or any(own.strong for own in self.maps)


def estimates(
    quake: Quake, buildings: Sequence[BuildingSettings], mapped: Sampled, calm: Places, by_record: ByRecord
) -> Iterator[tuple[BuildingSettings, Assessment]]:
    """``calm`` are the sites whose sensors worked and felt nothing."""
    stations = as_stations(quake.readings)
    against = _calm_around_a_lone_sensor(quake, calm)
    if not quake.maps and (not _felt(quake) or (against <= _NEIGHBOURHOOD).sum() >= OUTVOTING):
        return
    if against.size and not any(own.lasting for own in quake.readings):  # it may have been a knock
        if quake.strong and all(own.until for own in quake.readings):
            reason = caveat("unconfirmed", channel=quake.readings[0].building)
            yield from (
                (own, replace(unassessed(own, reason), basis="estimated"))
                for own in buildings
                if not own.sensors
            )
        return
    sound = {own.building for own in quake.readings if own.logs and not own.lower_bound}
    sound |= {own.building for own in quake.sightings if own.seen == "sound"}
    buildings = [own for own in buildings if not own.sensors or own.id in quake.missed or own.id not in sound]
    places, names = places_of([own.place for own in buildings]), [own.id for own in buildings]
    maps = (
        (as_mapped(mapped, names, places), as_mapped(mapped, stations.names.tolist(), stations))
        if quake.maps
        else None
    )
    lost = places_of(
        [
            (own.latitude, own.longitude, None)
            for own in quake.sightings
            if own.seen == "missed" or (own.seen and own.event and own.pgv is None)
        ]
    )
    verdicts = Verdicts(subjects_of(buildings), places, shaking_at(places, stations, maps, lost))
    to_strong, to_calm = _to_strong_shaking(quake, places), nearest(places, calm)[0]
    concerned = quake.strong & ~(to_strong > REACH) & ~((to_calm <= TOWN) & (to_calm < to_strong))
    lenders = [
        own
        for own in quake.readings
        if own.logs and own.until and not own.lower_bound and own.building not in verdicts.field.rejected
    ]
    lenders.sort(key=lambda own: own.logs or (), reverse=True)
    apart, lender = nearest(places, _places(lenders))
    for index, building in enumerate(buildings):
        lacking = _lacking(quake, building, verdicts, index) if building.sensors else []
        if lacking is None or (verdicts.doubts(index) and (building.sensors or not concerned[index])):
            continue
        found = verdicts.assessment(index, lacking)
        if found.shaking and not lacking and apart[index] <= _SAME_SITE:
            reading = lenders[lender[index]]
            if own := by_record(building, reading):
                found = replace(
                    own, basis="estimated", shaking=replace(found.shaking, waveform=reading.event)
                )
        yield building, found


def _felt(quake: Quake) -> bool:
    rows = (own.logs for own in quake.readings if own.logs)
    return quake.strong or any(
        row[PGV] >= math.log(FELT_PGV) or row[PGA] >= math.log(_FELT_PGA) for row in rows
    )


def _calm_around_a_lone_sensor(quake: Quake, calm: Places) -> Array:
    """If only one sensor shook, the distances [km] to those in its town that stayed still."""
    if quake.maps or len({own.building for own in quake.readings}) != 1:
        return np.empty(0)
    distances = nearest(calm, _places(quake.readings))[0]
    return np.asarray(distances[distances <= TOWN])


def _lacking(quake: Quake, building: BuildingSettings, verdicts: Verdicts, index: int) -> list[Caveat] | None:
    """The warnings for a building that has sensors, or None if it needs no estimate."""
    pgv, own = verdicts.field.logs[index, PGV], [r for r in quake.readings if r.building == building.id]
    if quake.drill:
        return [] if quake.maps and not own else None
    if any(reading.until is None for reading in own):
        return None
    recorded = max((reading.logs[PGV] for reading in own if reading.logs), default=-math.inf)
    unseen = (own or verdicts.field.mapped[index]) and pgv > max(recorded, math.log(STRONG_PGV))
    return [caveat("missed")] if building.id in quake.missed or unseen else None


def _to_strong_shaking(quake: Quake, places: Places) -> Array:
    """[km]. It is NaN where either end has no coordinates, which counts as near."""
    strong = _places(
        [own for own in quake.readings if own.strong] or [own for own in quake.readings if not quake.maps]
    )
    distances = np.where(np.isnan(strong.latitudes).any(), np.nan, nearest(places, strong)[0])
    for west, east, south, north in (own.bounds for own in quake.maps if own.strong):
        middle = (west + east) / 2
        longitudes = np.clip((places.longitudes - middle + 180) % 360 - 180 + middle, west, east)
        edge = Places(np.clip(places.latitudes, south, north), longitudes, places.vs30)
        distances = np.minimum(distances, np.linalg.norm(edge.points - places.points, axis=1))
    return np.asarray(distances)


def _places(readings: Sequence[Reading]) -> Places:
    return places_of([(own.latitude, own.longitude, own.vs30) for own in readings])
