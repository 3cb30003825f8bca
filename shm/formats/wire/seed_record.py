"""One miniSEED record of version 2 or 3, as a SeedLink packet carries it."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pymseed import MiniSEEDError, MS3Record, get_error_messages, sourceid2nslc

from shm.formats.wire.payload import Malformed
from shm.motion.record import Array

_LENGTHS = struct.Struct("<33xBHI")  # version 3's fixed header ends with those of the three parts that follow


@dataclass(frozen=True, eq=False)
class SeedRecord:
    """The counts of ``channel``, which is NET.STA.LOC.CHA, from Unix time ``t`` at ``rate`` [Hz]."""

    channel: str
    t: float
    rate: float
    counts: Array

    @property
    def end(self) -> float:
        return self.t + self.counts.size / self.rate


def decode(payload: bytes) -> SeedRecord | None:
    """None for a record that holds no waveform, such as a log."""
    try:
        record = MS3Record.parse(payload, unpack_data=True)
        complaints = get_error_messages()
        channel = ".".join(sourceid2nslc(record.sourceid))
    except (MiniSEEDError, ValueError) as error:
        raise Malformed("syntax", f"the miniSEED record is corrupt ({str(error)[:80]!r})") from None
    if any("integrity" in complaint for complaint in complaints):  # libmseed only warns of this
        raise Malformed("syntax", "the samples fail their own check")
    if not (record.numsamples and record.samprate > 0) or record.sampletype == "t":
        return None
    counts = np.array(record.datasamples, dtype=np.float64)
    if not np.isfinite(counts).all():
        raise Malformed("values", "a sample is NaN or infinite")
    return SeedRecord(channel, record.starttime_seconds, record.samprate, counts)


def split_version_3(payload: bytes) -> Iterator[bytes]:
    """The records that lie end to end in a message."""
    start = 0
    while start < len(payload):
        stop = start + _LENGTHS.size
        if stop <= len(payload):
            stop += sum(_LENGTHS.unpack_from(payload, start))
        if stop > len(payload):
            raise Malformed("syntax", "the last miniSEED record is cut short")
        yield payload[start:stop]
        start = stop
