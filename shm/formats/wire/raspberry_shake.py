"""Raspberry Shake's UDP datagrams: ``{'ENZ', 1580372810.003, 3579629, …}``, one channel in each."""

import re
from dataclasses import dataclass

from shm.formats.wire.payload import Malformed

RATE = 100  # Hz; the datagram does not say
AXIS_OF = {"ENE": "x", "ENN": "y", "ENZ": "z"}
"""The accelerometer's channels. Others, such as the geophone's EHZ, are not acceleration."""
LARGEST_DATAGRAM = 8192  # bytes

_DATAGRAM = re.compile(
    rb"\{\s*'([A-Z0-9]{3})'\s*,\s*(\d{1,10}(?:\.\d{1,9})?)((?:\s*,\s*-?\d{1,10})+)\s*\}", re.ASCII
)


@dataclass(frozen=True)
class Datagram:
    """Counts, gravity included, from Unix time ``t``."""

    channel: str
    t: float
    counts: tuple[int, ...]


def parse(data: bytes) -> Datagram:
    if len(data) > LARGEST_DATAGRAM:
        raise Malformed("oversize", f"a datagram is longer than {LARGEST_DATAGRAM} bytes")
    match = _DATAGRAM.fullmatch(data.strip(b" \t\r\n\0"))
    if not match:
        raise Malformed("syntax", f"{data[:40]!r} is not of the form {{'ENZ', time, count, ...}}")
    return Datagram(match[1].decode(), float(match[2]), tuple(map(int, match[3].split(b",")[1:])))
