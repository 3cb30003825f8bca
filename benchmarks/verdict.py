"""How often the verdict is right about frames that shm did not model.

python -m tests.peers.frames 600 202 OUT RECORD...     or tests.peers.fibre_frames
python benchmarks/verdict.py OUT
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import shm
from shm.assessment.distribution import by_formula
from shm.assessment.ranges import level_of
from shm.results.damage import LEVELS, PRESETS
from shm.structures.registry import structure_of

SCALE, NOISE, DT = PRESETS["rc"], 0.002, 0.01
STOPPED = 0.08  # a frame's run ends here, so the truth is this or more
LAYOUTS = {
    "Base": lambda roof: [0],
    "Base and roof": lambda roof: [0, roof],
    "Base, first floor and roof": lambda roof: [0, 1, roof],
    "Every floor": lambda roof: range(roof + 1),
}


def building_of(case, described):
    heights = [float(height) for height in case["heights"].split()]
    kind = case["kind"]
    more = {"year": 1995 if kind == "ductile" else 1970, "country": "JP", "soft_storey": kind == "soft"}
    return shm.RcBuilding(
        len(heights),
        storey_height=heights,
        yield_coefficient=float(case["stated_cy"]),
        **more if described else {},
    )


def answers(folder, case):
    """By whether year and kind are given, and by layout: the level, and the range of the drift."""
    motion = np.load(folder / f"{case['case']}.npy").astype(float)
    motion += np.random.default_rng(int(case["case"])).normal(0, NOISE, motion.shape)
    found = {}
    for described in (True, False):
        building = building_of(case, described)
        for layout, floors in LAYOUTS.items():
            channels = [
                shm.Component("x", DT, motion[n], floor=n, sensor=f"floor{n}" if n else None)
                for n in floors(building.storeys)
            ]
            assessment = shm.assess(shm.Record(channels), building)
            (direction,) = assessment.directions
            if layout == "Base":
                early = by_formula(structure_of(building), direction, SCALE, shm.Uncertainty()).range(
                    SCALE, 0
                )
                found[described, "Provisional"] = level_of(early.probabilities), early.drift
            found[described, layout] = assessment.damage, direction.range.drift
    return found


def scores(truths, given):
    """Percentages. A level of unknown is wrong, but not too low."""
    true = np.searchsorted(SCALE.limits, truths, side="right")
    level = np.array([LEVELS.index(damage) if damage in LEVELS else np.nan for damage, _ in given])
    low, high = np.array([(drift.low, drift.high) for _, drift in given]).T
    shares = {
        "Right level": level == true,
        "Two too low": level <= true - 2,
        "Two too high": level >= true + 2,
        "Missed": level[true >= 2] < 2,
        "In the 90% range": ((low <= truths) | (truths >= STOPPED)) & (np.minimum(truths, STOPPED) <= high),
    }
    return {name: 100 * float(np.mean(values)) for name, values in shares.items()}


def main(folder):
    with (folder / "cases.tsv").open() as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(answers, folder), cases, chunksize=4))
    truths = np.array([float(case["drift"]) for case in cases])
    print(
        len(cases), "cases; of each level:", np.bincount(np.searchsorted(SCALE.limits, truths, side="right"))
    )
    for described, layout in results[0]:
        found = scores(truths, [result[described, layout] for result in results])
        figures = ", ".join(f"{name} {value:.1f}" for name, value in found.items())
        print(f"{layout}, {'with' if described else 'without'} year and kind: {figures}")
    for described in (True, False):
        jumps = [
            abs(
                LEVELS.index(result[described, "Base"][0]) - LEVELS.index(result[described, "Provisional"][0])
            )
            for result in results
            if result[described, "Base"][0] in LEVELS
        ]
        print("Levels between provisional and final, %:", (100 * np.bincount(jumps) / len(jumps)).round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
