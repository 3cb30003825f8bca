"""From a topic and a payload to chunks of a configured sensor, in m/s² on its x, y and z."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.config.sensors import SensorSettings
from shm.config.settings import Settings
from shm.formats.wire import devices, packed
from shm.formats.wire.payload import AXES, Malformed, Packet, decode
from shm.monitor.streams.chunk import Chunk
from shm.mqtt.instrument import SILENCE, Instrument

_OWN_TOPICS = "shm/+/+/accel"


class Decoder:
    def __init__(self, settings: Settings, elsewhere: Sequence[BuildingSettings] | None = None) -> None:
        """In a partition, ``elsewhere`` lists the other processes' buildings, whose messages are ignored."""
        sensors = [(building.id, sensor) for building in settings.sensed for sensor in building.sensors]
        self._by_topic = {
            f"shm/{building}/{sensor.id}/accel": (building, sensor) for building, sensor in sensors
        }
        self._by_device = {
            sensor.device_id: (building, sensor) for building, sensor in sensors if sensor.device_id
        }
        self._instruments: dict[str, Instrument] = {}
        self._other_topics = {f"shm/{b.id}/{s.id}/accel" for b in elsewhere or () for s in b.sensors}
        self._other_devices = {s.device_id for b in elsewhere or () for s in b.sensors if s.device_id}
        own = [_OWN_TOPICS] if elsewhere is None else [f"shm/{b.id}/+/accel" for b in settings.sensed]
        self.topics = [*own, *(devices.OPENEEW_TOPICS if self._by_device else ())]

    def decode(self, topic: str, payload: bytes, now: float, *, retained: bool = False) -> list[Chunk]:
        """``now`` is on the monotonic clock. A ``retained`` message leaves no trace. Raises Malformed."""
        if topic in self._by_topic:
            building, sensor = self._by_topic[topic]
            if payload.startswith(packed.MAGIC):
                return [_chunk(building, sensor, packed.decode_packed(payload))]
            if not devices.is_miniseed(payload):
                return [_chunk(building, sensor, decode(payload))]
            if sensor.gain is None:
                raise Malformed("unit", "miniSEED has no unit; set the sensor's gain in counts per m/s²")
            found = devices.decode_miniseed(payload)
            if retained:
                return [_chunk(building, sensor, packet, doubtful=True) for _, packet in found]
            return self._channels(topic, found, now) if found else []
        if topic.startswith(("iot-2/", "traces/")):
            return self._openeew(topic, devices.read_openeew(payload))
        if topic in self._other_topics:  # queued before the building moved
            return []
        raise Malformed("unknown_sensor", "no such building and sensor is configured")

    def overdue(self, now: float) -> list[Chunk]:
        """The miniSEED records that have waited in vain for their instrument's other channels."""
        return [
            _chunk(*self._by_topic[topic], packet, doubtful=True)
            for topic, instrument in self._instruments.items()
            for packet in instrument.overdue(now)
        ]

    def succeed(self, former: Self) -> None:
        """Keep what the decoder of the former settings knew of each instrument, and the records it held."""
        self._instruments = {
            topic: instrument for topic, instrument in former._instruments.items() if topic in self._by_topic
        }

    def _openeew(self, topic: str, message: devices.OpenEewMessage) -> list[Chunk]:
        device = str(message.device_id)
        if topic.startswith("traces/") and topic.rpartition("/")[2] != device:  # rights go by the topic
            raise Malformed("unknown_sensor", f"device_id {device[:64]!r} is not the one in the topic")
        if device in self._other_devices:  # the Watson firmware's topic names no device
            return []
        if device not in self._by_device:
            raise Malformed("unknown_sensor", f"no sensor has device_id {device[:64]!r}")
        building, sensor = self._by_device[device]
        return [_chunk(building, sensor, message.packet(sensor.rate), lost=message.lost)]

    def _channels(self, topic: str, found: list[tuple[str, Packet]], now: float) -> list[Chunk]:
        """A topic follows the first instrument heard, until that falls silent."""
        instrument, first = self._instruments.get(topic), found[0][0][:-1]
        if instrument is None or (instrument.code != first and now - instrument.heard >= SILENCE):
            instrument = self._instruments[topic] = Instrument(first, now)
        own = [(channel[-1], packet) for channel, packet in found if channel[:-1] == instrument.code]
        if not own:
            raise Malformed("unknown_sensor", f"{first!r} is a second instrument; give it its own topic")
        packets = instrument.take(own, now)
        doubtful = instrument.doubtful
        return [_chunk(*self._by_topic[topic], packet, doubtful=doubtful) for packet in packets]


def _chunk(
    building: str, sensor: SensorSettings, packet: Packet, *, doubtful: bool = False, lost: int = 0
) -> Chunk:
    axes, samples = packet.axes, packet.samples
    if sensor.gain:
        samples = samples / np.float32(sensor.gain)
    if mapping := sensor.mapping:
        signs = np.array([[-1 if source[0] == "-" else 1] for source in mapping], dtype=np.float32)
        samples = samples[[AXES.index(source[-1]) for source in mapping]] * signs
        axes = "".join(axis for axis, source in zip(AXES, mapping, strict=True) if source[-1] in axes)
    return Chunk(
        building,
        sensor.id,
        packet.drill,
        packet.t,
        packet.rate,
        axes,
        samples,
        coarse=packet.coarse,
        lost=lost,
        doubtful=doubtful,
    )
