import json
from pathlib import Path

import pytest

SHEET = """\
id,structure,storeys,yield_period,wood_type,wall_strength,sensors,[bold]owner
tower,rc,14,1.8,,,base:0 roof:14,City
house,wood,,,B-2,1.0,,
"""


@pytest.fixture
def configured(shm):
    Path("b.csv").write_text(SHEET)
    Path("shm.toml").write_text('buildings_csv = "b.csv"\n')
    return shm


def test_the_template_is_valid_and_its_period_is_derived(shm):
    shm("init")
    (annex,) = json.loads(shm("check --json").out)["buildings"]
    assert annex["period"] == pytest.approx({"x": 1.05, "y": 1.05}, abs=0.01)
    assert (annex["damage_thresholds"]["severe"], annex["warnings"]) == (0.02, [])


def test_it_shows_periods_sensors_and_warnings(configured):
    result = configured("check")
    assert result.status == 0
    for text in ("Ty 1.80, 1.80", "T1 0.", "roof:14", "1/200", "tower: The formula", "not used: [bold]owner"):
        assert text in result.out
    assert result.out.count("this building has 14") == 1


def test_a_mistake_is_one_message(configured):
    Path("b.csv").write_text(SHEET.replace("1.8", "long"))
    result = configured("check --config shm.toml")
    assert (result.status, result.out) == (2, "")
    assert "b.csv, line 2, column yield_period" in result.err


def test_an_alerts_variable_that_is_not_set_is_a_warning(shm, monkeypatch):
    monkeypatch.delenv("HOOK", raising=False)
    Path("shm.toml").write_text('[[alerts]]\nwebhook = "${HOOK}"\n')
    assert "HOOK is not set" in shm("check").out
