"""CSMIP, COSMOS, USGS SMC and GeoNet: the real samples, and what is particular to each."""

import csv
from datetime import datetime

import numpy as np
import pytest

from shm import InputError, read_record
from shm.formats.reader import parse_record
from shm.motion.units import GRAVITY, unit_scale
from tests.support import fixed_width as write

MOTION = np.array([0.1, -2.0, 0.3, 1.5, -0.5])
# Which channels are vertical, whether they are corrected, and the first sample's time in UTC.
SAMPLES = {
    "ce89486SampleInput.v2": ("--V", True, "2022-12-20 10:34:01"),
    "CE89146.V1": ("-V-", False, "2012-02-13 21:06:45"),
    "CE89146.V2": ("-V-", True, "2012-02-13 21:06:45"),
    "NP8040-n.1000hyfh.HNE.01.V0c": ("-", False, "2018-11-30 17:29:06.332"),
    "us1000hyfh_akbmrp_AKBMR--n.1000hyfh.BNZ.--.acc.V2c": ("V", True, "2018-11-30 17:29:39.137"),
    "Cosmos12TimeSeriesTest.v1": ("-", True, "2005-06-16 20:53:04.4"),
    "0111a.smc": ("-", True, "1989-10-18 00:04:00"),
    "0111b.smc": ("V", True, "1989-10-18 00:04:00"),
    "0111c.smc": ("-", True, "1989-10-18 00:04:00"),
    "20161113_110259_WTMC_20.V2A": ("--V", True, "2016-11-13 11:02:14.715"),  # 5 s of padding come first
}


def parse(text):
    return parse_record([("quake.dat", text.encode())]).components


@pytest.mark.parametrize("name", SAMPLES)
def test_real_samples_read_to_their_listed_peaks(records, name):
    listing = csv.DictReader((records / "SOURCES.tsv").read_text().splitlines(), delimiter="\t")
    (row,) = (row for row in listing if row["path"].endswith(f"/{name}"))
    scale = 0.298024e-6 / 1.2553 * GRAVITY if row["units"] == "counts" else unit_scale(row["units"])
    peaks = [float(peak.rpartition("=")[2]) * scale for peak in row["peak"].split()]
    components = read_record(records / row["path"]).components
    assert [np.abs(c.acceleration).max() for c in components] == pytest.approx(peaks, rel=1e-5)
    verticals, processed, start = SAMPLES[name]
    assert "".join("V" if c.vertical else "-" for c in components) == verticals
    assert len({c.name for c in components}) == len(components)
    for c in components:
        assert (c.dt, c.acceleration.size, c.processed) == (float(row["dt"]), int(row["samples"]), processed)
        assert c.start == pytest.approx(datetime.fromisoformat(f"{start}Z").timestamp(), rel=0, abs=0.001)


def test_csmip_spectra_are_refused(records):
    with pytest.raises(InputError, match="line 1: this file holds spectra"):
        read_record(records / "published/csmip/CE89146.V3")


def test_csmip_channels_may_differ_in_length_and_step():
    first, second = parse(write.csmip_v2(MOTION, 0.0025) + write.csmip_v2(MOTION[:3], 0.02, "Down", 2))
    assert (first.name, first.dt, first.acceleration.size) == ("quake ch1 90", 0.0025, 5)
    assert (second.name, second.dt, second.acceleration.size) == ("quake ch2 Down", 0.02, 3)


def test_a_csmip_file_may_have_no_start_time():
    assert parse(write.csmip_pairs(MOTION, 0.01).replace("TRIGGER time", ""))[0].start is None


def test_cosmos_velocity_is_passed_over_or_refused():
    velocity = write.cosmos(MOTION, 0.01, "90", 2, 5, integers={2: 2}, title="Velocity data")
    (component,) = parse(velocity + write.cosmos_v2(MOTION, 0.01) + velocity)
    np.testing.assert_allclose(component.acceleration, MOTION)
    with pytest.raises(InputError, match="line 1: this file holds 'Velocity data'"):
        parse(velocity)


def test_null_samples_are_gaps():
    smc = write.smc_precise(MOTION, 0.01).replace("3.000000E+01", "1.700000E+38")
    cosmos = write.cosmos_v2(MOTION, 0.01).replace(" 3.000000e+01", "-9.990000e+02")
    for text in (smc, cosmos):
        np.testing.assert_allclose(parse(text)[0].acceleration, [0.1, -2.0, np.nan, 1.5, -0.5])


def test_geonet_readings_are_in_the_header_s_multiple_of_a_millimetre():
    np.testing.assert_allclose(parse(write.geonet_v1a(MOTION, 0.01, factor=0.1))[0].acceleration, MOTION)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (write.csmip_v2(MOTION, 0.01, "Other"), "line 8: the orientation 'Other'"),
        (write.csmip_v1(MOTION, 0.01).replace("100 pts", "200 pts"), "line 28: .* do not last"),
        (write.csmip_v1(MOTION, 0.01).replace("5 Acc", "9" * 30 + " Acc"), "line 28: "),
        (write.csmip_v1(MOTION, 0.01).replace(" 1/17", "13/17"), "line 4: the start time"),
        (write.csmip_v2(MOTION, 0.01).replace("in cm/sec/sec", "in cm/sec"), "line 46: 'cm/sec' is not"),
        (write.cosmos_v2(MOTION, 0.01, "2000"), "line 9: the orientation"),
        (write.cosmos_v2(MOTION, 0.01, integers={1: 3}), "holds spectra"),
        (write.cosmos_v0(MOTION, 0.01, reals={42: -999}), "line 34: .* without the sensor's V per g"),
        (write.cosmos(MOTION, 0.01, "90", 0, 51), "line 15: unit code 51"),
        (write.smc(MOTION, 0.01, title="3 VELOCITY"), "line 1: this file holds '3 VELOCITY'"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_trusted_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_berkeley_s_smc_files_start_on_the_fourth_of_january(records):
    record = read_record(records / "buildings/berkeley_gws_2018/1103.HN2.NP.4W_a.smc")
    assert record.start == datetime.fromisoformat("2018-01-04 10:39Z")


@pytest.mark.parametrize(
    ("event", "fields", "start"),
    [
        ("2018  01  04    1039", (2018, 1, 4, 10, 39, 0), "2018-01-04 10:39:00"),
        ("2018  12  31    0000", (2018, 12, 30, 23, 59, 45), "2018-12-30 23:59:45"),
        ("2018  01  01    0410", (2018, 1, 4, 10, 39, 0), "2018-01-01 04:10:39"),
        ("", (2018, 4, 10, 39, 7, 500), "2018-01-04 10:39:07.5"),
    ],
)
def test_an_smc_date_is_a_day_of_the_year_unless_the_event_s_time_shows_a_month(event, fields, start):
    lines = write.smc(MOTION, 0.01).split("\n")
    lines[3], lines[11] = f"     {event}", "".join(f"{value:10}" for value in (-32768, *fields, 1))
    assert parse("\n".join(lines))[0].start == datetime.fromisoformat(f"{start}Z").timestamp()
