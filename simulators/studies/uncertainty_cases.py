"""Buildings whose true properties are drawn at random, each with shm's answers for it as configured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from shm.assessment import ranges
from shm.assessment.directions import history_answer
from shm.assessment.verdict import assess
from shm.motion.record import Component, Record
from shm.motion.synthesis import scale_to_pgv
from shm.results.assessment import Direction, Range
from shm.results.damage import Damage, DamageScale
from shm.structures.protocol import Building
from shm.structures.rc.building import RcBuilding, require_rc
from shm.structures.registry import structure_of
from shm.structures.simulation import simulate
from shm.structures.uncertainty import Draw, Uncertainty
from shm.structures.wood.house import WoodHouse
from simulators.parallel import run_cases
from simulators.studies.rc_runs import STOREYS, YIELD_COEFFICIENTS

PGVS = (0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1.2, 1.5)  # m/s
BUILDINGS: tuple[Building, ...] = (
    *(RcBuilding(storeys, yield_coefficient=cy) for storeys, cy in product(STOREYS, YIELD_COEFFICIENTS)),
    *(WoodHouse(kind, cs) for kind, cs in product(("B-1", "B-2", "C-2"), (0.5, 1.0, 1.5, 2.0))),
)
SAME_MODEL = {"rc": "RC, same model", "wood": "wood, same model"}
EQUIVALENT_HEIGHT, WORST_STOREY = (
    "RC, storey model at the equivalent height",
    "RC, storey model's worst storey",
)
TRUTHS = (SAME_MODEL["rc"], EQUIVALENT_HEIGHT, WORST_STOREY, SAME_MODEL["wood"])


@dataclass(frozen=True)
class Case:
    """One building under one scaled component."""

    motion: int
    """The component's place among those given."""
    pgv: float
    building: Building
    scale: DamageScale
    draw: Draw
    truths: dict[str, float]
    """The drawn building's drift, by each of TRUTHS that applies."""
    direction: Direction
    ensemble: Range
    verdict: Damage


def run_motions(motions: Sequence[Component], pgvs: Sequence[float], seed: int) -> list[Case]:
    batches = run_cases(partial(_run_motion, pgvs, seed), list(enumerate(motions)), "Motions")
    return [case for batch in batches for case in batch]


def random_draws(uncertainty: Uncertainty, rng: np.random.Generator) -> Iterator[Draw]:
    """Plain random sampling, which shares nothing with the ensemble's hypercube but the distributions."""
    while True:
        yield Draw(
            rng.lognormal(0, uncertainty.strength),
            rng.lognormal(0, uncertainty.yield_drift),
            rng.uniform(*uncertainty.unloading_exponent),
        )


def _run_motion(pgvs: Sequence[float], seed: int, numbered: tuple[int, Component]) -> list[Case]:
    index, motion = numbered
    truths = random_draws(Uncertainty(), np.random.default_rng([seed, index]))
    scaled = {pgv: scale_to_pgv(motion, pgv) for pgv in pgvs}
    return [_case(index, pgv, scaled[pgv], building, next(truths)) for pgv in pgvs for building in BUILDINGS]


def _case(index: int, pgv: float, ground: Component, building: Building, draw: Draw) -> Case:
    structure = structure_of(building)
    scale = structure.thresholds
    truths = {
        SAME_MODEL[structure.name]: history_answer(simulate(building, "x", ground, [draw]), scale).drift
    }
    if not structure.by_storey:
        frame = require_rc(building, "only an RC frame has two models")
        storeys = history_answer(simulate(replace(frame, storey_model=True), "x", ground, [draw]), scale)
        truths[EQUIVALENT_HEIGHT] = storeys.displacement / frame.system().height
        truths[WORST_STOREY] = storeys.drift
    assessment = assess(Record((replace(ground, name="x", processed=True),)), building)
    (direction,) = assessment.directions
    assert direction.range and assessment.probabilities
    verdict = ranges.level_of(assessment.probabilities)
    return Case(index, pgv, building, scale, draw, truths, direction, direction.range, verdict)
