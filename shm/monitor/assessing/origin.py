"""Whether the ground moved, or only the sensor. In doubt the event stands, with the level unknown."""

from collections.abc import Callable, Sequence
from typing import Literal

from shm.caveats import Caveat, caveat
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.detection.witnesses import Testimony, Witnesses
from shm.motion.movement import Motion, outline
from shm.motion.record import Component, Record

Origin = Literal["ground", "sensor", "dislodged", "moved", "unconfirmed"]
"""The last three are caveats: shaking that dislodged the sensor, and two kinds of doubt."""

# Seconds of shaking. A knock or a hand is over in less than the first, and no damaging earthquake in less
# than the second.
_BRIEF, _LASTING = 5, 12
_NOTICEABLE = 0.2  # m/s²; another sensor need not feel less


def origin_of(motion: Motion, ask: Callable[[float], Testimony]) -> Origin:
    """``ask`` says what the other sensors felt at a Unix time."""
    others = ask(motion.onset) if motion.moved or motion.peak >= _NOTICEABLE else Testimony(0, 0)
    return _of_movement(motion, others) if motion.moved else _of_shaking(motion, others)


def _of_movement(motion: Motion, others: Testimony) -> Origin:
    if others.shaken or motion.shaking_besides >= (_LASTING if others.still else _BRIEF):
        return "dislodged"
    over = motion.settled and motion.shaking < _LASTING
    return "sensor" if over or others.still or motion.mere_step else "moved"


def _of_shaking(motion: Motion, others: Testimony) -> Origin:
    """One still sensor may be the faulty one, so it only outweighs shaking that is unlike an earthquake."""
    if not others.still or (others.still == 1 and (motion.shaking >= _LASTING or not motion.settled)):
        return "ground"
    return "sensor" if motion.shaking < _BRIEF else "unconfirmed"


def doubts(event: EventSamples, record: Record, witnesses: Witnesses) -> list[Caveat] | None:
    """The caveats on where an event's motion came from, or None if it came from a sensor alone."""
    found = []
    for sensor in event.identity.building.sensors:
        own = [c for c in record.components if c.sensor == sensor.id]
        if sensor.id == event.lead and own:
            origin = origin_of(outline(own), lambda moment: witnesses.ask(event.identity, event.lead, moment))
            if origin == "sensor":
                return None
            # Strong shaking upstairs over a still base is `missed_at_base`, which says all there is to say.
            found += [caveat(origin, channel=sensor.id)] if origin != "ground" and not sensor.floor else []
        elif own and not sensor.floor and outline(own).moved:
            found.append(caveat("dislodged", channel=sensor.id))
    return found


def early_origin(channels: Sequence[Component], ask: Callable[[float], Testimony]) -> Origin | None:
    """While the motion goes on. None means that it is too early to tell."""
    motion = outline(channels, unfinished=True)
    others = ask(motion.onset) if motion.moved or motion.peak >= _NOTICEABLE else Testimony(0, 0)
    if motion.moved:
        lasted = max((c.start or 0.0) + c.duration for c in channels) - motion.moved[0]
        return "dislodged" if lasted > _BRIEF / 2 and _of_movement(motion, others) == "dislodged" else None
    if not others.still or (others.still == 1 and motion.shaking >= _LASTING):
        return "ground"
    return "unconfirmed" if motion.shaking >= _LASTING else None
