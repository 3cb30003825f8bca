from itertools import permutations

import numpy as np
import pytest

from shm import InputError, RcBuilding, assess
from shm.formats.export import export
from shm.motion.record import Component, Record
from tests.support.record_files import START, channel, codes, counts, miniseed, parse, shaking, stationxml

GAL = shaking(size=1000)
COUNTS = counts(GAL)
NORTH = miniseed(COUNTS[0])
XML = stationxml(channel(), channel("HNE"), channel("HN3", dip=-90), channel("EHZ", unit="M/S"))


def test_files_come_in_any_order_and_the_dip_tells_the_vertical():
    for given in permutations([NORTH, miniseed(COUNTS[2], "ZZ.ABC..HN3"), XML]):
        record = parse(*given)
        assert {c.name[-3:]: c.vertical for c in record.components} == {"HNN": False, "HN3": True}


@pytest.mark.parametrize("encoding", ["INT32", "STEIM1", "STEIM2"])
@pytest.mark.parametrize("byteorder", "<>")
def test_a_gap_is_kept_and_reported(encoding, byteorder):
    options = {"encoding": encoding, "byteorder": byteorder}
    late, early = miniseed(COUNTS[0, 600:], start=START + 6, **options), miniseed(COUNTS[0, :500], **options)
    record = parse(late, XML, early)
    (component,) = record.components
    expected = GAL[0] / 100
    expected[500:600] = np.nan
    np.testing.assert_allclose(component.acceleration, expected, atol=1e-9)
    assert "gap" in codes(assess(record, RcBuilding(5, yield_coefficient=0.3)))


def test_rates_that_differ_in_the_seventh_digit_are_read_together():
    east = miniseed(COUNTS[1], "ZZ.ABC..HNE", rate=100.00002)
    assert parse(east, XML).components[0].dt != 0.01
    assert [c.dt for c in parse(NORTH, east, XML).components] == [0.01, 0.01]


def test_the_response_of_the_time_is_used():
    xml = stationxml(channel(years=(2000, 2020), sensitivity=5), channel(unit="nm/s**2", sensitivity=1e-4))
    np.testing.assert_allclose(parse(NORTH, xml).components[0].acceleration, GAL[0] / 100, atol=1e-9)


def test_a_geophone_beside_the_accelerometer_is_left_out():
    record = parse(NORTH + miniseed(COUNTS[2], "ZZ.ABC..EHZ"), XML)
    assert ([c.name for c in record.components], codes(record)) == (["ZZ.ABC..HNN"], ["not_acceleration"])


def test_without_stationxml_the_user_gives_the_unit():
    np.testing.assert_allclose(parse(miniseed(GAL[0]), unit="gal").components[0].acceleration, GAL[0] / 100)


def test_an_export_needs_no_flags():
    rows = (GAL / 100).astype(np.float32)
    rows[:, 100:150] = np.nan
    sent = [
        Component(axis, 0.01, row, axis == "z", start=START) for axis, row in zip("xyz", rows, strict=True)
    ]
    read = parse(export(Record(sent), "mseed")).components
    np.testing.assert_array_equal([c.acceleration for c in read], rows)
    assert [(c.name, c.vertical, c.start) for c in read] == [(c.name, c.vertical, c.start) for c in sent]


REFUSED = {
    "give the station's StationXML": [NORTH],
    "there is no waveform": [XML],
    "not acceleration; a velocity sensor": [miniseed(COUNTS[2], "ZZ.ABC..EHZ"), XML],
    "no response for 'ZZ.ABC..HNN'": [NORTH, stationxml(channel(years=(2000, 2020)))],
    "differing responses": [NORTH, XML, stationxml(channel(sensitivity=5e5))],
    "converted already": [miniseed(GAL[0]), XML],
    "given twice, with different samples": [NORTH, miniseed(COUNTS[1]), XML],
    "the limit is 1,000,000": [NORTH, miniseed(COUNTS[0], start=START + 86_400), XML],
    "record at byte 512 is incomplete": [NORTH[:768], XML],
    r"file1, line \d+: the StationXML is unreadable": [NORTH, XML[:600]],
    "record at byte 0 is incomplete": [b"MS\x03" + bytes(100)],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(InputError, match=message):
        parse(*REFUSED[message])
