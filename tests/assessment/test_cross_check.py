"""Against a separate implementation of the same methods. Run with -rP to see the differences."""

import csv
from dataclasses import replace

import pytest

from shm import RcBuilding, Record, assess, read_record


def assess_row(records, row):
    (ground,) = read_record(records / row["record"], unit="g", dt=0.01, processed=True).components
    scaled = replace(ground, acceleration=ground.acceleration * float(row["scale"]))
    building = RcBuilding(
        int(row["storeys"]),
        yield_coefficient=float(row["yield_coefficient"]),
        unloading_exponent=float(row["unloading_exponent"]),
    )
    (direction,) = assess(Record((scaled,)), building).directions
    return {
        "yield_period": direction.yield_period,
        "ave_sv": direction.ave_sv,
        "formula_displacement": direction.formula.displacement,
        "time_history_displacement": direction.time_history.displacement,
    }


@pytest.mark.parametrize(
    ("column", "tolerance"),
    [
        ("yield_period", 1e-4),
        ("ave_sv", 0.003),
        ("formula_displacement", 0.003),
        ("time_history_displacement", 0.003),
    ],
)
def test_the_cross_check_reproduces(records, column, tolerance):
    rows = list(csv.DictReader((records / "cross_check.tsv").read_text().splitlines(), delimiter="\t"))
    differences = [abs(assess_row(records, row)[column] / float(row[column]) - 1) for row in rows]
    print(f"Cross-check {column}, {len(rows)} cases: {max(differences):.3%}")
    assert len(rows) == 24
    assert max(differences) < tolerance
