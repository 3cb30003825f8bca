"""No horizontal is lost or mistaken in silence, however many floors a file holds."""

import io

import numpy as np
import pytest
from openpyxl import Workbook

import shm
from shm.errors import InputError
from shm.formats.places import place_of
from shm.formats.reader import parse_record
from shm.formats.source import Source
from shm.i18n.refusals import for_page
from shm.motion.placing import placed
from shm.motion.units import GRAVITY
from tests.formats.test_every_form import motion
from tests.support.record_files import channel, codes, counts, miniseed, parse, stationxml, text

BUILDING = shm.RcBuilding(5, yield_coefficient=0.4)
A, B, C, D, E, F = map(motion, range(6))
TIME = np.arange(A.size) / 100


def read(header, *columns, chosen=()):
    rows = (",".join(f"{value:.6f}" for value in row) for row in np.transpose([TIME, *columns]))
    return parse_record([Source("a.csv", text(header, *rows), chosen)], unit="m/s2")


def assert_floors(record, base, roof):
    record = placed(record, 5)
    for floor, wanted in ((0, base), (5, roof)):
        found = [c.acceleration for c in record.horizontals(floor).values()]
        np.testing.assert_allclose(found, wanted, atol=1e-5)


def warned(record):
    return {item.code for item in shm.assess(record, BUILDING).caveats}


@pytest.mark.parametrize("below", range(3))
@pytest.mark.parametrize("above", range(3))
def test_gravity_shows_the_vertical_of_each_floor(below, above):
    base, roof = [A, B], [D, E]
    base.insert(below, C + GRAVITY)
    roof.insert(above, F - GRAVITY)
    assert_floors(read("t,1F x,1F y,1F z,RF x,RF y,RF z", *base, *roof), [A, B], [D, E])


def test_gravity_shows_the_vertical_of_each_instrument():
    record = read("t,P x,P y,P z,Q x,Q y,Q z", C + GRAVITY, A, B, D, F + GRAVITY, E)
    assert [c.name for c in record.components if c.vertical] == ["P x", "Q y"]


def test_a_horizontal_that_nothing_replaces_gives_a_lower_bound():
    assert "unknown_axes" in codes(read("t,x,y,z", A + GRAVITY, B, C + GRAVITY))


@pytest.mark.parametrize(
    "header",
    ["t,1F x,1F y,RF x,RF y", "t,1F NS,1F EW,RF NS,RF EW", "t,x,y,RF x,RF y", "t,B1F x,B1F y,3F x,3F y"],
)
@pytest.mark.parametrize("base", [(0 * A, B), (A, 0 * B + 0.02), (0 * A, 0 * B)])
def test_a_dead_base_direction_gives_a_lower_bound(header, base):
    assert "flat" in warned(read(header, *base, D, E))


@pytest.mark.parametrize("spare", ["B1F x", "1F x west"])
def test_another_base_channel_may_supply_a_dead_direction(spare):
    assert_floors(read(f"t,1F x,{spare},1F y,RF x,RF y", 0 * A, A, B, D, E), [A, B], [D, E])


@pytest.mark.parametrize(
    "header",
    [
        "t,1F x (m/s2),1F y (m/s2),1F z (m/s2),RF x,RF y,RF z",
        "t,1F acc x,1F acc y,1F acc z,RF x,RF y,RF z",
        "t,1F x,1F y,1F z,RF x (m/s2),RF y (m/s2),RF z (m/s2)",
        "t,NS (m/s2),EW (m/s2),UD (m/s2),RF NS,RF EW,RF UD",
        "t,1FX,1FY,1FZ,RFX,RFY,RFZ",
        "t,1FNS,1FEW,1FUD,RFNS,RFEW,RFUD",
        "t,一层 x,一层 y,一层 z,顶层 x,顶层 y,顶层 z",
        "t,1F,1F,1F,RF,RF,RF\ns,x,y,z,x,y,z",
        "t,1F,,,RF,,\ns,x,y,z,x,y,z",
        ",1F,,,RF,,\nt,x,y,z,x,y,z\ns,m/s2,m/s2,m/s2,m/s2,m/s2,m/s2",
    ],
)
def test_every_column_with_a_floor_and_an_axis_is_read(header):
    assert_floors(read(header, A, B, C, D, E, F), [A, B], [D, E])


@pytest.mark.parametrize(
    ("written", "number"), [("三层", 3), ("十階", 10), ("二十一樓", 21), ("地下二层", 2)]
)
def test_floors_in_chinese_numerals(written, number):
    assert place_of(written).number == number


def test_sheets_are_floors():
    book = Workbook()
    for name, columns in (("RF", (D, E)), ("1F", (A, B))):
        (sheet := book.create_sheet(name)).append(["t", "x (m/s2)", "y (m/s2)"])
        for row in np.transpose([TIME, *columns]).tolist():
            sheet.append(row)
    book.save(file := io.BytesIO())
    assert_floors(parse(file.getvalue()), [A, B], [D, E])
    roof = parse_record([Source("a.xlsx", file.getvalue(), ("RF",))])
    np.testing.assert_allclose(roof.horizontals()["y"].acceleration, E)


@pytest.mark.parametrize("header", ["t,vel NS,acc EW", "t,CH1,CH2\ns,cm/s,m/s2", "t,位移X,加速度Y"])
def test_a_horizontal_that_is_no_acceleration_gives_a_lower_bound(header):
    assert codes(read(header, A, B)) == ["not_acceleration", "horizontal_lost"]


def test_only_a_direction_lost_at_the_base_gives_a_lower_bound():
    assert "horizontal_lost" in warned(read("t,1F vel x,1F y,RF x,RF y", A, B, D, E))
    assert "horizontal_lost" not in warned(read("t,1F x,RF x,RF vel y", A, D, E))
    assert codes(read("t,acc NS,vel NS,disp NS", A, B, C)) == []


def test_u_v_and_w_do_not_say_which_is_vertical():
    record = read("t,U,V,W", A, B, C)
    assert ([c.vertical for c in record.components], codes(record)) == (
        [False, False, True],
        ["unknown_axes"],
    )
    record = read("t,U,V,W", A + GRAVITY, B, C)
    assert ([c.vertical for c in record.components], codes(record)) == ([True, False, False], [])
    assert codes(read("t,U,V,W", A, B, C, chosen=("V", "W"))) == []


@pytest.mark.parametrize(
    ("dips", "vertical", "doubts"),
    [
        ({"HN1": -90, "HN2": 0, "HNZ": 0}, "HN1", []),
        ({"HN1": 0, "HN2": 0, "HNZ": 0}, "HNZ", []),
        ({"HN2": 0, "HNZ": 0}, "HNZ", ["unknown_axes"]),
    ],
)
def test_the_dip_outweighs_the_code(dips, vertical, doubts):
    data = b"".join(miniseed(counts(100 * motion(n)), f"ZZ.ABC..{code}") for n, code in enumerate(dips))
    record = parse(data, stationxml(*(channel(code, dip=dip) for code, dip in dips.items())))
    assert ([c.name[-3:] for c in record.components if c.vertical], codes(record)) == ([vertical], doubts)


@pytest.mark.parametrize("header", ["t,L5 x,L1 x", "t,upper NS,lower NS", "t,y,y"])
def test_two_columns_of_one_axis_are_not_two_directions(header):
    with pytest.raises(InputError, match=r"lie along one axis.*FILE@3") as refusal:
        shm.assess(read(header, D, A), BUILDING)
    assert "floor" not in for_page(str(refusal.value), "ja")
    assert "direction_missing" in warned(read(header, D, A, chosen=("3",)))


def test_of_two_columns_of_one_axis_on_a_floor_one_is_used():
    assert {"channels_unused", "direction_missing"} <= warned(read("t,1F east x,1F west x", A, B))


@pytest.mark.parametrize(("floor", "count"), [(3, 1), (5, 0)])
def test_the_roof_given_as_another_floor_is_warned_of(tmp_path, floor, count):
    np.savetxt(path := tmp_path / "a.csv", np.transpose([TIME, A, D]), delimiter=",", header="t,1F x,RF x")
    record = placed(shm.read_record(f"{path}@1F", floors={floor: f"{path}@RF"}, unit="m/s2"), 5)
    assert codes(shm.assess(record, BUILDING)).count("placed_otherwise") == count
