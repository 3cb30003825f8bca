"""A final assessment of seven storeys on one core, beside one spectrum: python benchmarks/assessment.py

It needs the extra "benchmark". The record is as the service keeps one: 90 s in two directions, with a
sensor's noise, of which 60 s shake. With --profile it also says where the time goes.
"""

import cProfile
import pstats
import sys

import numpy as np
from spectrum import with_esi_core
from table import best_seconds, row

import shm
from shm.motion.conditioning import condition
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.structures.frames.history import frame_responses
from shm.structures.registry import structure_of

BUILDING = shm.RcBuilding(7, yield_coefficient=0.4)
ROUNDS = 20


def record(shaking: float) -> shm.Record:
    calm, components = round((90 - shaking) * 100), []
    for seed, name in enumerate("xy"):
        motion = scale_to_pgv(synthesize(duration=shaking, seed=seed), 0.5).acceleration
        samples = np.pad(motion, (calm // 3, calm - calm // 3))
        noise = np.random.default_rng(seed).normal(0, 0.002, samples.size)
        components.append(shm.Component(name, 0.01, samples + noise))
    return shm.Record(components)


def step_error(given: shm.Record) -> float:
    """Of the frames' geometric mean drift, against the whole record at an eighth of the step."""
    errors = []
    for ground in map(condition, given.components):
        frames = structure_of(BUILDING).frames(ground.name, shm.Uncertainty())
        ours, true = (frame_responses(frames, ground, refinement=n).drifts.max(axis=1) for n in (1, 8))
        errors.append(abs(np.log(ours / true).mean()))
    return max(errors)


def main() -> None:
    usual, long = record(60), record(90)
    if (error := max(step_error(usual), step_error(long))) > 0.01:
        raise SystemExit(f"the step costs {error:.1%}")
    contestants = {
        "usual": lambda: shm.assess(usual, BUILDING),
        "long": lambda: shm.assess(long, BUILDING),
        "esi-core": with_esi_core,
    }
    best = {name: 1000 * seconds for name, seconds in best_seconds(contestants, ROUNDS).items()}
    print(f"If all 90 s shake: {best['long']:.0f} ms. The step costs {error:.2%}.")
    row(
        "Final assessment: 7 storeys, two directions, 90 s, 128 frames, one core",
        "No slower than one esi-core spectrum",
        f"{best['usual']:.0f} ms against {best['esi-core']:.0f} ms",
        met=best["usual"] <= best["esi-core"],
    )
    if "--profile" in sys.argv:
        with cProfile.Profile() as profile:
            best_seconds({"usual": contestants["usual"]}, ROUNDS)
        pstats.Stats(profile).strip_dirs().sort_stats("cumtime").print_stats(30)


if __name__ == "__main__":
    main()
