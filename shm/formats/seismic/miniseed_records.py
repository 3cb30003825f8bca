"""The records of a miniSEED file, checked before they are decoded: ObsPy would skip a broken one."""

import io
import re
import struct
import threading
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any

from shm.formats.channels import Limits
from shm.formats.headed import AGAIN
from shm.formats.source import Source

HEADER = re.compile(rb"[\d \0]{6}[DRQM][ \0][ -~\0]{12}(?:[\x07\x08].|.[\x07\x08])", re.DOTALL)

VERSION_3 = b"MS\x03"

_FIXED_BYTES = 48
_FORMAT_BLOCKETTE = 1000
_SAMPLE_BYTES = {0: 1, 1: 2, 3: 4, 4: 4, 5: 8, 10: 0, 11: 0}  # by encoding; 0 where Steim compresses
_DECODING = threading.Lock()  # libmseed reports through process-wide hooks


def traces(source: Source, limits: Limits) -> list[Any]:
    """ObsPy's traces, one for each unbroken run of a channel."""
    from obspy import read

    if source.data.startswith(VERSION_3):
        return _version_3(source, limits)
    counts = _counts(source)
    limits.check(source, counts)
    try:
        with _DECODING, warnings.catch_warnings(record=True, action="always") as noticed:
            found = list(read(io.BytesIO(source.data), format="MSEED", check_compression=False))
    except Exception as error:  # ObsPy has no common class for its errors
        raise source.error(f"the samples do not decode ({str(error)[-120:]!r}); {AGAIN}") from None
    failed = any("integrity" in str(warning.message) for warning in noticed or ())
    if failed or sum(trace.data.size for trace in found) != counts.total():
        raise source.error(f"the samples fail their own check; {AGAIN}")
    return found


def _version_3(source: Source, limits: Limits) -> list[Any]:
    """A trace for each record. Each has a checksum, which libmseed tests."""
    from obspy import Trace, UTCDateTime
    from pymseed import MiniSEEDError, MS3Record, sourceid2nslc

    found, at, counts = [], 0, Counter[str]()
    with _DECODING, suppress(MiniSEEDError, ValueError):
        for record in MS3Record.from_buffer(source.data, unpack_data=True):
            if record.numsamples and record.samprate > 0 and record.sampletype != "t":
                start = UTCDateTime(ns=record.starttime)
                trace = Trace(
                    record.np_datasamples.copy(), {"starttime": start, "sampling_rate": record.samprate}
                )
                trace.id = ".".join(sourceid2nslc(record.sourceid))
                found.append(trace)
                counts[trace.id] += record.numsamples
            if counts.total() > limits.file_samples:
                break
            at += record.reclen
    limits.check(source, counts)
    if at != len(source.data):
        raise source.error(f"the record at byte {at} is incomplete; {AGAIN}")
    return found


def _counts(source: Source) -> Counter[str]:
    """The samples of each channel, from the headers alone."""
    counts: Counter[str] = Counter()
    at = 0
    while at < len(source.data):
        try:
            length, count = _measure(source.data, at)
        except (ValueError, struct.error):
            raise source.error(f"the record at byte {at} is incomplete; {AGAIN}") from None
        counts[" ".join(source.data[at + 8 : at + 20].replace(b"\0", b" ").decode().split())] += count
        at += length
    return counts


def _measure(data: bytes, at: int) -> tuple[int, int]:
    """The bytes and samples of the record that starts ``at``."""
    if not HEADER.match(data, at):
        raise ValueError
    year, day = struct.unpack_from(">HH", data, at + 20)
    order = ">" if 1900 <= year <= 2100 and 1 <= day <= 366 else "<"
    count, samples_at, following = struct.unpack_from(f"{order}H12xHH", data, at + 30)
    previous = _FIXED_BYTES - 1
    while following > previous:
        previous = following
        kind, following, encoding, _, power = struct.unpack_from(f"{order}HHBBB", data, at + previous)
        if kind == _FORMAT_BLOCKETTE and encoding in _SAMPLE_BYTES and power >= 7:
            length = 1 << power
            if samples_at + count * _SAMPLE_BYTES[encoding] <= length <= len(data) - at:
                return length, count
    raise ValueError
