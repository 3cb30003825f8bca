"""Whether the ground moved, or only the sensor. In doubt the event stands, with the level unknown."""

from collections.abc import Callable, Sequence
from typing import Literal

from shm.caveats import Caveat, caveat
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.detection.witnesses import Witnesses
from shm.motion.movement import LASTING, Motion, outline
from shm.motion.record import Component, Record

Origin = Literal["ground", "sensor", "dislodged", "moved", "unconfirmed"]
"""The last three are caveats: shaking that dislodged the sensor, and two kinds of doubt."""

Still = Callable[[float], int]
"""How many other sensors stayed still at a Unix time."""

_BRIEF = 5  # s of shaking, in which a knock is over
_SUDDEN = 1.0  # m/s², straight out of the calm
_NOTICEABLE = 0.2  # m/s²; another sensor need not feel less


def origin_of(motion: Motion, ask: Still) -> Origin:
    """Of a whole record."""
    still = _still(motion, ask)
    if still and motion.carried and (motion.shaking_besides if motion.moved else motion.shaking) >= LASTING:
        return "unconfirmed"
    if motion.moved and _shook_besides(motion, still):
        return "dislodged"
    if motion.moved:
        over = motion.settled and (still or motion.shaking < LASTING)
        return "sensor" if over or still > 1 or motion.mere_step else "moved"
    # One still sensor may be the faulty one, so it only outweighs shaking that is unlike an earthquake.
    if not still or (still == 1 and (motion.shaking >= LASTING or not motion.settled)):
        return "ground"
    return "sensor" if motion.shaking < _BRIEF else "unconfirmed"


def early_origin(channels: Sequence[Component], ask: Still) -> Origin | None:
    """While the motion goes on. None means that it is too early to tell."""
    motion = outline(channels, unfinished=True)
    still = _still(motion, ask)
    end = max((c.start or 0.0) + c.duration for c in channels)
    if motion.peak >= _SUDDEN and max(motion.shaking, end - motion.onset) < _BRIEF / 2:
        return None  # a hand can look like the ground for so long
    if motion.moved:
        lasted = end - motion.moved[0]
        shook = lasted > _BRIEF / 2 and _shook_besides(motion, still)
        return None if not shook else "unconfirmed" if still else "dislodged"
    if not still or (still == 1 and motion.shaking >= LASTING and not motion.leant):
        return "ground"
    return "unconfirmed" if motion.shaking >= LASTING else None


def _still(motion: Motion, ask: Still) -> int:
    return ask(motion.onset) if motion.moved or motion.peak >= _NOTICEABLE else 0


def _shook_besides(motion: Motion, still: int) -> bool:
    return motion.shaking_besides >= (LASTING if still else _BRIEF)


def doubts(event: EventSamples, record: Record, witnesses: Witnesses) -> list[Caveat] | None:
    """The caveats on where an event's motion came from, or None if it came from a sensor alone."""
    found = []
    for sensor in event.identity.building.sensors:
        own = [c for c in record.components if c.sensor == sensor.id]
        if sensor.id == event.lead and own:
            origin = origin_of(
                outline(own), lambda moment: witnesses.still(event.identity, event.lead, moment)
            )
            if origin == "sensor":
                return None
            # Strong shaking upstairs over a still base is `missed_at_base`, which says all there is to say.
            found += [caveat(origin, channel=sensor.id)] if origin != "ground" and not sensor.floor else []
        elif own and not sensor.floor and outline(own).moved:
            found.append(caveat("dislodged", channel=sensor.id))
    return found
