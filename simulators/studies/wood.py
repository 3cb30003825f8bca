"""Kitahara and Fujiwara: the periods (fig. 9), loop energy (fig. 5) and slope A1 (figs. 16, 17) of houses."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from shm.errors import InputError
from shm.motion.intensity import peak_velocity
from shm.motion.record import Array, Component
from shm.motion.synthesis import scale_to_pgv
from shm.structures.wood import formula
from shm.structures.wood.history import peak_responses, restoring_force
from shm.structures.wood.house import WoodHouse
from simulators.kameda_sugito import Bedrock, SoilFilter, simulate
from simulators.parallel import run_cases
from simulators.studies import wood_figures
from simulators.studies.study import Finding, Inputs, Outcome, Row

TYPES = ("B-1", "B-2", "C-2")
STRENGTHS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
PGVS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6)  # m/s

_PAPER_PERIODS = {"B-1": 0.5, "B-2": 0.65, "C-2": 0.65}  # s, at Cs = 1
_MOTIONS_PER_GROUP = 10

# The paper does not list its motions' parameters. These follow its description: a near earthquake is shorter
# and broader in frequency than a far one, and firm ground peaks at 2 to 4 Hz, soft at 1.5 to 2 Hz.
_BEDROCKS = {"near": Bedrock(1.0, 3.0, 3.0, 1.0), "far": Bedrock(1.0, 6.0, 2.0, 0.6)}
_SOILS = {"firm": SoilFilter(1.0, 3.5, 0.6), "soft": SoilFilter(1.0, 1.75, 0.4)}


def run(inputs: Inputs) -> Outcome:
    strengths = (0.2, 1.0, 2.0) if inputs.quick else STRENGTHS
    cases = list(product(TYPES, strengths))
    groups = {"records": inputs.records} if inputs.records else _synthetic_groups(inputs)
    responses = _responses(cases, groups)
    slopes = [_slope(kind, strength, responses) for kind, strength in cases]
    periods: list[Row] = [
        {"wood_type": kind, "wall_strength": strength, "mode": mode, "period": float(period)}
        for kind, strength in cases
        for mode, period in enumerate(WoodHouse(kind, strength).periods(), 1)
    ]
    energies: list[Row] = [
        {"amplitude": amplitude, "energy": loop_energy(amplitude), "paper": tested_energy(amplitude)}
        for amplitude in (np.arange(1, 21) / 4).tolist()
    ]
    path = _path(0, 1, -1, 2, -2, 4, -4, 4)
    return Outcome(
        _findings(slopes),
        {"periods": periods, "loop_energy": energies, "responses": responses, "slopes": slopes},
        {
            "periods": wood_figures.periods(periods),
            "loop_energy": wood_figures.loops(path, restoring_force(path), energies),
            "responses": wood_figures.responses([row for row in responses if row["wall_strength"] == 1]),
            "slopes": wood_figures.slopes(slopes),
        },
    )


def loop_energy(amplitude: float) -> float:
    """The area of a repeated loop of ±``amplitude``, in units of displacement and shear at 1/120."""
    path = _path(0, amplitude, -amplitude, amplitude, -amplitude, amplitude)
    last = slice(3 * path.size // 5, None)
    return float(np.trapezoid(restoring_force(path)[last], path[last]))


def tested_energy(amplitude: float) -> float:
    """The paper's regression on tests of walls and houses, eq. 7."""
    return -0.32 + 1.28 * amplitude if amplitude < 2 else -2.42 + 2.33 * amplitude


def _path(*turns: float) -> Array:
    return np.concatenate([np.linspace(start, end, 1000) for start, end in pairwise(turns)])


def _synthetic_groups(inputs: Inputs) -> dict[str, Sequence[Component]]:
    count = 2 if inputs.quick else _MOTIONS_PER_GROUP
    generator = np.random.default_rng(inputs.seed)
    return {
        f"{distance}, {ground}": [
            simulate(bedrock, soil, seed=int(seed)) for seed in generator.integers(2**32, size=count)
        ]
        for (distance, bedrock), (ground, soil) in product(_BEDROCKS.items(), _SOILS.items())
    }


def _responses(cases: Sequence[tuple[str, float]], groups: Mapping[str, Sequence[Component]]) -> list[Row]:
    """Each house's peak storey displacement, averaged over a group's motions at each PGV."""
    houses = [WoodHouse(*case) for case in cases]
    motions = [motion for group in groups.values() for motion in group]
    for motion in motions:
        if not peak_velocity(motion) > 0:
            raise InputError(f"{motion.label} does not move, so it cannot be scaled to a PGV; leave it out")

    def shake(motion: Component) -> list[list[float]]:
        runs = (peak_responses(houses, scale_to_pgv(motion, pgv)) for pgv in PGVS)
        return [[float(peaks.displacements.max()) for peaks in results] for results in runs]

    results = iter(run_cases(shake, motions, "Shaking houses"))
    means = {name: np.mean([next(results) for _ in group], axis=0) for name, group in groups.items()}
    return [
        {
            "wood_type": kind,
            "wall_strength": strength,
            "motions": name,
            "pgv": pgv,
            "displacement": float(mean),
        }
        for name, table in means.items()
        for pgv, row in zip(PGVS, table, strict=True)
        for (kind, strength), mean in zip(cases, row, strict=True)
    ]


def _slope(kind: str, strength: float, responses: Sequence[Row]) -> Row:
    """Least squares through the origin, on the means up to 8 cm (section 4.2)."""
    own = [row for row in responses if (row["wood_type"], row["wall_strength"]) == (kind, strength)]
    points = np.array([(row["pgv"], row["displacement"]) for row in own])
    pgv, displacement = points[points[:, 1] <= formula.LINEAR_LIMIT].T
    fitted = np.unique(pgv).size > 1
    return {
        "wood_type": kind,
        "wall_strength": strength,
        "slope": float(pgv @ displacement / (pgv @ pgv)) if fitted else None,
        "paper": formula.slope(kind, strength),
        "correlation": float(np.corrcoef(pgv, displacement)[0, 1]) if fitted else None,
    }


def _findings(slopes: Sequence[Row]) -> list[Finding]:
    found = [
        Finding(f"first period of {kind} at Cs = 1 [s]", WoodHouse(kind, 1.0).period(), paper)
        for kind, paper in _PAPER_PERIODS.items()
    ]
    found += [Finding(f"loop energy at D = {d}", loop_energy(d), tested_energy(d)) for d in (1, 2, 3, 4)]
    for row in slopes:
        ours, paper = row["slope"], row["paper"]
        if row["wall_strength"] in (0.2, 1.0, 2.0) and isinstance(ours, float) and isinstance(paper, float):
            found.append(
                Finding(f"A1 of {row['wood_type']} at Cs = {row['wall_strength']:g} [s]", ours, paper)
            )
    correlations = [value for row in slopes if isinstance(value := row["correlation"], float)]
    if correlations:
        found.append(Finding("lowest correlation of displacement with PGV", min(correlations), 0.98))
    return found
