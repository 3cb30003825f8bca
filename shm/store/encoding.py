"""Entries as bytes. Stored data outlives the code that wrote it, so unknown fields are passed over."""

import math
import re
from dataclasses import fields
from typing import Any, TypeVar, get_type_hints

import msgspec
import numpy as np

from shm.assessment.spectra import RecordSpectra
from shm.motion.record import Component, Record
from shm.store.entries import Entry, Event, SensorHealth, StoredAssessment, Summary
from shm.store.notes import Note, kinds

T = TypeVar("T")

_WAVEFORM_HEADER = b"SHMW\x01"  # the last byte is the format's version
_FLOAT32_ARRAY = 1  # a MessagePack extension type
_NON_FINITE = re.compile(rb"\xcb[\x7f\xff][\xf0-\xff]")  # how such a float begins in MessagePack
_FLOAT32_MAX = float(np.finfo(np.float32).max)
_FIELD_TYPES = {kind: get_type_hints(kind) for kind in (Component, Record)}


def to_json(value: object) -> str:
    """JSON with "nan" or "inf" for such a number: as null it could not be read back into a float."""
    plain = msgspec.to_builtins(value, enc_hook=_plain)
    if _NON_FINITE.search(msgspec.msgpack.encode(plain)):  # much quicker than going through it in Python
        plain = _spell_non_finite(plain)
    return msgspec.json.encode(plain).decode()


def from_json(text: str | bytes, kind: type[T]) -> T:
    return msgspec.json.decode(text, type=kind, strict=False)


def encode_waveform(record: Record) -> bytes:
    """A header, then MessagePack of every field, with samples as little-endian float32."""
    body = _fields(record) | {"components": [_fields(component) for component in record.components]}
    return _WAVEFORM_HEADER + msgspec.msgpack.encode(body, enc_hook=_plain)


def decode_waveform(data: bytes) -> Record:
    if not data.startswith(_WAVEFORM_HEADER):
        raise ValueError("the waveform is in a format that this version of shm does not know; upgrade shm")
    body = msgspec.msgpack.decode(data[len(_WAVEFORM_HEADER) :], ext_hook=_array)
    components = tuple(Component(**_typed(Component, stored)) for stored in body.pop("components"))
    return Record(components, **_typed(Record, body))


class _Packed(msgspec.Struct, omit_defaults=True):
    """One entry in the outbox."""

    kind: str
    body: str
    spectra: str | None = None
    waveform: bytes | None = None


def encode_entry(entry: Entry) -> bytes:
    if isinstance(entry, Event):
        spectra = to_json(entry.spectra) if entry.spectra else None
        waveform = encode_waveform(entry.waveform) if entry.waveform else None
        packed = _Packed("event", to_json(entry.assessment), spectra, waveform)
    elif isinstance(entry, Note):
        packed = _Packed(entry.KIND, to_json(entry))
    else:
        packed = _Packed("summary" if isinstance(entry, Summary) else "health", to_json(entry))
    return msgspec.msgpack.encode(packed)


def decode_entry(data: bytes) -> Entry:
    """Raises ValueError for bytes that ``encode_entry`` did not make."""
    packed = msgspec.msgpack.decode(data, type=_Packed)
    if packed.kind == "event":
        spectra = from_json(packed.spectra, RecordSpectra) if packed.spectra else None
        waveform = decode_waveform(packed.waveform) if packed.waveform else None
        return Event(from_json(packed.body, StoredAssessment), spectra, waveform)
    others: dict[str, type[Entry]] = {"summary": Summary, "health": SensorHealth, **kinds()}
    if packed.kind in others:
        return from_json(packed.body, others[packed.kind])
    raise ValueError(f"{packed.kind!r} is not a kind of entry")


def _spell_non_finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, dict):
        return {key: _spell_non_finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_spell_non_finite(item) for item in value]
    return value


def _fields(value: Component | Record) -> dict[str, object]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _typed(kind: type[Component | Record], stored: dict[str, Any]) -> dict[str, Any]:
    types = _FIELD_TYPES[kind]
    return {
        name: value if isinstance(value, np.ndarray) else msgspec.convert(value, types[name])
        for name, value in stored.items()
        if name in types
    }


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        # A wild sample must not become infinite, which no Component accepts.
        samples = value.clip(-_FLOAT32_MAX, _FLOAT32_MAX).astype("<f4")
        return msgspec.msgpack.Ext(_FLOAT32_ARRAY, samples.tobytes())
    raise NotImplementedError(f"{type(value).__name__} cannot be stored")


def _array(code: int, data: memoryview) -> object:
    return np.frombuffer(data, "<f4").astype(np.float64) if code == _FLOAT32_ARRAY else None
