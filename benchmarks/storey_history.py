"""A batch of storey time-histories on one core, beside OpenSeesPy: python benchmarks/storey_history.py

Both run seven bilinear storeys under P-Δ for 60 s, the one rule that the two share exactly. Each gets
the longest step that keeps the median frame's worst drift within 1% of OpenSees' converged one.
"""

import math
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from table import best_seconds, row

sys.path.insert(0, str(Path(__file__).parents[1]))
import shm
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.motion.units import GRAVITY
from shm.structures.frames.history import frame_responses
from shm.structures.registry import structure_of
from shm.structures.storeys import carried
from tests.peers.opensees import excite, load

MOTION = scale_to_pgv(synthesize(), 0.5)
_STEEL = structure_of(shm.SteelBuilding(7, yield_coefficient=0.35)).frames("x", shm.Uncertainty())
FRAMES = replace(  # without ties, a loss of strength or damping by stiffness
    _STEEL, ties=0 * _STEEL.ties, falling_drift=1e9 * _STEEL.falling_drift, mass_share=1 + 0 * _STEEL.damping
)
FINER = 1, 1.5, 2, 3, 4, 6
COMPARED = range(0, FRAMES.damping.size, 8)


def their_drift(frame: int, step: float) -> float:
    ops, heights, masses = load(), FRAMES.heights[:, 0], FRAMES.masses[:, 0]
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    storeys, plastic = (
        range(1, heights.size + 1),
        np.broadcast_to(FRAMES.plastic_drift, FRAMES.strengths.shape),
    )
    for j, height, mass, weight in zip(storeys, heights, masses, GRAVITY * carried(masses), strict=True):
        drift = FRAMES.yield_drifts[j - 1, frame]
        gross = FRAMES.strengths[j - 1, frame] + weight * drift
        ops.node(j, 0.0, "-mass", mass)
        ops.uniaxialMaterial(
            "Steel01", j, gross, gross / (drift * height), 0.1 * drift / plastic[j - 1, frame]
        )
        ops.uniaxialMaterial("Elastic", 100 + j, -weight / height)
        ops.element("zeroLength", j, j - 1, j, "-mat", j, 100 + j, "-dir", 1, 1)
    ops.rayleigh(4 * math.pi * FRAMES.damping[frame] / FRAMES.periods[frame], 0.0, 0.0, 0.0)
    excite(ops, MOTION)
    with (
        tempfile.TemporaryDirectory() as folder
    ):  # OpenSees keeps the envelope, so no step goes through Python
        path = Path(folder) / "envelope"
        ops.recorder("EnvelopeElement", "-file", str(path), "-precision", 12, "-ele", *storeys, "deformation")
        failed = ops.analyze(round((MOTION.duration - MOTION.dt) / step), step)
        ops.wipe()
        return math.nan if failed else float((np.loadtxt(path)[2, ::2] / heights).max())


def theirs(step: float) -> tuple[np.ndarray, float]:
    """The drifts, and the seconds for a run."""
    began = time.perf_counter()
    drifts = np.array([their_drift(frame, step) for frame in COMPARED])
    return drifts, (time.perf_counter() - began) / len(COMPARED)


def main() -> None:
    truth, _ = theirs(MOTION.dt / 16)

    def error(drifts: np.ndarray) -> float:
        return float(np.median(np.abs(drifts / truth - 1)))

    def ours(refinement: float) -> np.ndarray:
        return frame_responses(FRAMES, MOTION, refinement=refinement).drifts.max(axis=1)[COMPARED]

    finer = next((own for own in FINER if error(ours(own)) <= 0.01), None)
    if finer is None:
        raise SystemExit("shm does not converge to OpenSees' answer")
    for step in MOTION.dt / np.array(FINER):
        drifts, slow = theirs(step)
        if error(drifts) <= 0.01:
            break
    fast = best_seconds({"shm": lambda: ours(finer)}, 10)["shm"] / FRAMES.damping.size
    print(f"shm's error is {error(ours(finer)):.2%} at 1/{finer} of its step, or else {error(ours(1)):.2%}")
    print(f"OpenSees' error is {error(drifts):.2%} at a step of {step:.4g} s")
    row(
        f"Storey time-history, per run in a batch of {FRAMES.damping.size}",
        "1,000× OpenSeesPy",
        f"{slow / fast:,.0f}×: {fast * 1e6:.0f} µs against {slow * 1000:.0f} ms",
        met=slow / fast >= 1000,
    )


if __name__ == "__main__":
    main()
