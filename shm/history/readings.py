"""What an event tells the estimates of the ground around it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from shm.assessment.spectra import RecordSpectra
from shm.caveats import BEYOND_THE_MODEL
from shm.config.buildings import BuildingSettings
from shm.history.sightings import sighting_of
from shm.motion.record import Array
from shm.runtime import clock
from shm.shaking.measures import LEAST, PERIODS, WIDTH
from shm.shaking.places import Stations, places_of
from shm.store.entries import StoredAssessment
from shm.store.notes import Reading
from shm.store.protocol import Store

_KNOCK = 3.0  # s
_NEARBY = timedelta(minutes=10)  # by which the correction of a clock may move a reading


def peaks_of(spectra: RecordSpectra | None) -> list[Array]:
    """Each horizontal's PGV, PGA, and pSa at the rest of PERIODS."""
    return [
        np.array([own.pgv, own.pga, *np.interp(PERIODS[1:], own.periods, own.psa)])
        for own in (spectra.components if spectra else ())
    ]


def reading_of(
    store: Store, event: StoredAssessment, site: BuildingSettings, peaks: Sequence[Array], ahead: float
) -> Reading:
    """From a sensor whose clock is ``ahead`` [s] of the others."""
    sighting = sighting_of(event, site, None, ahead)
    usable = sighting.pgv is not None and len(peaks) > 0 and np.isfinite(peaks).all() and not event.withdrawn
    if usable:  # a dead axis must not halve the logarithm
        peaks = [own for own in peaks if 30 * own[1] >= max(other[1] for other in peaks)]
    time = sighting.time.replace(microsecond=event.drill)  # so that a drill never replaces a real one
    earlier = store.notes(Reading, site.id, since=time - _NEARBY, until=time + _NEARBY)
    reading = Reading(
        site.id,
        time,
        event.id,
        clock.after(*(own.written for own in earlier)),
        tuple(np.log(np.maximum(peaks, LEAST)).mean(axis=0).round(3).tolist()) if usable else None,
        *site.place,
    )
    return replace(
        reading,
        until=sighting.until if event.status == "final" else None,
        lower_bound=any(own.understates and own.code not in BEYOND_THE_MODEL for own in event.caveats),
        strong=sighting.strong,
        drill=event.drill,
        lasting=(event.ground.significant_duration or 0) > _KNOCK,
    )


def current(readings: Sequence[Reading]) -> list[Reading]:
    """The last of each event."""
    return list({own.event: own for own in sorted(readings, key=_written)}.values())


def as_stations(readings: Sequence[Reading]) -> Stations:
    """Those that have values and a place. A site with several events counts once, at its strongest."""
    by_site: dict[str, list[Reading]] = {}
    for own in sorted(readings, key=lambda own: (own.building, own.time)):
        if own.logs and own.latitude is not None and own.longitude is not None:
            by_site.setdefault(own.building, []).append(own)
    strongest = [max(listed, key=lambda own: own.logs or ()) for listed in by_site.values()]
    places = places_of([(own.latitude, own.longitude, own.vs30) for own in strongest])
    logs = np.array([np.array([own.logs for own in listed]).max(axis=0) for listed in by_site.values()])
    return Stations(
        places.latitudes,
        places.longitudes,
        places.vs30,
        np.array(list(by_site), dtype=str),
        logs.reshape(-1, WIDTH),
        np.zeros((len(strongest), WIDTH)),
        np.array([own.lower_bound for own in strongest], dtype=bool),
    )


def _written(reading: Reading) -> datetime:
    return reading.written
