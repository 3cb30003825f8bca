import json
import subprocess
import sys
from pathlib import Path

import pytest

from shm import Assessment, DamageScale, RcBuilding, assess, read_record

ASSESS = "assess quake.csv --storeys 7 --yield-coefficient 0.4"


def test_json_is_the_python_api_s_assessment(shm):
    result = shm(
        "assess quake.csv --storeys 3 --yield-period x=0.7,y=0.9 --storey-height 4,3,3 --yield-drift 1/120 "
        "--unloading-exponent 0.5 --damage-thresholds 1/250,0.01,0.03,1/20 --processed --json"
    )
    building = RcBuilding(
        3,
        yield_period={"x": 0.7, "y": 0.9},
        storey_height=[4, 3, 3],
        yield_drift=1 / 120,
        unloading_exponent=0.5,
    )
    expected = assess(
        read_record("quake.csv", processed=True), building, DamageScale(0.004, 0.01, 0.03, 0.05)
    )
    assert (result.status, result.err) == (0, "")
    assert Assessment.from_json(result.out) == expected


def test_a_configured_building_gives_what_its_values_give(shm):
    shm("init")
    by_values = json.loads(shm(f"{ASSESS} --json").out)
    for choice in ("--building annex", ""):
        by_name = json.loads(shm(f"assess quake.csv --config shm.toml {choice} --json").out)
        assert by_name == {**by_values, "building": "annex"}


def test_the_table_leads_with_the_verdict_and_shows_each_answer(shm):
    answer = json.loads(shm(f"{ASSESS} --json").out)["directions"][0]["formula"]
    lines = shm(ASSESS).out.splitlines()
    assert lines[0] == "Damage: slight (by the time-history answer)"
    assert lines[2].startswith("Why: a chance of") and "drifted 1/200, most likely storey" in lines[2]
    peak, drift, ductility = (answer[key] for key in ("displacement", "drift", "ductility"))
    row = f"x formula moderate {peak * 100:.1f} cm 1/{1 / drift:.0f} {ductility:.2f}"
    assert row in [" ".join(line.split()) for line in lines]


def test_a_file_s_name_stays_text_in_tables_and_figures(shm):
    name = "[bold]$^$:smile:\x1b[2J"
    Path(name).write_text("0.1\n-0.1\n0.2\n")
    result = shm(f"assess {name} --storeys 7 --yield-coefficient 0.4 --unit g --dt 0.01 --plot a.png")
    assert r"x: [bold]$^$:smile:\x1b[2J," in result.out
    assert "Warning: Direction y was not recorded" in result.out
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("assess quake.csv", "--storeys and --yield-coefficient"),
        ("assess quake.csv --storeys 7", "one of --yield-coefficient and --yield-period"),
        ("assess quake.csv --storeys 7 --yield-period 1,05", "--yield-period: write one number"),
        (f"{ASSESS} missing.AT2", "missing.AT2: No such file"),
        (f"{ASSESS} quake.csv", "quake.csv, quake.csv: x is given twice"),
        (f"{ASSESS} --unloading-exponent 0.7", "--unloading-exponent is 0.7"),
        (f"{ASSESS} --yield-drift 1/0", "--yield-drift: '1/0' is not a number"),
        (f"{ASSESS} --damage-thresholds 0.01,0.02", "--damage-thresholds: give four drifts"),
        (f"{ASSESS} --unit furlong", "'furlong' is not a unit"),
        (f"{ASSESS} --config shm.toml", "--storeys cannot be used with --config"),
        (f"{ASSESS} --building annex", "give the file with --config"),
        (f"{ASSESS} --plot quake.csv", "quake.csv: --plot needs a name that ends in"),
        ("assess quake.csv --config shm.toml --building hall", "shm.toml: there is no building 'hall'"),
        ("assess quake-UP --config shm.toml --unit g --dt 0.01", "quake-UP: the motion is vertical"),
    ],
)
def test_bad_input_exits_2_with_one_message(shm, arguments, message):
    shm("init")
    Path("quake-UP").write_text("0.1\n-0.1\n")
    result = shm(arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


def test_it_starts_without_the_service_s_libraries(shm):
    command = [sys.executable, "-X", "importtime", "-m", "shm", *ASSESS.split(), "--json"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "numba" in imported
    assert not imported & {"fastapi", "matplotlib", "paho", "rich", "scipy.signal", "shm.config", "uvicorn"}
