import json
from pathlib import Path

import numpy as np
import pytest

import shm as package
from shm.config.spellings import respelt
from tests.peers import city
from tests.support.shakemaps import grid_xml

PLAIN = """id,name,address,latitude,longitude,structure,year,storeys
1,a,p,34.7,135.2,rc,1972,4
2,b,q,34.7,135.2,wood,1965,2
3,c,r,34.7,135.2,wood,2003,2
4,d,s,34.7,135.2,steel,1989,1
5,e,t,34.7,135.2,masonry,1923,2
6,f,u,34.7,135.2,rc_wall,1990,5
7,g,v,34.7,135.2,wood,,3
8,h,w,26.2,127.7,rc,2001,12
"""
JAPANESE = """施設一覧
番号,名称,住所,緯度,経度,構造,建築年,階数
１,a,p,34.7,135.2,ＲＣ造,昭和47年,4階
2,b,q,34.7,135.2,木造,昭和四十年,2階建
3,c,r,34.7,135.2,木造,平成15年3月,2
4,d,s,34.7,135.2,S造,平成元年,平屋
5,e,t,34.7,135.2,れんが造,T12.9.1,2F
6,f,u,34.7,135.2,壁式RC造,1990/4/1,地上5階地下1階
7,g,v,34.7,135.2,W造,不明,三階
8,h,w,26.2,127.7,SRC造一部S造,2001年度,12
"""
STATIONS = (
    "station,latitude,longitude,pgv_cms,sa10_g\nA,34.71,135.2,40,0.4\nB,34.69,135.2,40,\nC,34.7,135.22,0,0\n"
)


@pytest.fixture(autouse=True)
def _files(shm):
    Path("b.csv").write_text(PLAIN)
    Path("s.csv").write_text(STATIONS)


def items(shm, options="--stations s.csv"):
    return json.loads(shm(f"estimate b.csv {options} --country JP --json").out)["items"]


def test_a_register_becomes_a_ranked_city(shm):
    found = items(shm)
    order = [item["id"] for item in found]
    assert order[0] == "5" and order.index("2") < order.index("3") and order.index("1") < order.index("6")
    assert [item["priority"] for item in found] == sorted((item["priority"] for item in found), reverse=True)
    assert {item["basis"] for item in found} == {"estimated"}
    pgv = found[0]["shaking"]["pgv"]
    assert pgv["low"] < pgv["median"] == pytest.approx(0.4) and pgv["high"] > 0.5
    assert [(i["damage"], i["shaking"]) for i in found if i["id"] == "8"] == [("unknown", None)]
    in_python = package.estimate("b.csv", stations=Path("s.csv"), country="JP")
    assert json.loads(in_python.to_json())["items"] == found
    assert "no value above zero: C" in shm("estimate b.csv --stations s.csv").out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16", "gbk", "euc_jp"])
def test_a_japanese_register_reads_the_same(shm, encoding):
    plain = items(shm)
    Path("b.csv").write_text(JAPANESE, encoding)
    assert items(shm) == plain


def test_a_western_code_page_is_read_with_a_warning(shm):
    Path("b.csv").write_text(PLAIN.replace(",a,", ",Café Müller,"), "cp1252")
    printed = shm("estimate b.csv --stations s.csv").out
    assert "Café Müller" in printed and "was read as cp1252" in printed


@pytest.mark.parametrize("text", ["昭和99年", "47", "S0", "19720"])
def test_a_year_that_is_not_one_is_refused(shm, text):
    assert respelt("year", text) == text
    Path("b.csv").write_text(PLAIN.replace("1972", text), "utf-8")
    assert "line 2, column year" in shm("estimate b.csv --stations s.csv").err


def test_a_map_is_the_larger_horizontal_and_says_nothing_outside(shm):
    Path("grid.xml").write_bytes(grid_xml(46.0))
    found = {item["id"]: item for item in items(shm, "--shakemap grid.xml")}
    assert found["1"]["shaking"]["pgv"]["median"] == pytest.approx(0.4)
    assert found["8"]["damage"] == "unknown"


def test_what_is_known_narrows_the_estimate_and_importance_weighs_the_rank(shm):
    rows = ["plain,,,", "good,1.2,,", "poor,0.3,,", "given,,1.2,", "vital,,,3"]
    head = "id,seismic_index,yield_coefficient,importance,latitude,longitude,structure,year,storeys\n"
    Path("b.csv").write_text(head + "".join(f"{row},34.7,135.2,rc,1972,4\n" for row in rows))
    assert [item["id"] for item in items(shm)] == ["vital", "poor", "plain", "good", "given"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pgv_cms", "pgv", "name it pga_g, pgv_cms"),
        ("40,0.4", "40,400", "from 0 to 15 g"),
        ("34.71", "134.71", "latitude"),
    ],
)
def test_wrong_stations_are_refused(shm, old, new, message):
    Path("s.csv").write_text(STATIONS.replace(old, new))
    done = shm("estimate b.csv --stations s.csv")
    assert done.status == 2 and message in done.err


def test_a_row_with_neither_structure_nor_strength_is_not_taken_for_rc(shm):
    Path("b.csv").write_text(PLAIN.replace("masonry", ""))
    assert "line 6, column structure" in shm("estimate b.csv --stations s.csv").err


def test_check_stays_short_for_a_town(shm):
    rows = (f"b{n},34.7,135.2,{['rc', 'wood'][n % 2]},{1930 + n % 90},2\n" for n in range(200))
    Path("b.csv").write_text("id,lat,lon,structure,year,storeys\n" + "".join(rows))
    Path("shm.toml").write_text('country = "JP"\nbuildings_csv = "b.csv"\ndefault_sensors = []')
    printed = shm("check").out
    assert len(printed.splitlines()) < 20 and "JP, 1972 to 1981" in printed and "only a ShakeMap" in printed


def test_an_older_register_may_use_the_new_headings_for_other_things(shm):
    Path("b.csv").write_text(
        "id,storeys,yield_coefficient,importance,uses,name,名称\na,5,0.4,high,x,A,B\n", "utf-8"
    )
    Path("shm.toml").write_text('buildings_csv = "b.csv"')
    done = shm("check")
    assert done.status == 0 and "column importance" in done.out and "uses, 名称" in done.out


@pytest.mark.parametrize("country", ["JP", "US", None])
@pytest.mark.parametrize("structure", ["rc", "rc_wall", "steel", "masonry", "wood"])
def test_chances_rise_with_the_shaking_and_fall_with_the_code(structure, country):
    pgvs = np.geomspace(0.01, 3, 30)
    old, new = (city.curve(structure, pgvs, year=year, storeys=2, country=country) for year in (1930, 2010))
    assert (np.diff(old, axis=0) >= 0).all() and (np.diff(old, axis=1) <= 0).all()
    assert (new <= old + 1e-9).all() and old[0, 0] < 0.01 and old[-1, 2] > 0.5


def test_laquila_is_ranked_about_as_well_as_documented(records):
    auc, _ = city.laquila(records.parent / "city/damage")
    assert auc["priority"] == pytest.approx(0.777, abs=0.005)


@pytest.mark.parametrize("values", ["0.6,65,0.007", "0.6,0.65,", "0.6,0.65,0.7"])
def test_one_slip_in_a_stations_row_clears_nothing(shm, values):
    Path("s.csv").write_text(f"station,latitude,longitude,pga_g,pgv_cms,sa10_g\nA,34.7,135.21,{values}")
    shaking = items(shm)[0]["shaking"]
    assert shaking["pgv"]["median"] > 0.5 and shaking["psa_10"]["median"] > 5
    assert "were left out: A " in shm("estimate b.csv --stations s.csv").out


@pytest.mark.parametrize(
    ("column", "text", "read"),
    [
        ("storeys", "1・2階", "1・2階"),
        ("storeys", "地上3階・地下1階", "3"),
        ("storeys", "B1/4F", "4"),
        ("structure", "鉄筋コンクリート造（RC）", "rc"),
        ("structure", "RC造(壁式)", "rc_wall"),
        ("structure", "木造瓦葺", "wood"),
        ("structure", "RC+S", "rc"),
    ],
)
def test_spellings(column, text, read):
    assert respelt(column, text) == read
