import csv
import json

import pytest

from shm.results.damage import LEVELS


def test_the_example_gives_a_table_files_and_a_map(shm_sim, tmp_path):
    name = "=[red]$\\x$ 北山"
    example = shm_sim("scenario", "--example").communicate()[0]
    (tmp_path / "town.csv").write_text(example.replace("Marsh", name), encoding="utf-8")
    earthquake = ("--magnitude=6.5", "--epicentre=35.12,135.92", "--depth-km=12")
    process = shm_sim("scenario", "town.csv", *earthquake, "--output=out")
    table, errors = process.communicate()
    assert process.returncode == 0, errors
    assert name in table
    lines = (tmp_path / "out/damage.csv").read_text(encoding="utf-8-sig").splitlines()
    rows = {row["site"]: row for row in csv.DictReader(lines)}
    assert sum(float(rows["'" + name][level]) for level in LEVELS) == pytest.approx(500, abs=0.01)
    features = json.loads((tmp_path / "out/damage.geojson").read_bytes())["features"]
    places = {feature["properties"]["site"]: feature["geometry"]["coordinates"] for feature in features}
    assert (len(places), places[name]) == (6, [135.77, 34.91])
    assert (tmp_path / "out/damage.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "message"), [("--output=.", "would replace"), ("--magnitude=7", "needs all")]
)
def test_bad_options_leave_the_inventory_alone(shm_sim, tmp_path, option, message):
    text = "site,lat,lon,count,structure,wood_type,wall_strength,pgv\na,35,135,1,wood,B-1,1,0.3\n"
    (tmp_path / "damage.csv").write_text(text)
    process = shm_sim("scenario", "damage.csv", option)
    assert message in process.communicate()[1]
    assert (process.returncode, (tmp_path / "damage.csv").read_text()) == (2, text)


def test_softness_says_when_it_continued_a_log(shm_sim, tmp_path):
    (tmp_path / "log.csv").write_text("Depth (m),N value\n5,0\n")
    printed = shm_sim("softness", "log.csv").communicate()[0]
    assert "Sn 0.770" in printed
    assert "continued to 15 m" in printed
