"""A building's natural period before, during and after an event, and what it says of the building."""

import math

import numpy as np

from shm.caveats import Caveat, caveat
from shm.motion.conditioning import without_offset
from shm.motion.identification import Mode, identify
from shm.motion.record import Array, Component, Record
from shm.motion.spikes import without_spikes
from shm.results.assessment import Periods
from shm.structures.protocol import Building
from shm.structures.registry import structure_of

# Undamaged buildings are softer after shaking than before it too, and the more so the further they moved.
_LEAST_LENGTHENING, _PER_DECADE = 0.25, 0.15
_AMBIENT_DRIFT, _UNDAMAGED_DRIFT = 1e-6, 1 / 200

_WEAK, _STRONG = 0.1, 0.25  # of the floor's peak acceleration
_WINDOW = 30.0  # s, or ten initial periods if that is more
_MOST_MISSING = 0.02
_SEARCH = 5.0  # times the initial period, each way
# On the roof a first mode has about 1.3 and a second 0.4. The minimum falls with the floor's height.
_LEAST_PARTICIPATION, _MOST_PARTICIPATION = 0.7, 2.5
_SOFTEST = 1.5  # the longest plausible period over the model's initial one


def search_range(building: Building, direction: str) -> tuple[float, float]:
    """The shortest and longest period [s] that is looked for."""
    initial = structure_of(building).initial_period(direction)
    return initial / _SEARCH, initial * _SEARCH


def measure_periods(
    record: Record, building: Building, direction: str
) -> tuple[Periods | None, list[Caveat]]:
    """The periods between the base and the highest floor on which any can be identified."""
    floors = {c.floor for c in record.components if 0 < c.floor <= building.storeys}
    base = record.horizontals().get(direction) if floors else None
    for floor in sorted(floors, reverse=True):
        upper = record.horizontals(floor).get(direction)
        if base and upper and (found := _periods(base, upper, building, direction)) != Periods():
            return found, [
                *lengthening(
                    "period_lengthened",
                    direction,
                    found.before,
                    found.after,
                    explained_lengthening(found.drift or 0.0),
                ),
                *contradiction(building, direction, found.before),
            ]
    return None, []


def explained_lengthening(drift: float) -> float:
    """The most, as a share, that shaking to this mean drift adds to an undamaged building's period."""
    decades = math.log10(min(max(drift, _AMBIENT_DRIFT), _UNDAMAGED_DRIFT) / _AMBIENT_DRIFT)
    return max(_LEAST_LENGTHENING, (1 + _PER_DECADE) ** decades - 1)


def lengthening(
    code: str, direction: str, was: float | None, now: float | None, limit: float
) -> list[Caveat]:
    if was is None or now is None or now < was * (1 + limit):
        return []
    return [caveat(code, direction=direction, before=was, after=now, percent=round(100 * (now / was - 1), 1))]


def contradiction(building: Building, direction: str, measured: float | None) -> list[Caveat]:
    """Whether a period [s] at small amplitude cannot be that of the building as configured."""
    if measured is None:
        return []
    expected = structure_of(building).initial_period(direction)
    stiffest = structure_of(building).stiffest
    if stiffest <= measured / expected <= _SOFTEST:
        return []
    code = "period_too_long" if measured > expected else "period_too_short"
    return [caveat(code, direction=direction, measured=measured, expected=round(expected, 3))]


def _periods(base: Component, upper: Component, building: Building, direction: str) -> Periods:
    ground, floor = _together(base, upper)
    if np.isnan(floor).all():
        return Periods()
    size = np.abs(np.nan_to_num(floor - np.nanmean(floor)))
    strong = np.flatnonzero(size >= _STRONG * size.max())
    span = round(max(_WINDOW, 10 * structure_of(building).initial_period(direction)) / base.dt)
    first, last = int(strong[0]), int(strong[-1])
    onset = int(np.argmax(size >= _WEAK * size.max()))
    middle = max(first, min(int(size.argmax()) - span // 2, last - span))
    least = _LEAST_PARTICIPATION * upper.floor / building.storeys
    limits = search_range(building, direction)

    def within(begin: int, stop: int) -> Mode | None:
        pair = ground[max(0, begin) : stop], floor[max(0, begin) : stop]
        if not pair[0].size or np.isnan(pair[0] + pair[1]).mean() > _MOST_MISSING:
            return None
        mode = identify(without_offset(pair[0], 3), without_offset(pair[1], 3), base.dt, *limits)
        return mode if mode and least <= mode.participation <= _MOST_PARTICIPATION else None

    modes = within(onset - span, onset), within(middle, min(last, middle + span)), within(last, last + span)
    before, during, after = (round(mode.period, 4) if mode else None for mode in modes)
    if not (period := during or after or before):
        return Periods()
    drift = size.max() * (period / (2 * np.pi)) ** 2 / sum(building.storey_heights[: upper.floor])
    damping = round(modes[1].damping, 3) if modes[1] else None
    participation = max(mode.participation for mode in modes if mode)
    return Periods(before, during, after, damping, float(f"{drift:.2g}"), round(participation, 2))


def _together(base: Component, upper: Component) -> tuple[Array, Array]:
    """Both at the base's sample times, while both recorded. Files without times are taken to start as one."""
    lag = 0.0 if base.start is None or upper.start is None else upper.start - base.start
    ground, floor = (without_spikes(c.acceleration)[0] for c in (base, upper))
    places = (np.arange(ground.size) * base.dt - lag) / upper.dt
    shared = (places >= 0) & (places <= floor.size - 1)
    return ground[shared], np.interp(places[shared], np.arange(floor.size), floor)
