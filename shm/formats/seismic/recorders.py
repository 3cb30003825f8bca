"""The other formats that ObsPy reads. Each is named to it, as its own guessing would unpickle a file."""

import io
import re
import struct
import tempfile
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from shm.formats.channels import Limits
from shm.formats.headed import AGAIN
from shm.formats.source import Source
from shm.motion.units import known_scale

NAMES = "EVT, GCF, WIN, SEISAN, SLIST and TSPAIR"

_GCF_BLOCK = 1024
_SEISAN = re.compile(rb"(P\0\0\0(\0{4})?|(\0{4})?\0\0\0P|KP)[ -~\0]{80}[P\0]")
_ASCII = re.compile(rb"\s*TIMESERIES .* (SLIST|TSPAIR),")


def format_of(source: Source) -> str | None:
    data = source.data
    if text := _ASCII.match(data[:400]):
        return text[1].decode()
    if data.startswith((b"K\x01\x01", b"K\x00\x01")) and len(data) > 2056:
        return "KINEMETRICS_EVT"
    if _SEISAN.match(data):
        return "SEISAN"
    if b"\0" in data[:4] and _win_time(data, 0) and 18 <= int.from_bytes(data[:4]) <= len(data):
        return "WIN"
    return "GCF" if _is_gcf(data) else None


def traces(source: Source, kind: str, limits: Limits) -> list[Any]:
    """ObsPy's traces. One whose file gives its unit has ``stats.scale``, in m/s² or None."""
    from obspy import read

    seconds = _win_seconds(source, limits) if kind == "WIN" else None
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            (path := Path(folder, "record")).write_bytes(source.data)
            found = list(read(path, format=kind, check_compression=False))
    except Exception as error:  # ObsPy has no common class for its errors
        raise source.error(f"the samples do not decode ({str(error)[-120:]!r}); {AGAIN}") from None
    for index, trace in enumerate(found):
        stats = trace.stats
        promised = seconds * stats.sampling_rate if seconds else stats.npts
        if kind == "KINEMETRICS_EVT":
            promised = _describe_evt(stats, index)
        elif "ascii" in stats and (
            known_scale(unit := stats.ascii.unit) or re.fullmatch("(?i)[cmn]?m(/s)?", unit)
        ):
            stats.scale = known_scale(unit)
        if trace.data.size != promised:
            raise source.error(f"{trace.id!r} has {trace.data.size} samples, not {promised:g}; {AGAIN}")
    return found


def _describe_evt(stats: Any, index: int) -> int:
    """Gives the channel its code and scale, and returns the count of samples that the header states."""
    own = stats.kinemetrics_evt
    name = re.sub(r"\W", "", str(own.chan_id))
    stats.channel = "Z" if abs(own.chan_altitude) > 45 else name or f"ch{index + 1}"
    stats.scale = stats.calib / max(1, own.chan_gain)
    return int(own.nscans)


def _win_time(data: bytes, at: int) -> datetime | None:
    try:
        return datetime.strptime(data[at + 4 : at + 10].hex(), "%y%m%d%H%M%S")  # noqa: DTZ007
    except ValueError:
        return None


def _win_seconds(source: Source, limits: Limits) -> int:
    """ObsPy joins a file's seconds whatever their times, so a lost one would go unseen."""
    data, at, count, first = source.data, 0, 0, _win_time(source.data, 0)
    while at < len(data) and (size := int.from_bytes(data[at : at + 4])):
        if (
            not first
            or _win_time(data, at) != first + timedelta(seconds=count)
            or not 10 < size <= len(data) - at
        ):
            raise source.error(f"the record at byte {at} is incomplete; {AGAIN}")
        at, count = at + size, count + 1
    limits.check(source, {source.stem: count * (struct.unpack_from(">H", data, 12)[0] & 0xFFF)})
    return count


def _is_gcf(data: bytes) -> bool:
    """It has no signature, but its blocks have one size and its samples a check."""
    if len(data) % _GCF_BLOCK or b"\0" not in data[:_GCF_BLOCK] or data[14] & 7 not in (1, 2, 4):
        return False
    from obspy.io.gcf.core import _is_gcf as check

    with warnings.catch_warnings(action="ignore"):
        return bool(check(io.BytesIO(data[:_GCF_BLOCK])))
