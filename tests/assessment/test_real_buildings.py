"""Instrumented buildings, against their agencies' figures. `pytest -rP` prints the results."""

import csv

import numpy as np
import pytest

import shm
from shm.assessment.measured.periods import explained_lengthening
from shm.motion.ambient import ambient_period
from tests.support.forms import zipped
from tests.support.record_files import parse
from tests.support.streams import codes


def record(rows, dt=0.01, **more):
    return shm.Record(
        [
            shm.Component("x", dt, row, floor=n, sensor=f"floor{n}" if n else None, **more)
            for n, row in rows.items()
        ]
    )


def told(assessment, *label):
    own = assessment.directions[0].range
    drifts = [round(100 * value, 3) for value in vars(own.drift).values()]
    print(
        *label,
        assessment.damage,
        "drift %",
        drifts,
        "roof cm",
        round(100 * own.roof.median, 3),
        codes(assessment),
    )
    return assessment.directions[0]


@pytest.mark.parametrize("rows", [24_000, None])
def test_e_defense_has_a_sound_roof_with_or_without_its_padding(records, rows):
    floors = np.loadtxt(records / "buildings/edefense_3rc_2019/ALAB-Center-150-1.txt")[:rows].T / 100
    building = shm.RcBuilding(3, storey_height=[4, 3.2, 3.2], yield_coefficient=0.55)
    told(shm.assess(record({0: floors[0]}), building), "base")
    found = shm.assess(record({0: floors[0], 3: floors[3]}), building)
    direction = told(found, "base and roof")
    assert direction.measured.sound and not found.lower_bound
    assert direction.measured.roof_displacement == pytest.approx(0.135, rel=0.02)
    assert direction.range.drift.low < 0.068 / 4 < direction.range.drift.high
    assert "period_lengthened" in codes(found)


@pytest.mark.parametrize("strength", [0.15, 0.2, 0.25, 0.3, 0.4])
def test_imperial_county_s_first_storey_is_in_the_range_from_base_and_roof(records, strength):
    folder = records / "buildings/imperial_county_services_1979"
    rows = {n: np.loadtxt(folder / f"chan_{own}_accel.txt")[2:] * 9.80665 for n, own in ((0, 13), (6, 4))}
    given = {"storey_height": [4.42, 4.11, 4.11, 4.11, 4.11, 4.01], "yield_coefficient": strength}
    soft = shm.RcBuilding(6, **given, year=1971, country="US", soft_storey=True)
    told(shm.assess(record(rows, processed=True), soft), "as a soft storey")
    told(shm.assess(record({0: rows[0]}, processed=True), shm.RcBuilding(6, **given)), "base")
    drift = told(shm.assess(record(rows, processed=True), shm.RcBuilding(6, **given))).range.drift
    assert drift.low < 0.02 < drift.high


def test_bishop_s_softening_is_normal_at_its_amplitude(records):
    path = records / "buildings/bishop_2020/CE54388.v1"
    found = shm.assess(
        shm.read_record(f"{path}@8+12", floors={2: f"{path}@3+10"}),
        shm.RcBuilding(2, storey_height=3.96, yield_coefficient=0.5),
    )
    periods = told(found).periods
    assert found.damage == "none" and "period_lengthened" not in codes(found)
    assert 0.2 < periods.after / periods.before - 1 < explained_lengthening(periods.drift) - 0.1


@pytest.mark.parametrize("strength", [0.05, 0.3, 2.0])
def test_berkeley_is_measured_whatever_strength_is_guessed(records, strength):
    base, roof = (records / f"buildings/berkeley_gws_2018/1103.HN3.NP.{name}_a.smc" for name in ("BE", "RE"))
    found = shm.assess(
        shm.read_record(base, floors={13: roof}), shm.RcBuilding(13, yield_coefficient=strength)
    )
    measured = told(found).measured
    assert measured.sound and measured.roof_displacement == pytest.approx(0.00133, rel=0.02)


@pytest.mark.parametrize(
    ("code", "upper", "base", "floor", "cm"),
    [
        (2, "RE", "BE", 13, 0.197),
        (3, "RE", "BE", 13, 0.133),
        (2, "RS", "BW", 13, 0.265),
        (3, "RS", "BW", 13, 0.174),
        (2, "4W", "BW", 3, 0.0447),
    ],
)
def test_berkeley_meets_the_agency_s_displacements(records, code, upper, base, floor, cm):
    below, above = (
        records / f"buildings/berkeley_gws_2018/1103.HN{code}.NP.{own}_a.smc" for own in (base, upper)
    )
    found = shm.assess(
        shm.read_record(below, floors={floor: above}), shm.RcBuilding(13, yield_coefficient=0.3)
    )
    assert told(found).measured.floors[-1].displacement == pytest.approx(cm / 100, rel=0.05)


def test_berkeley_s_zip_and_bishop_s_file_go_in_as_they_are(records):
    files = {
        path.name: path.read_bytes() for path in sorted((records / "buildings/berkeley_gws_2018").iterdir())
    }
    found = shm.assess(parse(zipped(files)), shm.RcBuilding(13, yield_coefficient=0.3))
    assert [own.floor for own in found.directions[0].measured.floors] == [0, 3, 13]
    assert found.directions[0].measured.floors[1].displacement == pytest.approx(0.000447, rel=0.05)
    found = shm.assess(
        shm.read_record(records / "buildings/bishop_2020/CE54388.v1"),
        shm.RcBuilding(2, yield_coefficient=0.5),
    )
    assert [own.measured.roof_displacement for own in found.directions] == pytest.approx(
        [0.00159, 0.00138], rel=0.05
    )


def test_san_bernardino_is_learnt_from_five_events(records):
    folder, building = records / "buildings/san_bernardino_hotel", shm.RcBuilding(6, yield_coefficient=0.4)
    with (folder / "truth.tsv").open() as file:
        truths = {
            row["event"]: float(row["roof_minus_base_cm"]) / 100
            for row in csv.DictReader(file, delimiter="\t")
        }

    def assessed(event, floors, learnt=None):
        rows = {n: np.loadtxt(folder / f"{event}_f{n}.txt") / 100 for n in floors}
        return shm.assess(record(rows, processed=True), building, learnt=learnt)

    events = list(truths)
    learnt = shm.learn([assessed(event, (0, 6)) for event in events[:5]])
    before, after = (
        np.array(
            [
                assessed(event, (0,), own).directions[0].range.roof.median / truths[event]
                for event in events[5:]
            ]
        )
        for own in (None, learnt)
    )
    print(
        learnt, np.quantile([before, after], [0, 0.5, 1], axis=1).T.round(2), (abs(after - 1) <= 0.25).sum()
    )
    assert np.median(before) > 3 and (abs(after - 1) <= 0.25).mean() > 0.75


def test_palisaden_s_ambient_periods(records):
    with np.load(records / "buildings/palisaden_ambient/palisaden.npz") as channels:
        found = {
            name: ambient_period(shm.Component("x", 0.01, channels[name][:60_000]), 0.1, 2.5)
            for name in channels
        }
    print(found)
    assert found == pytest.approx({"ch1_x": 0.413, "ch2_y": 0.531, "ch5_x": 0.413}, rel=0.03)
