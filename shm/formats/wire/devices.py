"""The payloads of devices that do not use shm's own format: OpenEEW, and miniSEED records."""

import io
import warnings
from collections.abc import Iterator

import msgspec
import numpy as np

from shm.formats.wire.payload import RATES, Axes, Malformed, Packet, checked, require_size, stack
from shm.motion.record import Array

OPENEEW_TRACES = "traces/+/+"  # the current firmware's: the user, then the device
OPENEEW_STATUS = "iot-2/evt/status/fmt/json"  # the Watson firmware's
OPENEEW_TOPICS = ("iot-2/type/OpenEEW/id/+/evt/trace/fmt/json", OPENEEW_STATUS, OPENEEW_TRACES)
_HISTORY, _LIVE = 352, 32  # samples that the firmware means to send on triggering, and then at a time
_GAL = 0.01

# The middle letters of accelerometers' SEED channel codes.
_ACCELEROMETERS = ("N", "G", "L")
_VERSION_3 = b"MS\x03"
_Trace = tuple[str, float, float, Array]  # NET.STA.LOC.CHA, the Unix time, the rate [Hz] and the counts


class OpenEewMessage(Axes, kw_only=True):
    """The archive form has the axes and ``sr``. The Watson firmware has a list of ``traces`` and whole
    seconds. The current firmware has ``traces`` as one object, and ``sr``."""

    device_id: str | int
    device_t: float
    sr: float | None = None
    traces: list[Axes] | Axes | None = None

    @property
    def lost(self) -> int:
        """How many of the newest samples are missing from a history that overflowed the firmware's buffer."""
        traces = self._traces
        x, y, z = (len(row or ()) for row in (traces[0].x, traces[0].y, traces[0].z))
        overflowed = self.traces and len(traces) == 1 and _HISTORY - _LIVE < z <= y <= x <= z + 1
        return max(0, _HISTORY - z) if overflowed else 0

    @property
    def _traces(self) -> list[Axes]:
        return [self.traces] if isinstance(self.traces, Axes) else self.traces or [self]

    def packet(self, rate: float) -> Packet:
        """``rate`` [Hz] is used if the message has none. ``device_t`` is the time of the last sample,
        even if that was lost."""
        if self.sr == 0:
            raise Malformed("rate", "sr is 0, as from a board with an ADXL345, whose samples are not in gal")
        lost = self.lost
        kept = slice(_HISTORY - lost if lost else None)
        stacked = [
            stack(tuple(row and row[kept] for row in (trace.x, trace.y, trace.z)), _GAL)
            for trace in self._traces
        ]
        if len({axes for axes, _ in stacked}) > 1:
            raise Malformed("lengths", "the traces do not all have the same axes")
        samples = np.concatenate([rows for _, rows in stacked], axis=1)
        packet = checked(Packet(self.device_t, rate if self.sr is None else self.sr, stacked[0][0], samples))
        packet.t -= (samples.shape[1] + lost - 1) / packet.rate
        packet.coarse = isinstance(self.traces, list) and self.device_t.is_integer()
        return packet


_OPENEEW = msgspec.json.Decoder(OpenEewMessage, strict=False)


def read_openeew(payload: bytes) -> OpenEewMessage:
    require_size(payload)
    try:
        return _OPENEEW.decode(payload)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise Malformed("syntax", str(error)) from None


def is_miniseed(payload: bytes) -> bool:
    """A record of version 2 begins with a sequence number and a quality letter."""
    return payload.startswith(_VERSION_3) or (
        len(payload) >= 128 and payload[6] in b"DRQM" and not payload[:6].strip(b"0123456789 \0")
    )


def decode_miniseed(payload: bytes) -> list[tuple[str, Packet]]:
    """Each accelerometer channel in counts, with its NET.STA.LOC.CHA. Others are passed over.

    The samples are on x, since only the instrument's other channels can tell their axis.
    """
    require_size(payload)
    traces = _version_3(payload) if payload.startswith(_VERSION_3) else _version_2(payload)
    return [
        (channel, checked(Packet(t, rate, *stack((counts.tolist(), None, None), 1.0))))
        for channel, t, rate, counts in traces
        if rate >= RATES[0] and len(code := channel.rpartition(".")[2]) == 3 and code[1] in _ACCELEROMETERS
    ]


def _version_2(payload: bytes) -> list[_Trace]:
    from obspy import read

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", module=r"obspy\.io\.mseed")  # how it reports a failed checksum
            traces = read(io.BytesIO(payload), format="MSEED", check_compression=False)
    except Exception as error:  # ObsPy raises many kinds
        raise Malformed("syntax", f"the miniSEED record is corrupt ({type(error).__name__})") from None
    return [
        (trace.id, trace.stats.starttime.timestamp, trace.stats.sampling_rate, trace.data)
        for trace in traces
        if trace.data.dtype.kind in "if"
    ]


def _version_3(payload: bytes) -> Iterator[_Trace]:
    from shm.formats.wire import seed_record

    for record in map(seed_record.decode, seed_record.split_version_3(payload)):
        if record:
            yield record.channel, record.t, record.rate, record.counts
