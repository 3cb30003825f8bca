"""Estimates against stations left out, a damage survey, and published fragility curves.

    python benchmarks/city.py FOLDER [RECORD...]

The folder has stations/, damage/ and classes/, as docs/validation.md describes. Nothing is fitted to them.
A record that names no unit is in g.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
import shm
from tests.peers import city

folder = Path(sys.argv[1])


def table(headings, rows):
    print(
        "", "| " + " | ".join(headings) + " |", "|---" * len(" | ".join(headings).split("|")) + "|", sep="\n"
    )
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def stations():
    for path in sorted((folder / "stations").glob("*.csv")):
        found = city.left_out(path)
        cells = (f"{own.error:.3f} | {own.inverse_distance:.3f} | {own.covered:.1%}" for own in found)
        yield path.stem, str(found[0].count), *cells


def shares(values):
    return " / ".join(f"{100 * value:.0f}" for value in values)


table(
    ["Earthquake", "Stations", *(f"{m} | Inverse distance | Covered" for m in ("pSa(1.0)", "PGV"))],
    stations(),
)
auc, classes = city.laquila(folder / "damage")
print("\nL'Aquila, AUC for state 3 or worse:", ", ".join(f"{value:.3f} by {by}" for by, value in auc.items()))
table(
    ["Class", "Buildings", "Predicted", "Observed"],
    ((n, f"{c:,}", shares(p), shares(o)) for n, c, p, o in classes),
)
table(
    ["Class", "Half loss", "moderate", "Total loss", "severe", "collapse"],
    (
        (name, *(f"{value:.1f}" for value in values))
        for name, *values in city.cabinet_office(folder / "classes")
    ),
)
print(
    "\nMashiki, share at severe or worse and at collapse:", {k: shares(v) for k, v in city.mashiki().items()}
)
table(
    ["Class", "Hazus", "shm"],
    (
        (name, *(" / ".join(f"{v:.2f}" for v in own) for own in both))
        for name, *both in city.hazus(folder / "classes")
    ),
)


if records := [shm.read_record(path, unit="g").components[0] for path in sys.argv[2:]]:
    table(
        ["Structure", "Cases", "Median", "Deviation"],
        (
            (name, str(count), f"{median:.2f}", f"{spread:.2f}")
            for name, count, median, spread in city.against_own_time_history(records)
        ),
    )
