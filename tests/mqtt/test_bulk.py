from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shm.mqtt.bulk import Message, Packets

PING, SUBACK = b"\xd0\x00", b"\x90\x03\x00\x01\x01"
STREAM = b"".join(
    [
        b"\x32\x08\x00\x01a\x01\x02xyz",  # QoS 1
        PING,
        b"\x31\x03\x00\x01b",  # QoS 0, retained and empty
        b"\x3a\x85\x80\x01\x00\x01c\xff\xff" + b"\x30" * 16384,  # sent again, with a length of three bytes
        SUBACK,
    ]
)


@given(st.lists(st.integers(0, 30) | st.integers(len(STREAM) - 10, len(STREAM))))
def test_messages_are_the_same_wherever_the_reads_end(cuts):
    packets, ends = Packets(), [0, *sorted(cuts), len(STREAM)]
    found = [own for first, stop in pairwise(ends) for own in packets.messages(STREAM[first:stop])]
    assert found == [
        Message(b"a", b"xyz", False, 258),
        Message(b"b", b"", True, 0),
        Message(b"c", b"\x30" * 16384, False, 65535),
    ]
    assert packets.others == PING + SUBACK


@pytest.mark.parametrize("data", [b"\x30\xff\xff\xff\xff\x01", b"\x32\x03\x00\x09a"])
def test_what_is_not_mqtt_ends_the_connection(data):
    with pytest.raises(ConnectionError):
        Packets().messages(data)
