"""400 periods × 6,000 samples on one core, beside five libraries: python benchmarks/spectrum.py

It needs the extra "benchmark". The contestants take turns, and each one's best time counts.
"""

import sys

import eqsig.sdof
import gmspy
import numpy as np
import pyrotd
import sdof
from esi_core.gmprocess.metrics.oscillators import calculate_spectrals
from table import best_seconds, row

import shm
from shm.motion.synthesis import synthesize

ROUNDS = 10
MOTION = synthesize()
GROUND, DT = MOTION.acceleration, MOTION.dt
PERIODS = np.linspace(0.1, 5.0, 400)
COMPARED = PERIODS >= 0.5  # below, the libraries differ in method: Newmark's rule, the FFT, resampling
pyrotd.processes = 1


def with_esi_core() -> np.ndarray:
    histories = (calculate_spectrals(GROUND, GROUND.size, DT, 1 / DT, period, 0.05) for period in PERIODS)
    return np.array([np.abs(displacement).max() for _, _, displacement, *_ in histories])


CONTESTANTS = {  # each gives Sd
    "shm": lambda: shm.response_spectrum(MOTION, PERIODS).sd,
    "esi-core": with_esi_core,
    "sdof": lambda: np.asarray(sdof.spectrum(GROUND, DT, 0.05, periods=(0.1, 5.0, 400), threads=1)[0])[-1],
    "gmspy": lambda: gmspy.elas_resp_spec(DT, GROUND, PERIODS)[:, 4],
    "pyrotd": lambda: pyrotd.calc_spec_accels(DT, GROUND, 1 / PERIODS, osc_type="sd").spec_accel,
    "eqsig": lambda: eqsig.sdof.pseudo_response_spectra(GROUND, DT, PERIODS, 0.05)[0],
}


def main() -> None:
    answers = {name: run() for name, run in CONTESTANTS.items()}
    best = best_seconds(CONTESTANTS, ROUNDS)
    for name, seconds in best.items():
        differences = np.abs(answers[name] / answers["shm"] - 1)[COMPARED]
        print(
            f"{name:9} {seconds * 1000:7.2f} ms  {seconds / best['shm']:5.1f}×  "
            f"Sd differs by {np.median(differences):.3%} (median), {differences.max():.3%} (most)"
        )
    if not np.allclose(answers["gmspy"], answers["shm"], rtol=5e-4, atol=0):
        raise SystemExit("shm differs from another exact recurrence by over 0.05%")
    ours = best.pop("shm")
    lead, width = min(best.values()) / ours, sys.argv[1:]
    row(
        ", ".join(["Spectrum, 400 periods × 6,000 samples, one core", *width]),
        "40× the fastest library",
        f"{lead:.0f}×, at {ours * 1000:.2f} ms",
        met=lead >= 40,
    )


if __name__ == "__main__":
    main()
