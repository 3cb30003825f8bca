"""An event's chunks as a record, with the faults that their timestamps show."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from shm.caveats import Caveat, caveat
from shm.config.sensors import SensorSettings
from shm.monitor.detection.event_window import EventSamples
from shm.monitor.streams.channels import channels
from shm.monitor.streams.chunk import Chunk
from shm.monitor.streams.orientation import turned
from shm.motion import quality
from shm.motion.record import Array, Component, Record
from shm.motion.spikes import without_spikes
from shm.motion.timing import RATE_ERROR

_CLOCK_NOISE = 1.1  # s
_MOST_AMPLIFICATION = 50  # of the base's acceleration, which no resonance reaches
_VIOLENT, _SUSTAINED = 1.0, 3.0  # m/s², and the seconds above half of that
_RAGGED_ENDS = 10.0  # s; axes sent in long messages of their own do not stop together


def to_record(event: EventSamples) -> Record:
    """Every sensor's channels as they arrived, in the order in which the sensors are configured."""
    by_sensor = defaultdict(list)
    for chunk in event.chunks:
        by_sensor[chunk.sensor].append(chunk)
    components: list[Component] = []
    faults: dict[str, list[Caveat]] = {}
    for sensor in event.identity.building.sensors:
        own = {c.name: c for c in channels(by_sensor[sensor.id], sensor.floor, event.begin, event.end)}
        faults[sensor.id] = [*_clock_faults(sensor.id, by_sensor[sensor.id]), *_range_faults(sensor, own)]
        if sensor.floor == 0 and any(chunk.doubtful for chunk in by_sensor[sensor.id]):
            faults[sensor.id].append(caveat("unknown_axes", channel=sensor.id))
        if sensor.azimuth and "x" in own and "y" in own:
            # Turning mixes the axes, and would hide what is wrong with one of them.
            hidden = (fault for axis in "xy" for fault in quality.screen(own[axis])[1])
            faults[sensor.id] += [fault for fault in hidden if fault.code in ("clipped", "flat", "frozen")]
            own["x"], own["y"] = turned(own["x"], own["y"], sensor.azimuth)
        components += own.values()
    base = Record(tuple(components)).horizontals().values()
    caveats = [*event.caveats, *_partial_axes(base, event), *_deaf_base(base, components)]
    return Record(tuple(components), (*caveats, *(fault for found in faults.values() for fault in found)))


def _range_faults(sensor: SensorSettings, own: dict[str, Component]) -> Iterator[Caveat]:
    for channel in own.values():
        if sensor.full_scale and not channel.vertical:
            peak = float(np.nanmax(np.abs(without_spikes(channel.acceleration)[0])))
            if sensor.clips_at(peak):
                yield caveat("clipped", channel=channel.label, level=peak)


def _clock_faults(sensor: str, chunks: list[Chunk]) -> Iterator[Caveat]:
    """From how far the chunks of one lane had to be moved to stay in one piece."""
    if not any(chunk.shift for chunk in chunks):
        return
    own = sorted((chunk for chunk in chunks if chunk.lane == chunks[0].lane), key=lambda chunk: chunk.t)
    steps = np.diff([chunk.shift for chunk in own], prepend=own[0].shift)
    if (steps > 0).sum() >= 10 and steps.sum() > RATE_ERROR * (own[-1].end - own[0].t):
        yield caveat("wrong_rate", channel=sensor)
    elif steps.min() < -_CLOCK_NOISE:
        yield caveat("clock_leap", channel=sensor, seconds=-steps.min())
    elif steps.max() > _CLOCK_NOISE:
        yield caveat("clock_step", channel=sensor, seconds=steps.max())


def _partial_axes(base: Iterable[Component], event: EventSamples) -> Iterator[Caveat]:
    """An axis that stops or starts partway has no gap inside it, yet may have missed the shaking."""
    spans = {c.label: (c.start, c.start + c.duration) for c in base if c.start is not None}
    for label, (start, end) in spans.items():
        if end < event.end - _RAGGED_ENDS:
            yield caveat("cut_short", channel=label)
        if start > max(event.identity.start.timestamp(), min(first for first, _ in spans.values()) + 1):
            yield caveat("late_start", channel=label)


def _deaf_base(base: Iterable[Component], components: list[Component]) -> Iterator[Caveat]:
    def swing(channel: Component) -> Array:
        return np.abs(np.nan_to_num(channel.acceleration - np.nanmedian(channel.acceleration)))

    upper = [c for c in components if c.floor and not c.vertical]
    felt = max((float(swing(c).max()) for c in base), default=0.0) if upper else 0.0
    for channel in upper if felt else ():
        if (swing(channel) > max(_VIOLENT, _MOST_AMPLIFICATION * felt) / 2).sum() * channel.dt >= _SUSTAINED:
            yield caveat("missed_at_base", channel=channel.sensor or channel.label)
