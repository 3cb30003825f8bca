"""Floors are brought to the base's directions by their headers."""

from dataclasses import replace

import numpy as np
import pytest

from shm import Component, InputError, Record
from shm.formats.floors import with_floors
from shm.formats.labels import azimuth
from tests.support import fixed_width
from tests.support import record_files as write

GAL = write.shaking()
NORTH, EAST = GAL[:2] / 100


def along(degrees):
    return NORTH * np.cos(np.radians(degrees)) + EAST * np.sin(np.radians(degrees))


def facing(*azimuths):
    return [Component(f"to {a}", 0.01, along(a), processed=True, start=0, azimuth=a) for a in azimuths]


def joined(base, floor):
    return with_floors(Record(base), {3: ["roof"]}, lambda _: Record(floor))


def azimuths(*files, **hints):
    return [c.azimuth for c in write.parse(*files, **hints).components]


@pytest.mark.parametrize(
    ("written", "degrees"),
    {"171": 171, "360": 0, " 090": 90, "N28W": 332, "S62W": 242, "S10E": 170, "E-W": 90, "West": 270}.items(),
)
def test_orientations_are_azimuths(written, degrees):
    assert azimuth(written) == degrees


@pytest.mark.parametrize("written", ["", "Up", "H1", "HN2", "Tran", "x", "1940"])
def test_other_orientations_state_none(written):
    assert azimuth(written) is None


def test_every_format_gives_the_azimuth_that_it_states():
    for writer in (fixed_width.csmip_v1, fixed_width.csmip_v2, fixed_width.cosmos_v2, fixed_width.smc):
        assert azimuths(writer(NORTH, 0.01, "171").encode()) == [171]
    assert 332 in azimuths(fixed_width.geonet_v2a(NORTH, 0.01).encode())
    assert azimuths(write.jma(GAL)) == azimuths(write.afad(GAL)) == [0, 90, None]
    assert azimuths(write.cwa(GAL)) == [None, 0, 90]
    assert azimuths(write.knet(GAL[0], "5"), write.esm(GAL[1])) == [90, 0]
    assert azimuths(write.text("", "Quake, Town, 228", "IN UNITS OF G", "NPTS=2, DT=.01", ".1 .2")) == [228]
    assert azimuths(write.sac(GAL[0], cmpaz=20), write.sac(GAL[1], kcmpnm="HNE", cmpaz=0), unit="gal") == [
        20,
        90,
    ]
    data = write.miniseed(write.counts(GAL[0]))
    assert azimuths(data, write.stationxml(write.channel())) == [0]
    assert azimuths(
        data, write.stationxml(write.channel().replace("<Dip>", "<Azimuth>4</Azimuth><Dip>"))
    ) == [4]


@pytest.mark.parametrize(
    ("header", "found"),
    [
        ("RF_EW,RF_NS", [90, 0]),
        ("acc south (gal),West acceleration", [180, 270]),
        ("E,N", [90, 0]),
        ("東西,南北", [90, 0]),
        ("west wall,north end EW", [None, 90]),
        ("x,y", [None, None]),
    ],
)
def test_a_table_s_headings_state_azimuths(header, found):
    assert azimuths(write.text(header, "0.1,0.2", "-0.3,0.1", "0.2,0.0"), unit="gal", dt=0.01) == found


@pytest.mark.parametrize(
    ("base", "floor", "directions"),
    [
        ((90, 0), (0, 90), "xy"),
        ((351, 261), (81, 171), "xy"),
        ((351, 261), (81,), "y"),
        ((351,), (261, 171), "x"),
        ((90, 0), (30, 120), "xy"),
        ((90, 0), (0, 290), "xy"),
        ((10,), (135, 45), "x"),
    ],
)
def test_a_floor_that_moves_with_the_base_reads_as_the_base(base, floor, directions):
    record = joined(facing(*base), facing(*floor))
    below, above = record.horizontals(), record.horizontals(3)
    assert "".join(name for name in above if name in below) == directions
    for name in directions:
        np.testing.assert_allclose(above[name].acceleration, below[name].acceleration, atol=1e-12)


def test_channels_without_an_azimuth_go_by_name_or_order_or_take_what_is_left():
    north, east = facing(0, 90)
    bare = [replace(c, azimuth=None) for c in (north, east)]
    for base, floor, x in [
        (facing(90, 0), bare, NORTH),
        (bare, [east, north], EAST),
        (facing(90, 0), [replace(bare[0], name="y"), replace(bare[1], name="x")], EAST),
        (facing(90, 0), [north, bare[1]], EAST),
    ]:
        np.testing.assert_allclose(joined(base, floor).horizontals(3)["x"].acceleration, x, atol=1e-12)


def test_channels_that_start_apart_are_turned_where_they_overlap():
    first, second = facing(30, 120)
    late = replace(second, acceleration=second.acceleration[7:], start=0.07)
    for floor in ([first, late], [late, first]):
        turned = joined(facing(0, 90), floor).horizontals(3)["x"]
        assert turned.start == pytest.approx(0.07)
        np.testing.assert_allclose(turned.acceleration, NORTH[7:], atol=1e-12)


def test_turning_does_not_hide_a_dead_channel():
    first, second = facing(30, 120)
    (fault,) = joined(facing(0, 90), [first, replace(second, acceleration=0 * NORTH)]).caveats
    assert (fault.code, fault.sensor) == ("flat", "floor3")


@pytest.mark.parametrize(
    ("floor", "words"),
    [
        (facing(30), "roof: the floor faces 30° and the base 0° and 90°; give channels along"),
        (facing(0, 180), "two at right angles"),
        ([*facing(30), replace(*facing(120), dt=0.02)], "the same instants"),
        ([*facing(30), replace(*facing(120), start=0.005)], "the same instants"),
        ([*facing(30), replace(*facing(120), processed=False)], "both raw or both processed"),
    ],
)
def test_a_floor_that_cannot_be_turned_is_refused(floor, words):
    with pytest.raises(InputError, match=words):
        joined(facing(0, 90), floor)
