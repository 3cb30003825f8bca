from dataclasses import replace

import numpy as np
import pytest

from shm.formats.stations import read_stations
from shm.shaking.field import shaking_at
from shm.shaking.measures import PGV, PSA_10, completed
from shm.shaking.places import NO_STATIONS, Mapped, Stations, places_of
from tests.peers.city import left_out

RING = [(34.7 + 0.02 * np.cos(turn), 135.2 + 0.02 * np.sin(turn), None) for turn in range(6)]
MIDDLE = places_of([(34.7, 135.2, None)])


def stations(pgvs, places=RING, partial=()):
    at, count = places_of(places[: len(pgvs)]), len(pgvs)
    logs, variances = completed(np.log(pgvs), {})
    names, bounds = np.arange(count).astype(str), np.isin(np.arange(count), partial)
    return Stations(at.latitudes, at.longitudes, at.vs30, names, logs, 0 * variances, bounds)


def mapped(*pgvs):
    logs = completed(np.log(pgvs), {})[0]
    return Mapped(logs, np.full(logs.shape, 0.36), np.full(len(logs), np.nan))


def pgv(field):
    return float(np.exp(field.logs[0, PGV]))


@pytest.mark.parametrize("name", ["chichi1999", "kumamoto2016", "napa2014", "northridge1994", "tohoku2011"])
def test_stations_left_out_are_predicted_better_than_by_inverse_distance(records, name):
    for found in left_out(records.parent / f"city/stations/{name}.csv", folds=20):
        assert found.error < found.inverse_distance
        assert 0.85 <= found.covered <= 0.95


def test_the_faulty_stations_of_napa_are_found(records):
    napa, _ = read_stations(records.parent / "city/stations/napa2014.csv")
    rejected = set(shaking_at(MIDDLE, napa).rejected)
    assert rejected >= {"NC.N003", "NC.N013", "NC.N017", "NC.N019B", "NP.COB"} and len(rejected) < 15


@pytest.mark.parametrize("count", [3, 6])
@pytest.mark.parametrize("gain", [0.001, 0.1, 10, 1000])
def test_one_faulty_station_misleads_nobody(count, gain):
    field = shaking_at(places_of(RING[:1]), stations([0.3 * gain, *[0.3] * (count - 1)]))
    assert (pgv(field), field.rejected) == (pytest.approx(0.3), ("0",))


def test_of_two_that_disagree_the_stronger_is_believed():
    assert pgv(shaking_at(MIDDLE, stations([0.003, 0.3]))) == pytest.approx(0.3)


def test_a_lone_station_near_the_fault_is_kept():
    far = [
        (34.7, 135.2, None),
        *((34.7 + 0.3 * np.cos(turn), 135.2 + 0.4 * np.sin(turn), None) for turn in range(5)),
    ]
    assert pgv(shaking_at(MIDDLE, stations([0.6, *[0.04] * 5], far))) > 0.4


def test_a_record_that_was_cut_short_only_raises():
    assert pgv(shaking_at(MIDDLE, stations([0.1, 0.3, 0.3], partial=[0]))) == pytest.approx(0.3)
    assert pgv(shaking_at(MIDDLE, stations([0.6, 0.3, 0.3], partial=[0]))) > 0.33
    assert shaking_at(MIDDLE, stations([0.1], partial=[0])).lower_bounds.all()


def test_soft_soil_shakes_more_and_doubt_grows_until_the_reach_ends():
    sites = [(34.7, 135.2, 180), (34.7, 135.2, 720), (35.0, 135.2, None), (35.3, 135.2, None), (None,) * 3]
    field = shaking_at(places_of(sites), replace(stations([0.3] * 6), vs30=np.full(6, 360.0)))
    assert np.exp(field.logs[:3, PGV]) == pytest.approx([0.3 * 2**0.65, 0.3 / 2**0.65, 0.3])
    assert field.deviations[2, PSA_10] > 1.4 * field.deviations[0, PSA_10]
    assert np.isnan(field.logs[3:]).all()


def test_a_map_gives_way_to_stations_near_them_only():
    sites, maps = places_of([RING[0], (36.0, 135.2, None)]), (mapped(0.2, 0.2), mapped(0.2, 0.2))
    field = shaking_at(sites, stations([0.5, 0.5]), maps)
    near, far = np.exp(field.logs[:, PGV])
    assert near > 0.45 and 0.2 < far < 0.27 and field.deviations[0, PGV] < field.deviations[1, PGV] <= 0.6
    assert pgv(shaking_at(sites, NO_STATIONS, (maps[0], maps[1][:0]))) == pytest.approx(0.2)
    assert pgv(shaking_at(sites, stations([0.002]), (maps[0], maps[1][:1]))) == pytest.approx(0.2)


@pytest.mark.parametrize("on_the_map", [0.005, 0.02, 0.1])
@pytest.mark.parametrize("count", [1, 3])
def test_stations_refute_a_weak_map(on_the_map, count):
    sites = places_of([(34.75, 135.2, None), (36.0, 135.2, None)])
    field = shaking_at(
        sites, stations([0.5] * count), (mapped(*[on_the_map] * 2), mapped(*[on_the_map] * count))
    )
    assert (pgv(field), field.rejected, field.lower_bounds.tolist()) == (
        pytest.approx(0.5),
        (),
        [False, True],
    )
