import pytest

from shm import InputError
from shm.config.loader import load_settings

FIRST = '[[buildings]]\nid = "first"\nstoreys = 3\nyield_coefficient = 0.5\n'
SHEET = """\
Our buildings

ID,Name,Storeys,Storey height,yield_coefficient_x,yield_coefficient_y,storey_model,sensors,\
structure,wood_type,wall_strength,Owner
007,本館,3,4.2 3.6 3.6,0.4,0.5,TRUE,base:0 azimuth=30 roof:3,,,,City
house,,,,,,,,Wood,B-2,1.0,
"""
TABLES = """
[[buildings]]
id = "007"
name = "本館"
storeys = 3
storey_height = [4.2, 3.6, 3.6]
yield_coefficient = { x = 0.4, y = 0.5 }
storey_model = true
sensors = [{ id = "base", azimuth = 30 }, { id = "roof", floor = 3 }]
[[buildings]]
id = "house"
structure = "wood"
wood_type = "B-2"
wall_strength = 1.0
"""


def load(folder, sheet, encoding="utf-8"):
    (folder / "b.csv").write_text(sheet, encoding)
    (folder / "shm.toml").write_text('buildings_csv = "b.csv"\n' + FIRST)
    return load_settings(folder / "shm.toml")


@pytest.mark.parametrize(
    ("sheet", "encoding"), [(SHEET, "cp932"), (SHEET.replace(",", ";").replace(".", ","), "utf-16")]
)
def test_rows_are_the_buildings_that_tables_would_give(tmp_path, sheet, encoding):
    (tmp_path / "tables.toml").write_text(FIRST + TABLES, "utf-8")
    settings = load(tmp_path, sheet, encoding)
    assert settings.buildings == load_settings(tmp_path / "tables.toml").buildings
    assert settings.building("house").structure == "wood"


def test_a_table_of_thresholds_has_a_column_for_each(tmp_path):
    levels = ",".join(f"damage_thresholds_{name}" for name in ("slight", "moderate", "severe", "collapse"))
    settings = load(tmp_path, f"id,storeys,yield_period,{levels}\na,7,1.0,0.004,0.008,0.016,0.03\n")
    assert settings.building("a").scale.limits == (0.004, 0.008, 0.016, 0.03)


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("latitude", "135", "line 2, column latitude: it must be less than or equal to 90"),
        ("storey_height", "3 m", "line 2, column storey_height: 'm' is not a number"),
        ("storey_height", "3 3", "line 2, column storey_height: "),
        ("yield_period", "1.0", "line 2, column yield_"),
        ("yield_period_x", "1.0", "line 2, column yield_period_y: this row needs a value"),
        ("yield_coefficient_x", "1.0", "line 2, column yield_coefficient_x: yield_coefficient is filled too"),
        ("structure", "adobe", "line 2, column structure: 'adobe' is not known"),
        ("sensors", "base:0 roof:9", "line 2, column sensors: roof has floor 9"),
        ("sensors", "base:0 gian=2", "line 2, column sensors: 'gian=2' is not understood"),
        ("sensors", "base:-1", "line 2, column sensors: "),
        ("sensors", "s device_id=d\nb,7,0.4,s device_id=d", "line 3, column sensors: 'd' is also used"),
        ("story_height", "3", "line 1: column 'story_height' is not known"),
        ("unloading_exp", "0.5", "line 1: column 'unloading_exp' is not known"),
        ("name", "A\nfirst,7,0.4,", "line 3, column id: 'first' is also used in a"),
        ("name", "A\na,7,0.4,", "line 3, column id: 'a' is also used on line 2"),
        ("name", "A\nb c,7,0.4,", "line 3, column id: use only letters"),
        ("name", "A\nb,,0.4,", "line 3, column storeys: "),
    ],
)
def test_a_mistake_names_its_file_line_and_column(tmp_path, column, cell, message):
    with pytest.raises(InputError, match=f"b.csv, {message}"):
        load(tmp_path, f"id,storeys,yield_coefficient,{column}\na,7,0.4,{cell}\n")
