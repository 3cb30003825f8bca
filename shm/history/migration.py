"""Gives the events of the first release their sightings, and finds the earthquakes that were missed then."""

from datetime import datetime, timedelta

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.history.commit import Recorder
from shm.history.misses import findings, is_placeholder
from shm.history.roll_call import placeholder
from shm.history.sightings import is_strong, sighting_of
from shm.store.entries import SensorHealth
from shm.store.notes import Inspection, Sighting
from shm.store.protocol import Store, all_events, latest_note

_CALM = 0.05  # m/s², a peak
_AROUND = timedelta(seconds=20)
_WEEK = timedelta(days=7)


def add_sightings(settings: Settings, store: Store, recorder: Recorder) -> None:
    """It alerts nobody. The sightings are written last, so that if it is interrupted it runs again."""
    sensed = store.latest_events(drill=False).keys() & {site.id for site in settings.sensed}
    lacking = {name for name in sensed if not _has_sightings(store, name)}
    sightings = [
        sighting_of(event, building, store.waveform(event.id) if is_strong(event) else None)
        for building in settings.sensed
        if building.id in lacking
        for event in all_events(store, building=building.id, drill=False)
        if event.status == "final" and event.basis != "estimated"
    ]
    if not sightings:
        return
    reports = store.sensor_health()

    def stayed_calm(building: BuildingSettings, time: datetime) -> bool:
        around = store.summaries(building.id, since=time - _AROUND, until=time + _AROUND)
        peaks = [summary.peak for summary in around if summary.sensor in _base(building)]
        return bool(peaks) and min(peaks) > 0 and max(peaks) < _CALM

    known = [*sightings, *store.notes(Sighting, None, limit=10**7)]
    for found in findings(settings.sensed, known, stayed_calm):
        building, time = found.building, found.shock.peak
        if found.account == "calm":
            sightings.append(placeholder(found, "sound"))
        elif found.account == "missed" and not found.old and _was_monitored(store, building, reports, time):
            inspection = latest_note(store, Inspection, building.id)
            if inspection and inspection.time > time:
                sightings.append(placeholder(found, "missed"))
            else:
                recorder.missed(building, placeholder(found, "missed"), final=True, alert=False)
    recorder.note(*sightings)


def _has_sightings(store: Store, building: str) -> bool:
    return any(not is_placeholder(sighting) for sighting in store.notes(Sighting, building, limit=50))


def _base(building: BuildingSettings) -> set[str]:
    return {sensor.id for sensor in building.sensors if sensor.floor == 0}


def _was_monitored(
    store: Store, building: BuildingSettings, reports: list[SensorHealth], time: datetime
) -> bool:
    """A building that was added after an earthquake did not miss it."""
    own = [health for health in reports if health.building == building.id]
    heard = [moment for h in own for moment in (h.last_sample, *(start for start, _ in h.outages)) if moment]
    return bool(
        any(moment <= time for moment in heard)
        or store.events(building=building.id, drill=False, until=time, limit=1).items
        or store.summaries(building.id, since=time - _WEEK, until=time, limit=1)
    )
