import gzip
import io
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest

from shm.errors import InputError
from shm.formats import shakemap
from shm.formats.shakemap import open_grid, parse_grid
from shm.formats.source import Source
from shm.shaking.measures import LARGER, PGA, PGV, PSA_10
from shm.shaking.places import places_of
from tests.support.shakemaps import grid_xml


def parsed(data, other=None):
    return parse_grid(Source("grid.xml", data), other and Source("uncertainty.xml", other))


def at(grid, latitude, longitude):
    """As a map has them: PGA and pSa(1.0) in %g, and PGV in cm/s."""
    row = LARGER * np.exp(grid.at(places_of([(latitude, longitude, None)])).logs[0])
    return row[PGA] / 0.0980665, row[PGV] * 100, row[PSA_10] / 0.0980665


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("grid.xml", data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "place", "values"),
    [
        ("hawaii2018_v35", (19.2667, -155.1667), (36.4, 67.47, 92.39)),
        ("ingv39481424_v4", (36.05, -117.8), (6.758, 2.713, 1.224)),
        ("lomaprieta1989_v35", (37.2, -122.5), (18.09, 12.66, 16.32)),
    ],
)
def test_published_maps(records, name, place, values):
    grid, spread = (records.parent / f"city/shakemap/{name}_{part}.xml" for part in ("grid", "uncertainty"))
    found = parse_grid(open_grid(grid), open_grid(spread) if spread.exists() else None)
    assert at(found, *place) == pytest.approx(values, rel=0.005)
    assert found.deviations and not found.scenario


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
@pytest.mark.parametrize("west", [135.0, 179.8])
def test_columns_go_by_name_and_points_from_the_north_west(pack, west):
    def pgv(north, east):
        return 10 * np.exp(2 * (north - 34.5) + (east - west))

    grid = parsed(pack(grid_xml(pgv, west=west, order=("LAT", "PSA10", "LON", "PGV", "PGA"))))
    east = (west + 0.3 + 180) % 360 - 180
    assert at(grid, 34.9, east) == pytest.approx([pgv(34.9, west + 0.3)] * 3, rel=1e-4)
    assert np.isnan([at(grid, 35.01, east), at(grid, 34.9, west - 0.01)]).all()
    assert grid.time == datetime(2020, 1, 1, tzinfo=UTC)


def test_the_uncertainty_file_gives_the_deviations():
    place = places_of([(34.7, 135.2, None)])
    given = parsed(grid_xml(), grid_xml(order=("LON", "LAT", "STDPGV"))).at(place)
    assert (given.variances[0, PGV], parsed(grid_xml()).at(place).variances[0, PGV]) == pytest.approx(
        (0.45**2, 0.36)
    )
    with pytest.raises(InputError, match="not of the same map"):
        parsed(grid_xml(), grid_xml(event="other", order=("LON", "LAT", "STDPGV")))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><shakemap_grid>&b;</shakemap_grid>', "DOCTYPE"),
        (b"<html/>", "not a ShakeMap"),
        (b"", "not whole XML"),
        (grid_xml()[:-200], "not whole XML"),
        (grid_xml().replace(b'nlat="5"', b'nlat="6"'), "should have 30"),
        (grid_xml().replace(b'nlat="5"', b'nlat="999999"'), "may have 2,000,000"),
        (grid_xml().replace(b"135.00000 35.00000", b"135.00000 34.50000"), "from the north-west"),
        (grid_xml().replace(b"cm/s", b"in/s"), "PGV is in 'in/s'"),
        (grid_xml(np.nan), "no earthquake gives"),
        (grid_xml(0), "no earthquake gives"),
        (grid_xml(time="noon"), "event_timestamp"),
        (grid_xml(order=("LON", "LAT", "STDPGV")), "give grid.xml"),
        (zipped(grid_xml())[:-30], "damaged"),
    ],
    ids=range(13),
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        parsed(data)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_the_limit_holds_for_what_a_file_unpacks_to(monkeypatch, pack):
    monkeypatch.setattr(shakemap, "LARGEST_GRID", 2**20)
    with pytest.raises(InputError, match="over 1 MiB"):
        parsed(pack(grid_xml() + b" " * 2**20))
