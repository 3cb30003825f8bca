import struct

import numpy as np
import pytest

from shm.formats.wire.packed import decode_packed
from shm.formats.wire.payload import Malformed
from shm.service import Service
from tests.support.service import finals, publish, settings
from tests.support.streams import T0, Rig, calm, messages, quake, sensed


def packed(rows, kind="h", axes=b"xyz", flags=0, count=None, t=T0, rate=100, scale=0.005):
    """As the manual lays it out."""
    samples = np.transpose(rows)
    header = (b"SHM1", kind.encode(), axes, flags, len(samples) if count is None else count, t, rate, scale)
    return struct.pack("<4sc3sB3xIddd", *header) + samples.astype("<" + kind).tobytes()


@pytest.mark.parametrize("kind", "hif")
def test_samples_go_to_their_axes_in_si_units(kind):
    packet = decode_packed(packed([[1, -32768], [3, 32767]], kind, b"xz", flags=1))
    assert (packet.t, packet.rate, packet.axes, packet.drill) == (T0, 100, "xz", True)
    np.testing.assert_allclose(packet.samples, [[0.005, -163.84], [np.nan] * 2, [0.015, 163.835]], rtol=1e-6)


ROWS = [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("reason", "payload"),
    [
        ("syntax", packed(ROWS)[:30]),
        ("syntax", packed(ROWS, "d")),
        ("syntax", packed(ROWS, axes=b"yxz")),
        ("syntax", packed(ROWS, flags=2)),
        ("lengths", packed(ROWS)[:-6]),
        ("lengths", packed(ROWS, count=1)),
        ("lengths", packed([[], [], []])),
        *(("unit", packed(ROWS, scale=scale)) for scale in (0, -1, np.nan, 2048)),
        ("values", packed([[np.nan]], "f", b"x")),
        ("rate", packed(ROWS, rate=np.nan)),
        ("time", packed(ROWS, t=1000 * T0)),
    ],
)
def test_a_wrong_message_is_refused(reason, payload):
    with pytest.raises(Malformed) as refusal:
        decode_packed(payload)
    assert refusal.value.reason == reason


def test_counts_give_the_verdict_that_json_gives(tmp_path, mosquitto):
    counts = (sensed(calm(40), quake(5.0), calm(40)) / 0.0005).round()
    (expected,) = Rig().send(messages(counts * 0.0005)).events
    stream = [packed(counts[:, i : i + 100], t=T0 + i / 100, scale=0.0005) for i in range(0, 10_000, 100)]
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, stream)
        (event,) = finals(service)
    assert event["probabilities"] == expected.probabilities and event["damage"] != "none"
