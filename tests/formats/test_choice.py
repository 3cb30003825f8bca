"""Channels chosen from a file, as in ``building.v1@8+12``."""

from pathlib import Path

import numpy as np
import pytest

from shm import InputError, read_record
from tests.support import fixed_width
from tests.support import record_files as write

GAL = write.shaking()
TABLE = write.text(
    "t,1F x (gal),1F y (gal),RF x (gal),RF y (gal)", "0.00,1,2,3,4", "0.01,-1,-2,-3,-4", "0.02,0,0,0,0"
)


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("all.csv").write_bytes(TABLE)


def firsts(record, floor=0):
    return {name: round(100 * c.acceleration[0]) for name, c in record.horizontals(floor).items()}


def names(*paths, **hints):
    return [c.name for c in read_record(*paths, **hints).components]


@pytest.mark.parametrize("roof", ["all.csv@4+5", "all.csv@rf_y + RF X", ["all.csv@5", Path("all.csv@4")]])
def test_columns_are_chosen_by_number_or_heading_and_keep_their_directions(roof):
    record = read_record("all.csv@2+3", floors={3: roof})
    assert (firsts(record), firsts(record, 3)) == ({"x": 1, "y": 2}, {"x": 3, "y": 4})


def test_a_table_given_whole_lists_its_columns():
    with pytest.raises(InputError, match=r"FILE@2\+3, from: @2 1F x; @3 1F y; @4 RF x; @5 RF y$"):
        read_record("all.csv").horizontals()


def test_a_wide_table_needs_no_header_once_its_columns_are_chosen():
    Path("wide").write_bytes(write.text("Run one", "1 2 3 4 5", "-1 -2 -3 -4 -5", "0 0 0 0 0"))
    assert firsts(read_record("wide@5+1", unit="gal", dt=0.01)) == {"x": 5, "y": 1}


def test_a_file_with_an_at_sign_in_its_name_is_read_as_it_is():
    Path("all.csv@2").write_bytes(TABLE)
    assert (len(names("all.csv@2")), names("all.csv@2@3")) == (4, ["y"])


def test_a_header_s_own_numbers_are_used():
    Path("a").write_text("".join(fixed_width.csmip_v2(GAL[0] / 100, 0.01, f"{10 * n}", n) for n in (4, 5, 9)))
    assert names("a@9+ch4") == ["a ch9 90", "a ch4 40"]


def test_other_channels_are_counted():
    Path("jma").write_bytes(write.jma(GAL))
    assert names("jma@2+NS") == ["9Z9.EW", "9Z9.NS"]
    codes = ["ZZ.A.00.HNE", "ZZ.A.00.HNN", "ZZ.A.R1.HNE"]
    Path("seed").write_bytes(b"".join(map(write.miniseed, write.counts(GAL) // 1000, codes)))
    assert names("seed@R1+2", unit="gal") == names("seed@3", "seed@HNN", unit="gal") == codes[:0:-1]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("all.csv@1", "all.csv: there is no channel '1'; choose .* @2 1F x"),
        ("all.csv@roof", "there is no channel 'roof'"),
        ("all.csv@x", r"several channels match 'x'; .*FILE@"),
        ("all.csv@2+1F x", "channel 2 is chosen twice"),
        ("all.csv@", "a channel is missing"),
        ("all.csv@2+", "a channel is missing"),
        ("absent@2", "absent@2: No such file"),
        ("knet@1", "give the file without @"),
        ("openeew@1", "give the file without @"),
    ],
)
def test_a_wrong_choice_is_told_why(path, words):
    Path("knet").write_bytes(write.knet(GAL[0]))
    Path("openeew").write_bytes(write.openeew(GAL))
    with pytest.raises(InputError, match=words):
        read_record(path)


@pytest.mark.parametrize("floors", [["a"], {0: "a"}, {1.5: "a"}, {"roof": "a"}, {3: 4}, {3: []}])
def test_wrong_floors_are_refused(floors):
    with pytest.raises(InputError, match=r"floor|path|at least one file"):
        read_record("all.csv@2", floors=floors)


def test_e_defense_s_table_has_a_column_for_each_floor(records):
    file = records / "buildings/edefense_3rc_2019/ALAB-Center-150-1.txt"
    record = read_record(f"{file}@1", floors={n: f"{file}@{n + 1}" for n in (1, 2, 3)}, unit="gal", dt=0.01)
    found = [record.horizontals(floor)["x"].acceleration for floor in range(4)]
    np.testing.assert_allclose(found, np.loadtxt(file).T / 100)
