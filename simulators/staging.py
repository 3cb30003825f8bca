"""What all the sensors of a building read, during a record and at rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.config.sensors import SensorSettings
from shm.config.settings import TriggerSettings
from shm.errors import InputError
from shm.formats.wire.payload import AXES
from shm.monitor.streams.orientation import rotate
from shm.motion.base import base_motion
from shm.motion.record import DIRECTIONS, Array, Component, Record
from simulators.pacing import interleaved
from simulators.sensor import Message, Readings, VirtualSensor, resampled
from simulators.vibration import Vibration, vibrate

LEAD_IN = 30.0  # s, enough to find the natural period before the shaking
TREMOR = 0.0005  # m/s² rms, white, of the ground at rest; a roof then stays well below the trigger
_SPARE_CALM = 10.0  # s beyond what closes an event
_AMBIENT_BLOCK, _SETTLING = 300, 30  # s

Site = Mapping[VirtualSensor, Readings]


@dataclass(frozen=True)
class Staged:
    """The base's readings start at time zero."""

    readings: dict[VirtualSensor, Readings]
    truths: dict[str, Vibration]
    """By direction, where the upper floors were simulated."""


def stage(
    building: BuildingSettings,
    sensors: Sequence[SensorSettings],
    record: Record,
    trigger: TriggerSettings,
    rng: np.random.Generator,
) -> Staged:
    """A record, with enough quiet on each side for the trigger to open and close an event.

    Upper floors are simulated unless the record has some of its own. Then a floor that it lacks is silent.
    """
    recorded = {component.floor for component in record.components} | {0}
    after = trigger.quiet + _SPARE_CALM
    read = {
        s: replace(s.read(record, LEAD_IN, after, rng), start=_lag(record, s.floor))
        for s in _virtual(building, sensors)
        if s.floor in recorded
    }
    truths = {}
    if recorded == {0} and len(read) < len(sensors):
        base = next(iter(read.values()))
        for name, motion in base_motion(record).directions.items():
            shaking = resampled(motion, 1 / base.rate)
            during = slice(first := round(LEAD_IN * base.rate), first + shaking.size)
            ground = rng.normal(0, TREMOR, base.size)
            if not record.horizontals()[name].processed:  # it has noise; more would hide clipping
                ground[during] = 0
            for readings in read.values():
                readings.axes[name][:] += ground
            ground[during] += shaking
            truths[name] = vibrate(building.model, name, Component(name, 1 / base.rate, ground))
        upper = [s for s in _virtual(building, sensors) if s.floor and truths]
        read |= {s: _riding(s, truths, base.rate, rng) for s in upper}
    return Staged({s: _mounted(readings, building, s) for s, readings in read.items()}, truths)


def ambient(
    building: BuildingSettings, past: Mapping[str, Array], start: float, rate: float, rng: np.random.Generator
) -> Iterator[Message]:
    """Every sensor's messages from Unix time ``start``, for ever, in a building softened by ``past``."""
    size, settled = round((_SETTLING + _AMBIENT_BLOCK) * rate), round(_SETTLING * rate)
    for block in count():
        grounds = (Component(name, 1 / rate, rng.normal(0, TREMOR, size)) for name in DIRECTIONS)
        moving = {g.name: vibrate(building.model, g.name, g, past.get(g.name)) for g in grounds}
        site = {
            s: _mounted(_riding(s, moving, rate, rng), building, s).part(settled, size)
            for s in _virtual(building, building.sensors)
        }
        yield from messages(dated(site, start + block * _AMBIENT_BLOCK - _SETTLING), drill=False)


def dated(site: Site, origin: float) -> dict[VirtualSensor, Readings]:
    """With time zero moved to a Unix time."""
    return {sensor: replace(readings, start=origin + readings.start) for sensor, readings in site.items()}


def messages(site: Site, seconds: float = 1.0, *, drill: bool) -> Iterator[Message]:
    return interleaved([sensor.messages(readings, seconds, drill=drill) for sensor, readings in site.items()])


def _virtual(building: BuildingSettings, sensors: Sequence[SensorSettings]) -> list[VirtualSensor]:
    """A virtual sensor for each configured one, with those at the base first."""
    return [VirtualSensor(building.id, s.id, s.floor) for s in sorted(sensors, key=lambda s: s.floor)]


def _lag(record: Record, floor: int) -> float:
    """How long after the base's a floor's files begin [s], where both say."""
    own, base = (next(iter(record.horizontals(level).values())) for level in (floor, 0))
    lag = 0.0 if own.start is None or base.start is None else own.start - base.start
    if not -own.duration < lag < base.duration:
        raise InputError(f"floor {floor} begins {lag:.0f} s from the base; give files of the same earthquake")
    return lag


def _riding(
    sensor: VirtualSensor, moving: Mapping[str, Vibration], rate: float, rng: np.random.Generator
) -> Readings:
    floor = (
        Component(name, 1 / rate, each.acceleration[sensor.floor], processed=True, floor=sensor.floor)
        for name, each in moving.items()
    )
    return sensor.read(Record(tuple(floor)), 0, 0, rng)


def _mounted(readings: Readings, building: BuildingSettings, sensor: VirtualSensor) -> Readings:
    """The readings on the device's own axes and scale, which the service converts back."""
    settings, axes = next(s for s in building.sensors if s.id == sensor.id), dict(readings.axes)
    if settings.azimuth and "x" in axes and "y" in axes:
        axes["x"], axes["y"] = rotate(axes["x"], axes["y"], -settings.azimuth)
    gain = settings.gain or 1.0
    own = {
        source[-1]: axes[name] * (-gain if source[0] == "-" else gain)
        for name, source in zip(AXES, settings.mapping or AXES, strict=True)
        if name in axes
    }
    return replace(readings, axes=own)
