"""Entries as InfluxDB's line protocol. An event's id is a field: as a tag, each event would be a series."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from influxdb_client import Point

from shm.errors import StoreUnavailable
from shm.results.assessment import answers_of
from shm.results.damage import LEVELS, URGENCY
from shm.store.encoding import encode_waveform, to_json
from shm.store.entries import Event, SensorHealth, StoredAssessment, Summary, is_listed
from shm.store.influx.api import Row
from shm.store.notes import Note
from shm.store.paging import to_microseconds

_PART_BYTES = 45_000  # 60,000 in base64, and a string field holds 64 KB
_ANSWER_FIELDS = ("displacement", "roof_displacement", "drift", "ductility")  # each answer has some of them


@dataclass(frozen=True)
class Placement:
    """The times [ns] of an event's points."""

    time: int
    """Of its assessment: the start, plus a nanosecond for each other event that has the same one."""
    home: int
    """Of its revisions, spectrum and waveform: the first ``time`` it had, wherever its start moves."""
    vacated: tuple[int, ...]
    """Of assessments written when the event had another start."""


def drill_tag(drill: bool) -> str:
    return "true" if drill else "false"


def event_lines(event: Event, place: Placement) -> Iterator[str]:
    """The assessment comes after its attachments, so whoever finds it finds them too."""
    assessment = event.assessment
    tags = {"building": assessment.building, "drill": drill_tag(assessment.drill)}
    body = {"id": assessment.id, "json": to_json(assessment)}
    if event.spectra is not None:
        yield from _part_lines("spectrum", tags, to_json(event.spectra).encode(), place.home)
    if event.waveform is not None:
        yield from _part_lines("waveform", tags, encode_waveform(event.waveform), place.home)
    if assessment.status == "final":
        yield line("revision", tags | {"revision": str(assessment.revision)}, body, place.home)
    listed = is_listed(assessment)
    fields = (
        _chart_fields(assessment) | body | {"current": listed, "unlisted": not listed, "home": place.home}
    )
    yield line("assessment", tags, fields, place.time)
    for time in place.vacated:  # not every version of InfluxDB can delete a point
        yield line("assessment", tags, {"current": False, "unlisted": False}, time)


def summary_line(summary: Summary) -> str:
    fields = {"seconds": int(summary.seconds)} | _floats(peak=summary.peak, rms=summary.rms)
    return _sensor_line("summary", summary, fields)


def health_line(health: SensorHealth) -> str:
    fields = {"state": health.state, "faults": ",".join(health.faults), "json": to_json(health)}
    return _sensor_line("sensor_health", health, fields | _floats(rate=health.rate, noise=health.noise))


def note_line(note: Note) -> str:
    """Beside the whole note, each of its plain values is a field for charts."""
    values = {name: value for name, value in vars(note).items() if name not in ("building", "time")}
    fields: dict[str, object] = {name: value for name, value in values.items() if isinstance(value, bool)}
    fields |= {
        name: value
        for name, value in values.items()
        if isinstance(value, str) and value.isprintable() and "\\" not in value
    }
    fields |= _floats(**{name: value for name, value in values.items() if type(value) in (int, float)})
    tags = {"building": note.building}
    return line(note.KIND, tags, fields | {"json": to_json(note)}, to_microseconds(note.time) * 1000)


def join_parts(rows: Sequence[Row]) -> bytes | None:
    """The attachment whose parts these are. Any left over from a longer one before it are passed over."""
    if not rows:
        return None
    parts = {int(row["part"]): row for row in rows}
    if first := parts.get(0):
        data = b"".join(base64.b64decode(parts[n]["data"]) for n in range(first["parts"]) if n in parts)
        if zlib.crc32(data) == first["crc32"]:
            return data
    raise StoreUnavailable("InfluxDB holds only part of this event so far")


def _part_lines(measurement: str, tags: Mapping[str, str | None], data: bytes, time: int) -> Iterator[str]:
    starts = range(0, len(data), _PART_BYTES)
    whole = {"parts": len(starts), "crc32": zlib.crc32(data)}
    for number, start in enumerate(starts):
        part = base64.b64encode(data[start : start + _PART_BYTES]).decode()
        yield line(measurement, {**tags, "part": str(number)}, {**whole, "data": part}, time)


def _chart_fields(assessment: StoredAssessment) -> dict[str, object]:
    ground, damage = assessment.ground, assessment.damage
    fields: dict[str, object] = {
        "status": assessment.status,
        "revision": assessment.revision,
        "damage": damage,
        "level": LEVELS.index(damage) if damage in LEVELS else -1,
        "urgency": URGENCY.index(damage),
        **_floats(priority=assessment.priority),
        **_floats(
            **{f"probability_{level}": share for level, share in (assessment.probabilities or {}).items()}
        ),
        "basis": assessment.basis or "",
        "lower_bound": bool(assessment.lower_bound),
        **_floats(pga=ground.pga, pgv=ground.pgv, jma_intensity=ground.jma_intensity),
        **_floats(si_value=ground.si_value, cav=ground.cav, arias_intensity=ground.arias_intensity),
        **_floats(significant_duration=ground.significant_duration),
        "jma_class": ground.jma_class or "",
    }
    for direction in assessment.directions:
        numbers = {"yield_period": direction.yield_period, "ave_sv": direction.ave_sv}
        for method, answer in answers_of(direction):
            numbers |= {f"{method}_{name}": getattr(answer, name, None) for name in _ANSWER_FIELDS}
        fields |= {f"{direction.name}_{name}": value for name, value in _floats(**numbers).items()}
    return fields


def _floats(**numbers: float | None) -> dict[str, object]:
    """A field keeps the type of its first value, so a whole number must not go as an integer."""
    return {name: float(value) for name, value in numbers.items() if value is not None}


def _sensor_line(measurement: str, entry: Summary | SensorHealth, fields: Mapping[str, object]) -> str:
    tags = {"building": entry.building, "sensor": entry.sensor}
    return line(measurement, tags, fields, to_microseconds(entry.time) * 1000)


def line(measurement: str, tags: Mapping[str, str | None], fields: Mapping[str, object], time: int) -> str:
    point = Point.from_dict({"measurement": measurement, "tags": tags, "fields": fields, "time": time})
    return str(point.to_line_protocol())
