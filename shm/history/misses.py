"""Which buildings missed an earthquake.

Once one building has shaken hard, every other one nearby must account for that moment: with an event that
covers it and is of a like size, or with a working sensor and a good reason to have felt nothing.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.history.distances import coordinates, kilometres
from shm.history.earthquakes import SEPARATION
from shm.history.identity import MISSED
from shm.history.sightings import STRONG_PGV
from shm.motion.record import Array
from shm.store.notes import Sighting

# Distances in km. A building without coordinates is taken to be in the same town.
REACH = 200.0  # the greatest earthquakes do damage this far from where another building shook
TOWN = 30.0  # within it a working sensor cannot have stayed calm
_DISTRICT = 5.0
_DEAF_IN_DISTRICT, _DEAF_IN_TOWN = 10, 40  # times less PGV than the others, which no ground explains
_WAVE_SPEED = 3.0  # km/s
OUTVOTING = 3  # calm buildings, against which a single shaken one is not believed
_SAME_SHOCK = timedelta(seconds=20)  # between one building's peak and the next
_AT_ONCE = timedelta(seconds=10)  # between two buildings' starts
_EARLY = timedelta(seconds=30)  # before its start, that an event's waveform covers
_PLACEHOLDER = timedelta(seconds=0.5)  # off the whole second, at which the building's own event may begin

Account = Literal["recorded", "calm", "missed"]


@dataclass(frozen=True)
class Shock:
    """One burst of strong shaking, and the buildings that recorded it in the order of their peaks."""

    witnesses: Sequence[Sighting]
    others: Sequence[datetime]
    """The starts of those buildings' other events."""

    def is_shifted(self, event: Sighting) -> bool:
        """Whether an event is this same shaking under a clock that is a little off, and no foreshock."""
        return (
            abs(event.time - self.start) <= SEPARATION
            and self.peak - self.start <= (event.until or event.time) - event.time
            and all(abs(event.time - other) > _SAME_SHOCK for other in self.others)
        )

    @cached_property
    def start(self) -> datetime:
        return min(witness.time for witness in self.witnesses)

    @cached_property
    def peak(self) -> datetime:
        return _peak(self.witnesses[len(self.witnesses) // 2])

    @cached_property
    def until(self) -> datetime:
        return min(witness.until or witness.time for witness in self.witnesses)

    @cached_property
    def places(self) -> Array:
        return coordinates(self.witnesses)

    @cached_property
    def pgvs(self) -> Array:
        return np.array([witness.pgv or 0.0 for witness in self.witnesses])


@dataclass(frozen=True)
class Finding:
    """A building's account of a shock. ``old`` is the sighting that an earlier roll call left, if any."""

    building: BuildingSettings
    shock: Shock
    account: Account
    old: Sighting | None

    @property
    def time(self) -> datetime:
        return self.old.time if self.old else self.shock.start.replace(microsecond=0) + _PLACEHOLDER


def is_placeholder(sighting: Sighting) -> bool:
    """Whether a roll call made it, and not an event that the building recorded."""
    return sighting.event is None or sighting.event.endswith(MISSED)


def findings(
    buildings: Sequence[BuildingSettings],
    sightings: Sequence[Sighting],
    stayed_calm: Callable[[BuildingSettings, datetime], bool],
) -> list[Finding]:
    """One for each building and earthquake: the worst of its accounts of that earthquake's shocks."""
    own: dict[str, list[Sighting]] = defaultdict(list)
    for sighting in sightings:
        own[sighting.building].append(sighting)
    worst: dict[str, list[Finding]] = defaultdict(list)
    for shock in _shocks(sightings, own):
        for found in _roll_call(shock, buildings, own, stayed_calm):
            earlier = worst[found.building.id]
            if not earlier or abs(found.time - earlier[-1].time) > SEPARATION:
                earlier.append(found)
            elif _ORDER.index(found.account) > _ORDER.index(earlier[-1].account):
                earlier[-1] = found
    return [found for listed in worst.values() for found in listed]


_ORDER: tuple[Account, ...] = ("recorded", "calm", "missed")


def _shocks(sightings: Sequence[Sighting], own: dict[str, list[Sighting]]) -> Iterator[Shock]:
    groups: list[list[Sighting]] = []
    # Alone, a record that may be its sensor's fault proves nothing. Two at once are no coincidence.
    doubtful = [
        s for s in sightings if s.seen == "missed" and s.alarming and not (s.strong or is_placeholder(s))
    ]
    times = sorted(s.time for s in doubtful)
    paired = [
        s
        for s in doubtful
        if bisect_right(times, s.time + _AT_ONCE) - bisect_left(times, s.time - _AT_ONCE) > 1
    ]
    for sighting in sorted([*paired, *(s for s in sightings if s.strong)], key=_peak):
        if not groups or _peak(sighting) - _peak(groups[-1][-1]) > _SAME_SHOCK:
            groups.append([])
        groups[-1].append(sighting)
    for group in groups:
        yield Shock(
            group, [s.time for w in group for s in own[w.building] if s is not w and not is_placeholder(s)]
        )


def _roll_call(
    shock: Shock,
    buildings: Sequence[BuildingSettings],
    own: dict[str, list[Sighting]],
    stayed_calm: Callable[[BuildingSettings, datetime], bool],
) -> Iterator[Finding]:
    witnesses = {witness.building for witness in shock.witnesses}
    answers, called = [], {building.id for building in buildings}
    for building in buildings:
        near = (s for s in own[building.id] if is_placeholder(s) and abs(s.time - shock.start) <= SEPARATION)
        old = next(near, None)
        if building.id in witnesses:
            answers.append((building, old, "recorded"))
            continue
        calm = bool(old and old.seen == "sound") or stayed_calm(building, shock.peak)
        if answer := _answer(shock, building, own[building.id], calm):
            answers.append((building, old, answer))
    votes = Counter(answer for _, _, answer in answers)
    quiet, shaken = votes["too_calm"] + votes["too_weak"], votes["recorded"] + len(witnesses - called)
    # Calm buildings show one shaken sensor to be at fault, unless another felt something too.
    slight = shock.witnesses[0].seen != "sound" and shock.witnesses[0].pgv is not None
    contradicted = votes["too_calm"] >= OUTVOTING or (slight and votes["calm_in_town"])
    unfounded = shaken == 1 and contradicted and not votes["too_weak"]
    for building, old, answer in answers:
        # Many quiet buildings are not all deaf. Without coordinates they may be far away.
        apart = shaken == 1 or (building.latitude is None and quiet > shaken)
        excused = unfounded or (answer != "absent" and quiet >= OUTVOTING and apart)
        account: Account = "missed"
        if answer == "recorded" or (excused and answer in ("absent", "too_weak")):
            account = "recorded"
        elif answer in ("calm", "calm_in_town") or excused:
            account = "calm"
        yield Finding(building, shock, account, old)


def _answer(shock: Shock, building: BuildingSettings, own: Sequence[Sighting], calm: bool) -> str | None:
    """None is out of reach. ``too_calm`` and ``too_weak`` are working sensors that felt far too little."""
    distances = kilometres(building, shock.places)
    nearest = float(np.nan_to_num(distances).min())
    if nearest > REACH:
        return None
    travel = timedelta(seconds=nearest / _WAVE_SPEED)
    least = _least_pgv(shock, distances)
    answer = "absent"
    for event in (s for s in own if s.seen and not is_placeholder(s)):
        cut_off = event.seen != "sound" and abs(event.time - shock.start) <= SEPARATION + travel
        late = travel + (SEPARATION if cut_off else timedelta())
        covers = event.time - _EARLY - travel <= shock.peak <= (event.until or event.time) + late
        if covers or shock.is_shifted(event):
            if (event.pgv or 0.0) >= least if event.seen == "sound" else event.alarming:
                return "recorded"
            answer = "too_weak" if event.seen == "sound" else answer
    if answer == "absent" and calm:
        return "too_calm" if least else "calm" if nearest > TOWN else "calm_in_town"
    return answer


def _least_pgv(shock: Shock, distances: Array) -> float:
    """[m/s] that a sound sensor here must have felt; 0 if the others prove nothing."""
    for among, ratio in ((distances <= _DISTRICT, _DEAF_IN_DISTRICT), (~(distances > TOWN), _DEAF_IN_TOWN)):
        if (strong := shock.pgvs[among & (shock.pgvs >= STRONG_PGV)]).size:
            return float(np.median(strong)) / ratio
    return 0.0


def _peak(sighting: Sighting) -> datetime:
    return sighting.peak or sighting.time
