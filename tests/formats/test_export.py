import io
from dataclasses import replace

import numpy as np
import obspy
import pytest

from shm import Component, InputError, Record
from shm.formats.export import export
from shm.formats.reader import parse_record
from tests.support.streams import T0, quake, sensed

ROWS = sensed(quake()).astype(np.float32)


def channels(rows=ROWS, dt=0.01, **fields):
    fields = {"start": T0 + 0.123, "sensor": "base"} | fields
    return [Component(name, dt, row, name == "z", **fields) for name, row in zip("xyz", rows, strict=True)]


def read_again(components, form, sensor=None):
    return parse_record([("event", export(Record(components), form, sensor))])


def assert_same(read, written):
    ours = [*read.horizontals().values(), *(c for c in read.components if c.vertical)]
    for got, wanted in zip(ours, written, strict=True):
        np.testing.assert_array_equal(got.acceleration.astype(np.float32), wanted.acceleration)
        assert (got.vertical, got.processed) == (wanted.vertical, False)
        assert got.dt == pytest.approx(wanted.dt, rel=1e-6)
        assert got.start == pytest.approx(wanted.start, abs=1e-4)


@pytest.mark.parametrize("form", ["csv", "mseed"])
@pytest.mark.parametrize("dt", [0.01, 1 / 31.3127])
def test_a_waveform_read_again_has_the_same_values_and_units(form, dt):
    assert_same(read_again(channels(dt=dt), form), channels(dt=dt))


@pytest.mark.parametrize("form", ["csv", "mseed"])
@pytest.mark.parametrize("axes", [[0, 1, 2], [1]])
def test_gaps_stay_gaps(form, axes):
    rows = ROWS.copy()
    rows[axes, 700:825] = rows[axes, 900] = np.nan
    assert_same(read_again(channels(rows), form), channels(rows))


@pytest.mark.parametrize("form", ["csv", "mseed"])
def test_a_lone_y_stays_y(form):
    assert list(read_again(channels()[1:], form).horizontals()) == ["y"]


@pytest.mark.parametrize("form", ["csv", "mseed"])
def test_the_working_base_sensor_is_the_default_and_others_are_on_request(form):
    dead, roof = channels(ROWS * 0, sensor="dead"), channels(ROWS * 2, sensor="roof", floor=7)
    everything = [*roof, *dead[:2], *channels()]
    assert_same(read_again(everything, form), channels())
    assert_same(read_again(everything, form, "roof"), roof)
    with pytest.raises(InputError, match="from the base; ask for one of its sensors: roof"):
        export(Record(roof), form)


def test_miniseed_has_the_documented_codes():
    stream = obspy.read(io.BytesIO(export(Record(channels(sensor="cellar-2")), "mseed")))
    assert [trace.id for trace in stream] == [f"XX.CELLA.SI.HN{axis}" for axis in "12Z"]
    np.testing.assert_array_equal([trace.data for trace in stream], ROWS, strict=True)


def test_csv_lines_up_a_late_channel_and_refuses_two_rates():
    x, y, _ = channels([[1, 2, 3]] * 3, start=T0)
    assert export(Record([x, replace(y, start=T0 + 0.01)]), "csv").decode().splitlines() == [
        "time (s),x (m/s2),y (m/s2)",
        "1700000000.000000,1,gap",
        "1700000000.010000,2,1",
        "1700000000.020000,3,2",
        "1700000000.030000,gap,3",
    ]
    with pytest.raises(InputError, match="use mseed"):
        export(Record([x, replace(y, dt=0.02)]), "csv")
