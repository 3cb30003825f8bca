"""What one sensor's messages say of it, by the service's own decoding and diagnosis."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import msgspec
import numpy as np

from shm.config.buildings import BuildingSettings
from shm.config.sensors import SensorSettings
from shm.config.settings import Settings
from shm.formats.wire.devices import is_miniseed
from shm.formats.wire.packed import MAGIC
from shm.formats.wire.payload import AXES, Malformed
from shm.monitor.detection.detector import Detector, Outlets
from shm.monitor.health.clocks import SensorClock
from shm.monitor.health.diagnosis import NOISY, diagnose
from shm.monitor.ingest.rate_limit import RateLimit
from shm.monitor.streams.chunk import Chunk, Lane
from shm.mqtt.overhearing import Heard
from shm.mqtt.topics import Decoder
from shm.runtime import clock

_LEAST_SECONDS = 5.0  # of samples, to judge by
_RATE_TOLERANCE = 0.05
_MOST_STRANGERS = 5
_ADVICE = {
    "no_horizontal": "Neither x nor y arrives. Check the channels, and the sensor's axes in shm.toml.",
    "missing_axis": "One of x and y does not arrive. Check the channels, and the sensor's axes in shm.toml.",
    "unknown_axes": "Its channel codes do not show which axes are horizontal. Rename them, as HNE, HNN, HNZ.",
    "flat": "An axis does not change. Check the wiring, and that the samples are not rounded too far.",
    "spikes": "It sent an impossible sample. Check the wiring and the power supply.",
    "gaps": "Samples are missing, or it is slower than it states. Check the network and the rate.",
    "clock": "Its clock is wrong or has stepped, or it is sending a backlog. Synchronise it, as with NTP.",
    "dropouts": "It read zero on every axis. Check the wiring and the power supply.",
    "wrong_unit": "Gravity has the wrong size. Check the unit in its messages, and its gain in shm.toml.",
    "not_level": "Gravity is not along z. Level the sensor, or set its axes in shm.toml.",
    "noisy": f"Its noise is over {NOISY:g} m/s² rms, which hides weak shaking. Check its mounting.",
    "shaking": "It moved enough to open an event. Test it again at rest.",
    "rate": "Its timestamps do not fit the rate that it states. Check both.",
    "too_short": f"Under {_LEAST_SECONDS:g} s of samples came, too few to judge. Listen for longer.",
    "stopped": "It fell silent during the test. Check its power and its network.",
}


@dataclass(frozen=True)
class Problem:
    code: str
    text: str


@dataclass(frozen=True)
class Rejection:
    reason: str
    count: int
    example: str


@dataclass
class SensorReport:
    """In Hz, m/s² and s. A figure is None if it could not be measured."""

    building: str
    sensor: str
    sound: bool = False
    messages: int = 0
    drills: int = 0
    payload: str | None = None
    unit: str | None = None
    axes: str = ""
    stated_rate: float | None = None
    measured_rate: float | None = None
    resting: dict[str, float] = field(default_factory=dict)
    gravity: float | None = None
    """The size of the resting values together."""
    noise: float | None = None
    clock_error: float | None = None
    """By how much its freshest message ended after it arrived, so a delay on the way counts as behind."""
    rejected: list[Rejection] = field(default_factory=list)
    strangers: list[str] = field(default_factory=list)
    """Some of what was heard meanwhile from sensors that are not configured."""
    problems: list[Problem] = field(default_factory=list)


class _Stated(msgspec.Struct):
    unit: str


def examine(
    settings: Settings, building: BuildingSettings, sensor: SensorSettings, heard: Sequence[Heard], end: float
) -> SensorReport:
    """``end`` is when the listening stopped, on the monotonic clock."""
    report = SensorReport(building.id, sensor.id)
    arrivals = _decoded(Decoder(settings), sensor, heard, report)
    if arrivals:
        _measure(arrivals, report)
        faults = [*_diagnosed(settings, building, arrivals, report), *_timing(sensor, arrivals, end, report)]
        report.problems += [Problem(code, _ADVICE.get(code, code)) for code in dict.fromkeys(faults)]
    elif report.messages and not report.rejected:
        kind = "only drills" if report.drills else "no accelerometer channel (?N?, ?G?, ?L?) of 10 Hz or more"
        report.problems.append(Problem("no_samples", f"Its messages hold {kind}."))
    for own in report.rejected:
        report.problems.append(Problem("rejected", f"{own.count} rejected ({own.reason}): {own.example}"))
    report.sound = bool(arrivals) and not report.problems
    return report


def _decoded(
    decoder: Decoder, sensor: SensorSettings, heard: Sequence[Heard], report: SensorReport
) -> list[tuple[float, Chunk]]:
    """The sensor's real chunks, each with its time of arrival."""
    arrivals: list[tuple[float, Chunk]] = []
    counts, examples, limit = Counter[str](), dict[str, str](), RateLimit()
    key, topic = (report.building, sensor.id), f"shm/{report.building}/{sensor.id}/accel"
    last = 0.0
    for message in heard:
        try:
            chunks = decoder.decode(message.topic, message.payload, message.at, retained=message.retained)
            if message.topic != topic and not any((c.building, c.sensor) == key for c in chunks):
                continue
            if message.retained:
                raise Malformed("retained", "it is a retained copy; publish without the retain flag")
            if not all(limit.admits(chunk, message.at) for chunk in chunks):
                raise Malformed("flood", "too many repeats, tiny messages or stray timestamps")
        except Malformed as error:
            if message.topic == topic or _names(sensor.device_id, message):
                report.messages += 1
                counts[error.reason] += 1
                examples.setdefault(error.reason, str(error)[:200])
            elif error.reason == "unknown_sensor" and len(report.strangers) < _MOST_STRANGERS:
                report.strangers = sorted({*report.strangers, f"{message.topic[:200]}: {error}"})
            continue
        report.messages, last = report.messages + 1, message.at
        report.drills += any(chunk.drill for chunk in chunks)
        report.payload, report.unit = _kind(message)
        arrivals += [(message.at, chunk) for chunk in chunks if not chunk.drill]
    arrivals += [(last, c) for c in decoder.overdue(math.inf) if (c.building, c.sensor) == key]
    report.rejected = [Rejection(reason, count, examples[reason]) for reason, count in counts.most_common()]
    return arrivals


def _names(device: str | None, message: Heard) -> bool:
    """Whether a message on a topic that OpenEEW devices share is this device's, though it cannot be read."""
    return device is not None and (
        device in message.topic.split("/") or f'"{device}"'.encode() in message.payload
    )


def _kind(message: Heard) -> tuple[str, str]:
    """The kind of a payload that has been decoded, and its unit."""
    if not message.topic.startswith("shm/"):
        return "OpenEEW", "gal"
    if message.payload.startswith(MAGIC):
        return "packed", "m/s2"
    if is_miniseed(message.payload):
        return "miniSEED", "counts"
    if message.payload.lstrip().startswith(b"{"):
        return "JSON", msgspec.json.decode(message.payload, type=_Stated).unit
    return "MessagePack", msgspec.msgpack.decode(message.payload, type=_Stated).unit


def _measure(arrivals: Sequence[tuple[float, Chunk]], report: SensorReport) -> None:
    for row, axis in enumerate(AXES):
        if rows := [chunk.samples[row] for _, chunk in arrivals if axis in chunk.axes]:
            report.resting[axis] = float(np.median(np.concatenate(rows)))
    report.axes, report.stated_rate = "".join(report.resting), arrivals[-1][1].rate
    report.gravity = math.hypot(*report.resting.values()) if "z" in report.resting else None
    report.clock_error = max(chunk.end - at for at, chunk in arrivals) + clock.monotonic() - clock.wall()


def _diagnosed(
    settings: Settings,
    building: BuildingSettings,
    arrivals: Sequence[tuple[float, Chunk]],
    report: SensorReport,
) -> list[str]:
    faults: list[str] = []
    outlets = Outlets(lambda *_: None, lambda _: None, lambda _building, _sensor, fault: faults.append(fault))
    detector = Detector(building, False, settings, outlets)
    for at, chunk in arrivals:
        detector.add(chunk, at)
    diagnosis = diagnose(detector.latest_timelines(report.sensor))
    report.noise = diagnosis.noise
    return [*diagnosis.faults, *faults, *["noisy"] * diagnosis.noisy, *["shaking"] * bool(detector.windows)]


def _timing(
    sensor: SensorSettings, arrivals: Sequence[tuple[float, Chunk]], end: float, report: SensorReport
) -> Iterator[str]:
    own_clock = SensorClock()
    lanes: dict[Lane, dict[tuple[float, bytes], Chunk]] = defaultdict(dict)  # without repeats
    for at, chunk in arrivals:
        own_clock.heard(chunk.end, chunk.duration, at)
        lanes[chunk.lane][chunk.t, chunk.samples.tobytes()] = chunk
    last_heard, newest = arrivals[-1]
    if own_clock.faulty(newest.duration) or (report.clock_error or 0.0) < -clock.ASTRAY - newest.duration:
        yield "clock"
    if not sensor.triggered and end - last_heard > max(_LEAST_SECONDS, 3 * newest.duration):
        yield "stopped"
    chunks = sorted(max(lanes.values(), key=len).values(), key=lambda chunk: chunk.t)
    if sum(chunk.duration for chunk in chunks) < _LEAST_SECONDS:
        yield "too_short"
    elif span := chunks[-1].t - chunks[0].t:
        report.measured_rate = sum(chunk.samples.shape[1] + chunk.lost for chunk in chunks[:-1]) / span
        uncertainty = (1.0 if newest.coarse else newest.slack) / span
        if abs(report.measured_rate / newest.rate - 1) > max(_RATE_TOLERANCE, uncertainty):
            yield "rate"
