import json

import numpy as np
import pytest

from tests.assessment.test_measured import respond

ASSESS = "assess 0.txt --unit m/s2 --dt 0.01 --storeys 7 --yield-coefficient 0.4"


@pytest.fixture
def roof(shm):
    """Writes a file for each floor, and gives the roof's true peak."""
    accelerations, displacements = respond()
    for floor, samples in enumerate(accelerations):
        np.savetxt(f"{floor}.txt", samples)
    return np.abs(displacements[-1]).max()


def test_files_of_upper_floors_give_the_measured_answer(shm, roof):
    found = json.loads(shm(f"{ASSESS} --floor 7=7.txt --floor 1=1.txt --json").out)
    measured = found["directions"][0]["measured"]
    assert found["basis"] == "measured" and measured["roof_displacement"] == pytest.approx(roof, rel=0.1)
    assert [(span["lower"], span["upper"]) for span in measured["spans"]] == [(0, 1), (1, 7)]
    table = shm(f"{ASSESS} --floor 7=7.txt").out
    assert "by the measured answer" in table and "Against the base" in table


@pytest.mark.parametrize(
    ("floor", "words"),
    [
        ("7.txt", "write it like 6=x.txt"),
        ("7=", "write it like 6=x.txt"),
        ("roof=7.txt", "write it like 6=x.txt"),
        ("0=7.txt", "floor 0 is the base"),
        ("8=7.txt", "the roof is floor 7"),
        ("7=absent.txt", "absent.txt"),
        ("7=5.txt,6.txt,7.txt", "one or two horizontal"),
    ],
)
def test_a_wrong_floor_is_told_why(shm, roof, floor, words):
    run = shm(f"{ASSESS} --floor {floor}")
    assert run.status == 2 and words in run.err


def measured(shm, arguments):
    run = shm(f"assess {arguments} --json")
    assert run.status == 0, run.err
    return [direction["measured"] for direction in json.loads(run.out)["directions"]]


def test_berkeley_s_floors_face_the_other_way_and_move_as_the_agency_found(shm, records):
    def files(*codes, between=","):
        paths = (records / f"buildings/berkeley_gws_2018/1103.HN{c[0]}.NP.{c[1:]}_a.smc" for c in codes)
        return between.join(map(str, paths))

    floors = f"--floor 3={files('24W')} --floor 13={files('3RS', '2RS')}"
    x, y = measured(shm, f"{files('2BW', '3BW', between=' ')} {floors} --storeys 13 --yield-coefficient 0.3")
    assert x["floors"][1]["displacement"] == pytest.approx(0.000447, rel=0.05)
    assert [x["roof_displacement"], y["roof_displacement"]] == pytest.approx([0.00265, 0.00174], rel=0.05)


def test_bishop_s_one_file_gives_the_base_and_the_roof(shm, records):
    file, building = records / "buildings/bishop_2020/CE54388.v1", "--storeys 2 --yield-coefficient 0.5"
    found = measured(shm, f"{file}@8+12 --floor 2={file}@10+3 {building}")
    assert [own["roof_displacement"] for own in found] == pytest.approx([0.00159, 0.00138], rel=0.05)
    run = shm(f"assess {file}@8+12 --floor 2={file} {building}")
    assert run.status == 2 and "FILE@2+3" in run.err and "ch8 270 (Ground Floor: Center)" in run.err


def test_channels_after_a_comma_are_told_the_syntax(shm):
    for arguments in ("quake.csv@2,3", "quake.csv --floor 7=quake.csv@2,3"):
        run = shm(f"assess {arguments} --storeys 7 --yield-coefficient 0.4")
        assert run.status == 2 and "FILE@" in run.err
