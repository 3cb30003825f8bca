import json
from datetime import UTC, datetime
from itertools import permutations

import numpy as np
import pytest

from shm.bridge.seedlink import inventory
from shm.bridge.seedlink.feeds import DescribedFeed, GainFeed, require_distinct
from shm.bridge.seedlink.wanted import Server, Wanted
from shm.errors import InputError
from shm.formats.seismic import station_text
from shm.formats.source import Source
from shm.formats.wire.seed_record import decode
from tests.support.seedlink import HEADER, described, record
from tests.support.streams import T0


def feed(*rows, wanted="XX.A"):
    known = station_text.responses(Source("stations.txt", "\n".join([HEADER, *rows]).encode()))
    return DescribedFeed(Wanted.parse(wanted), known, T0)


def axes(feed, channel, t=0, **options):
    message = json.loads(feed.message(decode(record(channel, t, [1000, -2000], **options))))
    return {axis: message[axis] for axis in "xyz" if axis in message}


@pytest.mark.parametrize(
    ("text", "codes", "topic"),
    [
        ("CI.CLC", ("CI.CLC", None, None), "shm/CLC/base/accel"),
        ("ci_clc=annex", ("CI.CLC", None, None), "shm/annex/base/accel"),
        ("CI.CLC..HN=annex/roof", ("CI.CLC", "", "HN"), "shm/annex/roof/accel"),
        ("CI.CLC.--.HN?", ("CI.CLC", "", "HN"), "shm/CLC/base/accel"),
        ("AM.R24FA.00", ("AM.R24FA", "00", None), "shm/R24FA/base/accel"),
    ],
)
def test_a_station_is_mapped_to_a_topic(text, codes, topic):
    wanted = Wanted.parse(text)
    assert ((wanted.station, wanted.location, wanted.kind), wanted.topic) == (codes, topic)


@pytest.mark.parametrize("text", ["CLC", "CI.*", "CI.CLC..HNZ", "CI.CLC=", "CI.CLC=a/b/c", "CI.CLC=a/#"])
def test_a_wrong_station_is_refused(text):
    with pytest.raises(InputError, match=r"is not (a station|an id)"):
        Wanted.parse(text)


def test_a_server_is_a_host_and_perhaps_a_port():
    assert [str(Server.at(text)) for text in ("localhost", "[::1]:5")] == ["localhost:18000", "[::1]:5"]
    for text in ("", ":5", "localhost:x", "localhost:0", "tcp://localhost", "me@localhost", "a..b", "a b"):
        with pytest.raises(InputError, match="host or host:port"):
            Server.at(text)


def test_the_accelerometer_is_chosen_from_a_stations_instruments():
    rows = [described("XX.A..HHZ", unit="M/S"), *(described(f"XX.A..{band}NZ") for band in "LBH")]
    chosen = feed(*rows, described("XX.A.10.HNZ", end="2021-01-01T00:00:00"), described("XX.B.20.HNZ"))
    assert chosen.patterns == [("", "HN")]
    assert [chosen.takes(f"XX.{name}") for name in ("A..HNE", "A..HHZ", "A.10.HNZ", "B..HNZ")] == [1, 0, 0, 0]
    assert feed(*rows, wanted="XX.A..BN").patterns == [("", "BN")]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([described("XX.A..HNZ", unit="M/S")], "no channel of acceleration .* only HNZ in 'M/S'"),
        ([described("XX.A..HNZ", unit="")], "no channel of acceleration"),
        ([described("XX.A..HNZ", scale="")], "no sensitivity for XX.A"),
        ([described("XX.A..HNZ", end="2021-01-01")], "no open channel for XX.A"),
        ([described("XX.A..HNZ"), described("XX.A.10.HNZ")], "give --station XX.A..HN or XX.A.10.HN"),
        ([described("XX.A..HNZ"), described("XX.A..HNZ", 2000)], "differing gains for XX.A..HNZ"),
        ([described(f"XX.A..HN{n}", azimuth=0) for n in "12"], "would both be y"),
        ([described("XX.A..HNU", dip=-35)], "neither level nor vertical"),
        ([described("XX.A..HNZ", scale="1,5")], "stations.txt, line 2: scale is '1,5'"),
        ([described("XX.A..HNZ", start="01/02/2020")], "line 2: starttime is '01/02/2020'"),
        (["XX|A||HNZ"], "line 2: the header has 17 fields, this row 4"),
        ([described("XX.A..HN Z")], "line 2: channel is 'HN Z'"),
        (["#Network|Station|Latitude"], "no column 'location'.* level=channel"),
    ],
)
def test_an_inventory_that_leaves_doubt_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        feed(*rows)


@pytest.mark.parametrize(
    ("code", "facts", "expected"),
    [
        ("HNE", {}, {"x": [1, -2]}),
        ("HN1", {"azimuth": 350, "dip": 0}, {"y": [1, -2]}),
        ("HN2", {"azimuth": 80, "dip": 0}, {"x": [1, -2]}),
        ("HNN", {"azimuth": 180}, {"y": [-1, 2]}),
        ("HN2", {"azimuth": -90}, {"x": [-1, 2]}),
        ("HNZ", {"azimuth": 0, "dip": 90}, {"z": [-1, 2]}),
        ("HN1", {"azimuth": 0, "dip": -90}, {"z": [1, -2]}),
        ("HLZ", {"scale": -10, "unit": "cm/s**2"}, {"z": [-1, 2]}),
    ],
)
def test_counts_become_acceleration_along_the_nearest_axis(code, facts, expected):
    assert axes(feed(described(f"XX.A..{code}", **facts)), f"XX.A..{code}") == expected


def test_each_record_has_the_gain_of_its_own_time():
    first, second = (datetime.fromtimestamp(T0 + t, UTC).isoformat() for t in (10, 20))
    changed = feed(
        described("XX.A..HNZ", end=first),
        described("XX.A..HNZ", 500, start=first, end=second),
        described("XX.A..HNZ", unit="M/S", start=second),
    )
    assert [axes(changed, "XX.A..HNZ", t) for t in (9, 10)] == [{"z": [1, -2]}, {"z": [2, -4]}]
    with pytest.raises(InputError, match="no gain in acceleration"):
        axes(changed, "XX.A..HNZ", 20)


def test_a_gain_serves_one_accelerometer_and_nothing_else():
    shake = GainFeed(Wanted.parse("AM.R1"), 1000)
    assert [shake.takes(f"AM.R1.00.{code}") for code in ("ENZ", "EHZ", "HLZ", "LNZ")] == [1, 0, 0, 0]
    assert axes(shake, "AM.R1.00.ENN", version=3) == {"y": [1, -2]}
    with pytest.raises(InputError, match=r"AM\.R1\.00\.EN was heard first"):
        axes(shake, "AM.R1.10.HNN")
    with pytest.raises(InputError, match="rate of 1 Hz"):
        axes(shake, "AM.R1.00.ENN", rate=1)
    with pytest.raises(InputError, match="may measure velocity"):
        GainFeed(Wanted.parse("AM.R1.00.EH"), 1000)


def test_instruments_and_topics_go_one_to_one():
    def check(*texts):
        require_distinct([GainFeed(Wanted.parse(text), 1000) for text in texts])

    check("XX.A.00=a", "XX.A.10=a/roof")
    with pytest.raises(InputError, match="would share shm/A/base/accel"):
        check("XX.A", "YY.A")
    with pytest.raises(InputError, match="may be one instrument"):
        check("XX.A=a", "XX.A.10=b")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_station_text_is_read_as_windows_saves_it(encoding):
    text = f"{HEADER.replace('|', ' | ')}\r\n\r\n{described('XX.A.--.HNZ')}\r\n"
    (found,) = station_text.responses(Source("stations.txt", text.encode(encoding)))
    assert (found.channel, found.scale) == ("XX.A..HNZ", 0.001)


def test_a_data_centres_text_is_read_and_its_seismometers_refused(records):
    known = inventory.read([records.parent / "city/feeds/fdsn_station_channel.txt"])
    assert len(known) == 6
    assert (known[0].channel, known[0].sensitivity, known[0].dip) == ("AK.BAGL..LHZ", 4.88233e8, -90)
    with pytest.raises(InputError, match="only LHZ in 'M/S'"):
        DescribedFeed(Wanted.parse("AK.BAGL"), known, T0)


def test_a_real_station_gives_what_obspy_gives(records):
    import obspy

    folder = records / "formats/mseed_stationxml"
    station = DescribedFeed(Wanted.parse("CI.CLC"), inventory.read([folder / "CI.CLC.xml"]), T0)
    for axis, letter in zip("xyz", "ENZ", strict=True):
        path = folder / f"CI.CLC..HN{letter}.mseed"
        (trace,) = obspy.read(path)
        trace.remove_sensitivity(obspy.read_inventory(folder / "CI.CLC.xml"))
        data, size = path.read_bytes(), trace.stats.mseed.record_length
        sent = [json.loads(station.message(decode(data[at : at + size]))) for at in range(0, len(data), size)]
        np.testing.assert_allclose(np.concatenate([message[axis] for message in sent]), trace.data, rtol=1e-6)
        assert sent[0]["t"] == pytest.approx(trace.stats.starttime.timestamp, abs=1e-5)


def published(feed, letters):
    """The axis on which each letter comes out. A record's one sample is its letter's code point."""
    records = [decode(record(f"XX.A..HN{letter}", 0, [1000 * ord(letter)])) for letter in letters]
    messages = [json.loads(message) for own in records for message in feed.messages(own)]
    return {chr(round(m[axis][0])): axis for m in messages for axis in "xyz" if axis in m}


@pytest.mark.parametrize("triple", ["ENZ", "12Z", "32Z", "123", "XYZ"])
def test_without_an_azimuth_the_letters_give_the_axes_in_any_order(triple):
    for order in permutations(triple):
        described_feed = feed(*(described(f"XX.A..HN{letter}") for letter in order))
        for own in (GainFeed(Wanted.parse("XX.A"), 1000), described_feed):
            assert published(own, order) == dict(zip(triple, "xyz", strict=True))


def test_letters_that_do_not_tell_are_never_guessed():
    for letters in ("U", "E1", "12Z3"):
        with pytest.raises(InputError, match=r"direction of .* is unknown"):
            published(GainFeed(Wanted.parse("XX.A"), 1000), letters)
    lone = GainFeed(Wanted.parse("XX.A"), 1000)
    assert published(lone, "32") == {"2": "y"}
    with pytest.raises(InputError, match="no channel 1 or Z"):
        lone.messages(decode(record("XX.A..HN3", 61, [1])))
