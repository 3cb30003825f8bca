"""The payloads of devices that do not use shm's own format: OpenEEW, and miniSEED records."""

import io
import warnings

import msgspec
import numpy as np

from shm.formats.wire.payload import AXES, RATES, Axes, Malformed, Packet, checked, require_size, stack

OPENEEW_TOPICS = ("iot-2/type/OpenEEW/id/+/evt/trace/fmt/json", "iot-2/evt/status/fmt/json")
_GAL = 0.01

# The last letter of a SEED channel code, and the middle letters that accelerometers have.
_SEED_AXES = {"E": 0, "1": 0, "X": 0, "N": 1, "2": 1, "Y": 1, "Z": 2, "3": 2}
_ACCELEROMETERS = ("N", "G", "L")


class OpenEewMessage(Axes, kw_only=True):
    """The archive form has the axes and ``sr``; the firmware form has ``traces``, and whole seconds."""

    device_id: str | int
    device_t: float
    sr: float | None = None
    traces: list[Axes] | None = None

    def packet(self, rate: float) -> Packet:
        """``rate`` [Hz] is used if the message has none. ``device_t`` is the time of the last sample."""
        stacked = [stack((trace.x, trace.y, trace.z), _GAL) for trace in self.traces or [self]]
        if len({axes for axes, _ in stacked}) > 1:
            raise Malformed("lengths", "the traces do not all have the same axes")
        samples = np.concatenate([rows for _, rows in stacked], axis=1)
        packet = checked(Packet(self.device_t, rate if self.sr is None else self.sr, stacked[0][0], samples))
        packet.t -= (samples.shape[1] - 1) / packet.rate
        packet.coarse = self.traces is not None and self.device_t.is_integer()
        return packet


_OPENEEW = msgspec.json.Decoder(OpenEewMessage, strict=False)


def read_openeew(payload: bytes) -> OpenEewMessage:
    require_size(payload)
    try:
        return _OPENEEW.decode(payload)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise Malformed("syntax", str(error)) from None


def is_miniseed(payload: bytes) -> bool:
    """A record begins with a sequence number and a quality letter."""
    return len(payload) >= 128 and payload[6] in b"DRQM" and not payload[:6].strip(b"0123456789 \0")


def decode_miniseed(payload: bytes) -> list[tuple[str, Packet]]:
    """Each accelerometer channel in counts, with its SEED id less the last letter. Others are passed over."""
    from obspy import read

    require_size(payload)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", module=r"obspy\.io\.mseed")  # how it reports a failed checksum
            traces = read(io.BytesIO(payload), format="MSEED", check_compression=False)
    except Exception as error:  # ObsPy raises many kinds
        raise Malformed("syntax", f"the miniSEED record is corrupt ({type(error).__name__})") from None
    packets = []
    for trace in traces:
        code = trace.stats.channel if trace.stats.sampling_rate >= RATES[0] else ""
        if code[1:2] in _ACCELEROMETERS and code[2:] in _SEED_AXES and trace.data.dtype.kind in "if":
            rows = tuple(
                trace.data.tolist() if row == _SEED_AXES[code[2:]] else None for row in range(len(AXES))
            )
            packet = Packet(trace.stats.starttime.timestamp, trace.stats.sampling_rate, *stack(rows, 1.0))
            packets.append((trace.id[:-1], checked(packet)))
    return packets
