"""The packed message: a fixed header, then binary samples. docs/reference/monitoring.md has its layout."""

import struct

import numpy as np
from numpy.typing import ArrayLike

from shm.formats.wire.payload import AXIS_SETS, Malformed, Packet, as_rows, checked, require_size

MAGIC = b"SHM1"

_HEADER = struct.Struct("<4sc3sB3xIddd")  # magic, type, axes, flags, count, t, rate, scale
_TYPES = {code: np.dtype("<" + code.decode()) for code in (b"h", b"i", b"f")}
_AXES = {own.encode().ljust(3, b"\0"): own for own in AXIS_SETS}
_DRILL = 1


def encode_packed(t: float, rate: float, axes: str, rows: ArrayLike, *, drill: bool = False) -> bytes:
    """A row in m/s² for each axis, as float32."""
    samples = np.asarray(rows, "<f4").T
    return _HEADER.pack(MAGIC, b"f", axes.encode(), drill, len(samples), t, rate, 1.0) + samples.tobytes()


def decode_packed(payload: bytes) -> Packet:
    require_size(payload)
    if len(payload) < _HEADER.size:
        raise Malformed("syntax", f"a packed message begins with a header of {_HEADER.size} bytes")
    _, code, letters, flags, count, t, rate, scale = _HEADER.unpack_from(payload)
    kind, axes = _TYPES.get(code), _AXES.get(letters)
    if kind is None or axes is None or flags & ~_DRILL:
        raise Malformed(
            "syntax", "the type must be h, i or f, the axes of x, y and z in order, the flags 0 or 1"
        )
    size = count * len(axes) * kind.itemsize
    if not count or len(payload) - _HEADER.size != size:
        raise Malformed(
            "lengths",
            f"{count} samples of {axes} take {size} bytes, but {len(payload) - _HEADER.size} follow",
        )
    if not 1e-12 <= scale <= 100:
        raise Malformed("unit", f"scale {scale:g} is not the m/s² that a sample of 1 stands for")
    samples = as_rows(np.frombuffer(payload, kind, -1, _HEADER.size), axes, scale, interleaved=True)
    return checked(Packet(t, rate, axes, samples, bool(flags)))
