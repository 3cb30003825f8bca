"""A city of mixed buildings from 500 stations, CSV files included: python benchmarks/estimates.py

Each size runs `shm.estimate` in a new process, whose time and peak memory count, with the kernels compiled.
With --profile it also says where the time goes.
"""

import cProfile
import multiprocessing
import pstats
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
from table import row

import shm
from shm.city import ranked_estimates

SIZES, STATIONS = (100, 10_000, 100_000), 500
KINDS = {"wood": (0.6, 2), "rc": (0.2, 14), "steel": (0.12, 10), "rc_wall": (0.06, 5), "masonry": (0.02, 3)}
"""Each structure's share, and its most storeys."""


def write_city(folder: Path, count: int) -> None:
    """Over 40 km, with the shaking dying away from a corner."""
    rng = np.random.default_rng(0)
    lines = ["station,latitude,longitude,vs30,pga_g,pgv_cms,sa03_g,sa10_g"]
    for number, (north, east) in enumerate(rng.uniform(0, 0.4, (STATIONS, 2))):
        pgv = 90 / (1 + 10 * np.hypot(north, east)) * rng.lognormal(0, 0.3)
        measures = ",".join(f"{pgv * factor:.4f}" for factor in (0.009, 1, 0.02, 0.011))
        lines.append(f"s{number},{35 + north:.5f},{139 + east:.5f},{rng.integers(150, 600)},{measures}")
    (folder / "stations.csv").write_text("\n".join(lines))
    lines = ["id,name,address,latitude,longitude,structure,year,storeys"]
    for number, kind in enumerate(rng.choice(list(KINDS), count, p=[share for share, _ in KINDS.values()])):
        place = f"{35 + rng.uniform(0, 0.4):.5f},{139 + rng.uniform(0, 0.4):.5f}"
        year, storeys = rng.integers(1950, 2025), rng.integers(KINDS[kind][1]) + 1
        lines.append(f"b{number},Building {number},{number} High Street,{place},{kind},{year},{storeys}")
    (folder / "buildings.csv").write_text("\n".join(lines))


def estimate(folder: Path, count: int) -> tuple[float, float, float]:
    """Seconds in all, those of them before the files are read, and megabytes."""
    began, read = time.perf_counter(), []

    def noting(*arguments: object) -> object:
        read.append(time.perf_counter() - began)
        return ranked_estimates(*arguments)

    with patch("shm.city.ranked_estimates", noting):
        city = shm.estimate(folder / "buildings.csv", stations=folder / "stations.csv", country="JP")
    seconds = time.perf_counter() - began
    if len(city.items) != count or any(item.probabilities is None for item in city.items):
        raise SystemExit("a building has no estimate")
    return seconds, read[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for count in SIZES:
            write_city(Path(folder), count)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                found.append(process.submit(estimate, Path(folder), count).result())
        _, (tenth, *_), (seconds, reading, megabytes) = found
        row(
            f"Estimates for {SIZES[-1]:,} buildings from {STATIONS} stations",
            "10 s and 2 GB; at most 10× the cost of a tenth",
            f"{seconds:.1f} s, {reading:.1f} of them reading; {megabytes:,.0f} MB; {seconds / tenth:.1f}×",
            met=seconds <= 10 and megabytes <= 2000 and seconds <= 10 * tenth,
        )
        if "--profile" in sys.argv:
            with cProfile.Profile() as profile:
                estimate(Path(folder), SIZES[-1])
            pstats.Stats(profile).strip_dirs().sort_stats("cumtime").print_stats(30)


if __name__ == "__main__":
    main()
