import pytest

from shm.errors import InputError
from simulators.scenario.estimate import estimate
from simulators.scenario.inventory import read_inventory
from simulators.scenario.shaking import Earthquake

HEADER = "site,lat,lon,count,structure,wood_type,wall_strength,pgv,sn,boring_log,yield_coefficient\n"
EARTHQUAKE = Earthquake(7, 35.3, 136, 10)


@pytest.fixture
def run(tmp_path):
    def results(rows, earthquake=None, variation=0.2):
        (tmp_path / "town.csv").write_text(HEADER + rows)
        (tmp_path / "log.csv").write_text("depth,N\n15,10\n")
        return estimate(read_inventory(tmp_path / "town.csv"), earthquake, variation)

    return results


def test_rows_add_up_by_site_and_the_worst_site_is_first(run):
    rows = "a,35,135,9,wood,B-1,1,0,,,\nb,35,136,4,Wood,b-2,1,0.3,,,\nb,,,6,wood,C-2,1,,,,\n"
    worst, best = run(rows, variation=0)  # at b, 5.4 and 3.8 cm
    assert worst.expected == {"none": 0, "slight": 6, "moderate": 4, "severe": 0, "collapse": 0}
    assert (best.site.name, best.expected["none"]) == ("a", 9)


def test_a_log_counts_as_its_sn_and_a_given_pgv_wins(run):
    rows = "log,35,136,1,wood,B-1,1,,,log.csv,\nsn,35,136,1,wood,B-1,1,,0.2242,,\n"
    rows += "hard,35,136,1,wood,B-1,1,,-0.5,,\ngiven,35,136,1,wood,B-1,1,0.01,0.5,,\n"
    sites = {result.site.name: result for result in run(rows, EARTHQUAKE)}
    assert sites["log"].shaking.pgv == pytest.approx(sites["sn"].shaking.pgv, rel=1e-3)
    assert sites["log"].damaged > sites["hard"].damaged
    assert sites["given"].shaking.pgv == 0.01
    assert "pgv was used" in sites["given"].warnings[0]


@pytest.mark.parametrize(
    ("rows", "earthquake", "message"),
    [
        ("a,35,135,1,wood,B-1,1,,0,,", None, "line 2: 'a' has no pgv"),
        ("a,35,135,1,wood,B-1,1,,,,", EARTHQUAKE, "no site condition"),
        ("a,35,135,1,wood,B-1,1,30,,,", None, "column pgv: it is 30; give a value from 0 to 5 m/s"),
        ("a,135,35,1,wood,B-1,1,1,,,", None, "column latitude"),
        ("a,35,135,1,adobe,,,1,,,", None, "one of rc, "),
        ("a,35,135,1,wood,B-1,1,1,,,0.3", None, "it is for rc rows"),
        ("a,35,135,1,rc,,,1,,,0.3", None, "column storeys"),
        ("a,35,135,1,wood,B-1,1,,0,log.csv,", EARTHQUAKE, "both sn and boring_log"),
        ("a,35,135,1,wood,B-1,1,,,lost.csv,", EARTHQUAKE, "line 2, column boring_log: .*lost.csv"),
        ("a,35,135,1,wood,B-1,1,1,,,\na,,,1,wood,B-1,1,2,,,", None, "line 3, column pgv: line 2 gives"),
    ],
)
def test_mistakes_are_named(run, rows, earthquake, message):
    with pytest.raises(InputError, match=message):
        run(rows, earthquake)


def test_rows_known_only_by_class(tmp_path):
    rows = (
        "old,木造,1950,2",
        "new,wood,2010,2",
        "brick,masonry,1920,2",
        "walls,rc_wall,1990,4",
        "frame,rc,1965,5",
    )
    head = "site,structure,year,storeys,latitude,longitude,pgv,count,country\n"
    (path := tmp_path / "town.csv").write_text(
        head + "".join(f"{row},35,135,0.4,100,JP\n" for row in rows), "utf-8"
    )
    shares = {found.site.name: found.damaged_share for found in estimate(read_inventory(path))}
    assert shares["old"] > shares["new"] > 0 and shares["brick"] > shares["frame"] > shares["walls"]
