import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shm.formats.wire.payload import Malformed
from shm.formats.wire.raspberry_shake import Datagram, parse

GOOD = b"{'ENZ', 1580372810.003, 3579629, -12, 0}"
seeded = settings(derandomize=True, deadline=None, database=None)


@seeded
@given(
    st.sampled_from(["ENE", "ENN", "ENZ", "EHZ"]),
    st.integers(0, 4 * 10**12),
    st.lists(st.integers(-(2**31), 2**31), min_size=1, max_size=100),
    st.sampled_from([", ", ","]),
    st.sampled_from(["", "\n", "\r\n", "\0"]),
)
def test_what_a_shake_writes_is_read_exactly(channel, milliseconds, counts, comma, ending):
    fields = [repr(channel), f"{milliseconds / 1000:.3f}", *map(str, counts)]
    read = parse(f"{{{comma.join(fields)}}}{ending}".encode())
    assert read == Datagram(channel, milliseconds / 1000, tuple(counts))


@seeded
@given(st.integers(0, len(GOOD)), st.integers(0, 5), st.binary(max_size=8))
def test_a_damaged_datagram_is_refused_or_read_in_full(place, cut, junk):
    data = GOOD[:place] + junk + GOOD[place + cut :]
    try:
        assert len(parse(data).counts) == data.count(b",") - 1
    except Malformed as error:
        assert error.reason == "syntax"
        assert str(error).isprintable()


def test_every_truncation_and_an_oversize_datagram_are_refused():
    too_long = GOOD[:-1] + b", 1" * 3000 + b"}"
    for data in [*(GOOD[:n] for n in range(len(GOOD))), too_long, b"{'ENZ', nan, 1}", b"{'ENZ', 1.5}"]:
        with pytest.raises(Malformed):
            parse(data)
