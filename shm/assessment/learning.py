"""What an event teaches of a building, and what many such lessons add up to."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median

from shm.arguments import instance, is_list, wrong_type
from shm.motion.units import GRAVITY
from shm.results.assessment import Assessment, Direction, Periods
from shm.results.damage import at_least
from shm.results.learning import Learnt

_UNCRACKED = 1 / 2000  # a mean drift below which the period of the strong part is still the initial one
_UNYIELDED = 1 / 200  # a mean drift
_RECENT = 10  # lessons, and as many captures
_EVENT_DEVIATION, _LEAST_DEVIATION = 0.08, 0.03  # of one event's period, and of many
_AMBIENT_TO_EVENT, _AMBIENT_DEVIATION = 1.1, 0.1  # a small earthquake is softer than ambient vibration
_LEAST_CAPTURES = 3
_DAMPINGS = 0.02, 0.07  # more comes from the soil and the partitions, and cannot be counted on at yield
_MARGIN = 0.8  # of the carried shear that is believed, for the errors of the period and the mode's shape


def lesson_of(direction: Direction, heights: Sequence[float]) -> Learnt | None:
    """From a sound measurement of a building that was undamaged before it."""
    measured, periods = direction.measured, direction.periods
    if not (measured and measured.sound and measured.roof_displacement and periods and direction.range):
        return None
    small = measured.roof_displacement / sum(heights) < _UNCRACKED
    period = (periods.during if small else None) or periods.before
    survived = at_least(direction.range.probabilities, "moderate") < 0.1
    strength = _carried(measured.roof_displacement, periods, heights) if survived else None
    if not (period or strength):
        return None
    return Learnt(
        period, _EVENT_DEVIATION if period else 0.0, periods.damping if small else None, strength, events=1
    )


def with_opening(learnt: Learnt | None, periods: Periods | None) -> Learnt | None:
    """With the period of this event's weak start, if none has been learnt."""
    if not (periods and periods.before) or (learnt and learnt.period):
        return learnt
    return replace(learnt or Learnt(), period=periods.before, period_deviation=_EVENT_DEVIATION)


def _carried(roof: float, periods: Periods, heights: Sequence[float]) -> float | None:
    """The base shear coefficient of the first mode. Beyond yield no one period gives it."""
    period = max(periods.during or 0.0, periods.after or 0.0)
    if not period or roof / sum(heights) >= _UNYIELDED:
        return None
    participation = 3 * len(heights) / (2 * len(heights) + 1)  # of a straight mode, at the roof
    return round(_MARGIN * (2 * math.pi / period) ** 2 * roof / participation / GRAVITY, 4)


def lessons_in(assessment: Assessment) -> dict[str, Learnt]:
    """By direction. Drills and data that can understate teach nothing."""
    usable = not (assessment.drill or assessment.lower_bound or assessment.withdrawn)
    return {d.name: d.lesson for d in assessment.directions if d.lesson and usable}


def leaves_healthy(assessment: Assessment) -> bool:
    """Whether what is measured after this event is still the undamaged building."""
    signs = any(item.code == "period_lengthened" for item in assessment.caveats)
    return assessment.drill or assessment.withdrawn or (assessment.damage == "none" and not signs)


def combined(lessons: Sequence[Learnt], ambient: Sequence[float] = ()) -> Learnt | None:
    """Both are in time order. Periods [s] from ``ambient`` vibration count until an earthquake gives one."""
    periods = [own.period for own in lessons if own.period][-_RECENT:]
    dampings = [own.damping for own in lessons if own.damping][-_RECENT:]
    strength = max((own.strength for own in lessons if own.strength), default=None)
    captures = ambient[-_RECENT:] if not periods and len(ambient) >= _LEAST_CAPTURES else ()
    period, deviation = None, 0.0
    if periods:
        period = median(periods)
        scatter = 1.48 * median(abs(math.log(own / period)) for own in periods)
        deviation = max(_LEAST_DEVIATION, scatter, _EVENT_DEVIATION / math.sqrt(len(periods)))
    elif captures:
        period, deviation = _AMBIENT_TO_EVENT * median(captures), _AMBIENT_DEVIATION
    if not (period or strength):
        return None
    damping = min(max(median(dampings), _DAMPINGS[0]), _DAMPINGS[1]) if dampings else None
    return Learnt(
        period and round(period, 4), round(deviation, 3), damping, strength, len(lessons), len(captures)
    )


def learn(assessments: Iterable[Assessment]) -> dict[str, Learnt]:
    """What one building's assessments, oldest first, show of each direction. Give it to ``assess``.

    Nothing is learnt from those that follow one which may have left damage.
    """
    if not (is_list(assessments) or hasattr(assessments, "__next__")):
        raise wrong_type("assessments", assessments, "a list of shm.Assessment")
    lessons: dict[str, list[Learnt]] = {}
    for assessment in assessments:
        for name, lesson in lessons_in(instance("an assessment", assessment, Assessment)).items():
            lessons.setdefault(name, []).append(lesson)
        if not leaves_healthy(assessment):
            break
    return {name: found for name, own in lessons.items() if (found := combined(own))}
