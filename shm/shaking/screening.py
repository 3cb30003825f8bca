"""Which stations to believe."""

import math

import numpy as np

from shm.motion.record import Array
from shm.shaking.kriging import Weights, kriged
from shm.shaking.measures import PGA, PGV, PSA_03, PSA_10, SOIL_POWERS
from shm.shaking.places import Mapped, Stations

USUAL_VS30 = 360.0  # m/s, where no station has one

_JUDGED = [PGV, PGA, PSA_03, PSA_10]
# A station is left out beyond both a ratio to its neighbours and so many deviations. One that reads high may
# be the only one near the fault, so it takes more, and two others to say so.
_TOO_LOW, _TOO_HIGH = (math.log(5), 3.0), (math.log(7), 3.5)
_SAME_PLACE = 60.0  # km, within which one faulty station makes the others look odd too
_NEAR = 20.0  # km, within which those two must be
_ABSURD = math.log(50)
_BEYOND_ANY_RECORD = math.log(2.5)  # a PGV [m/s]


def log_vs30(stations: Stations) -> Array:
    """A station without one is taken to be like the others."""
    logs, known = np.log(stations.vs30), np.isfinite(stations.vs30)
    return np.where(known, logs, logs[known].mean() if known.any() else math.log(USUAL_VS30))


def believed(stations: Stations, mapped: Mapped | None) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the stations to use, and of those that look faulty. ``mapped`` is at the stations."""
    kept = np.arange(len(stations))
    if mapped is not None:  # it can speak against a station that has no neighbours
        errors = (stations.logs - mapped.logs)[:, _JUDGED].mean(axis=1)
        scores = errors / np.sqrt(mapped.variances[:, _JUDGED].mean(axis=1))
        impossible = (errors > _TOO_HIGH[0]) & (stations.logs[:, PGV] > _BEYOND_ANY_RECORD)
        kept = kept[~(((errors < -_TOO_LOW[0]) & (scores < -_TOO_LOW[1])) | impossible)]
    unrefuted = kept
    while len(kept) > 1 and (faulty := _most_faulty(stations[kept])):
        kept = np.delete(kept, faulty)
    if kept.size and (blamed := np.setdiff1d(unrefuted, kept)).size:  # perhaps for a neighbour's fault
        found, levelled = kriged(stations.points[kept], stations.points[blamed]), _levelled(stations)
        still = _scores(levelled[blamed] - found.of(levelled[kept]), found, high_too=True)
        kept = np.union1d(kept, blamed[still == 0])
    odd = np.setdiff1d(np.arange(len(stations)), kept)
    return kept, odd[~stations.lower_bounds[odd]]


def _most_faulty(stations: Stations) -> list[int]:
    """The oddest one of each neighbourhood."""
    points, levelled = stations.points, _levelled(stations)
    others = kriged(points, None)
    scores = _scores(levelled - others.of(levelled), others, high_too=len(stations) > 2)
    found: list[int] = []
    for index in np.argsort(-scores)[: np.count_nonzero(scores)].tolist():
        if not (np.linalg.norm(points[found] - points[index], axis=1) < _SAME_PLACE).any():
            found.append(index)
    return found[: len(stations) - 1]


def _levelled(stations: Stations) -> Array:
    """One level for each station, as if all stood on the same soil."""
    return np.asarray((stations.logs - np.outer(log_vs30(stations), SOIL_POWERS))[:, _JUDGED].mean(axis=1))


def _scores(errors: Array, others: Weights, *, high_too: bool) -> Array:
    """By how many deviations each station is off, or 0 if it is credible."""
    scores = np.abs(errors) / np.sqrt(others.variances)
    low = (errors < -_TOO_LOW[0]) & (scores > _TOO_LOW[1])
    refuted = ((others.distances < _NEAR).sum(axis=1) > 1) | (errors > _ABSURD)
    high = (errors > _TOO_HIGH[0]) & (scores > _TOO_HIGH[1]) & refuted
    return np.where(low | (high & high_too), scores, 0.0)
