import json

import msgspec
import numpy as np
import pytest

from shm.formats.wire.payload import Malformed, decode
from tests.support.malformed import GOOD, MALFORMED
from tests.support.streams import T0


@pytest.mark.parametrize("encode", [msgspec.json.encode, msgspec.msgpack.encode])
@pytest.mark.parametrize(("unit", "scale"), [("m/s2", 1), ("gal", 0.01), ("g", 9.80665)])
def test_units_become_si_and_absent_axes_nan(encode, unit, scale):
    packet = decode(encode({"t": T0, "rate": 100, "unit": unit, "y": [1, 2.5], "drill": True}))
    assert (packet.t, packet.rate, packet.axes, packet.drill) == (T0, 100, "y", True)
    np.testing.assert_allclose(packet.samples, [[np.nan] * 2, [scale, 2.5 * scale], [np.nan] * 2], rtol=1e-6)


@pytest.mark.parametrize(("reason", "payload"), MALFORMED, ids=lambda value: repr(value)[:20])
def test_malformed_payloads_name_their_reason(reason, payload):
    with pytest.raises(Malformed) as caught:
        decode(payload)
    assert caught.value.reason == reason


def test_mutated_payloads_decode_or_are_malformed():
    rng, outcomes = np.random.default_rng(0), set()
    for original in (json.dumps(GOOD).encode(), msgspec.msgpack.encode(GOOD)):
        for _ in range(3000):
            payload = bytearray(original)
            payload[rng.integers(len(payload))] = rng.integers(256)
            try:
                outcomes.add(bool(np.isinf(decode(bytes(payload)).samples).any()))
            except Malformed:
                outcomes.add("malformed")
    assert outcomes == {False, "malformed"}
