"""A batch of nonlinear time-histories on one core, beside OpenSeesPy: python benchmarks/time_history.py

Both run the RC model without cracking. OpenSees gets the longest step at which its largest error is no
greater than ours, each against its own converged answer.
"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
import shm
from shm.motion.synthesis import synthesize
from shm.structures.rc.history import peaks_after
from tests.peers import opensees

MOTION = synthesize()
SYSTEMS = [
    shm.RcBuilding(storeys, yield_coefficient=strength, unloading_exponent=exponent).system()
    for storeys in (5, 7, 9, 11)
    for strength in (0.3, 0.4, 0.5, 0.6)
    for exponent in (0.4, 0.6)
]


def theirs(step: float) -> np.ndarray:
    return np.array([opensees.peak_displacement(system, MOTION, step) for system in SYSTEMS])


def ours(**options: int) -> np.ndarray:
    return peaks_after(SYSTEMS, MOTION, cracking=False, **options)[0]


def best_seconds(run, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        run()
        times.append(time.perf_counter() - began)
    return min(times) / len(SYSTEMS)


def error(answers: np.ndarray, truth: np.ndarray) -> float:
    return float(np.abs(answers / truth - 1).max())


def main() -> None:
    their_truth, our_truth = theirs(MOTION.dt / 32), ours(steps_per_period=6400)
    if error(our_truth, their_truth) > 0.01:
        raise SystemExit("the converged answers differ by over 1%")
    own_error = error(ours(), our_truth)
    step = next(
        s
        for s in MOTION.dt / np.array([1, 2, 4, 6, 8, 11, 14, 18, 24, 32])
        if error(theirs(s), their_truth) <= own_error
    )
    fast, slow = best_seconds(ours, 50), best_seconds(lambda: theirs(step), 1)
    coarse = best_seconds(lambda: theirs(MOTION.dt), 3)
    print(f"The converged answers differ by {error(our_truth, their_truth):.3%}")
    print(f"shm: {fast * 1e6:.0f} µs a run, error {own_error:.2%}")
    print(f"OpenSeesPy at {step:.4g} s: {slow * 1000:.1f} ms a run, {slow / fast:.0f}×")
    print(f"At the record's step: {coarse / fast:.0f}×, error {error(theirs(MOTION.dt), their_truth):.2%}")


if __name__ == "__main__":
    main()
