"""The time-histories of Ito and Kusunoki's two papers: 12 buildings, 3 γ and 13 PGVs under each motion."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Literal

import numpy as np

from shm.errors import InputError
from shm.motion.intensity import peak_velocity
from shm.motion.record import Array, Component
from shm.motion.synthesis import synthesize
from shm.structures.rc import damping, formula
from shm.structures.rc import linearisation as linear
from shm.structures.rc.building import RcBuilding
from shm.structures.rc.history import responses
from simulators.parallel import run_cases
from simulators.studies.study import Inputs

Kind = Literal["synthetic", "recorded"]

STOREYS = (3, 7, 11)
YIELD_COEFFICIENTS = (0.3, 0.4, 0.5, 0.6)
PGVS = tuple(level / 10 for level in range(1, 14))  # m/s
LAMBDAS: dict[Kind, float] = {"synthetic": linear.LAMBDA_SYNTHETIC, "recorded": linear.LAMBDA_RECORDED}
_PHASES = 3


@dataclass(frozen=True)
class Run:
    """One time-history, and each method's displacement [m] for the same case."""

    motion: str
    kind: Kind
    storeys: int
    yield_coefficient: float
    unloading_exponent: float
    yield_period: float
    pgv: float
    ave_sv: float
    time_history: float
    ductility: float
    formula: float
    linearisation: float | None
    eq6: float | None
    eq11: float | None
    """With the λ of this kind of motion. Like ``eq6``, it has Teq at the response point."""
    eq6_at_history: float
    """With Teq at the time-history's peak, and so not a prediction."""
    eq11_at_history: float
    back_calculated_fh: float | None
    substitute_damping: float | None


def run_all(inputs: Inputs) -> list[Run]:
    """Three code-spectrum motions and the user's components. With six of those there are 4,212 runs."""
    for record in inputs.records:
        if peak_velocity(record) <= 0:
            raise InputError(f"{record.label} has no motion to scale; leave it out")
    seeds = [(inputs.seed + phase) % 2**32 for phase in range(1 if inputs.quick else _PHASES)]
    synthetic = run_cases(lambda seed: synthesize(seed=seed), seeds, "Code-spectrum motions")
    motions: list[tuple[Kind, Component]] = [("synthetic", motion) for motion in synthetic]
    motions += [("recorded", record) for record in inputs.records]
    return run_motions(motions, PGVS[::3] if inputs.quick else PGVS)


def run_motions(motions: Sequence[tuple[Kind, Component]], pgvs: Sequence[float] = PGVS) -> list[Run]:
    batches = run_cases(partial(_run_batch, pgvs), list(product(motions, STOREYS)), "Time-histories")
    return [run for batch in batches for run in batch]


def by_kind(runs: Sequence[Run]) -> dict[Kind, list[Run]]:
    return {kind: chosen for kind in LAMBDAS if (chosen := [run for run in runs if run.kind == kind])}


def column(runs: Sequence[Run], field: str) -> Array:
    """One field of every run, with NaN where it has no value."""
    return np.array([getattr(run, field) for run in runs], dtype=np.float64)


def means(runs: Sequence[Run], field: str) -> Array:
    """A field averaged over the motions of one kind, for each building and PGV, as the papers plot it."""
    groups = defaultdict(list)
    for run in runs:
        groups[run.kind, run.storeys, run.yield_coefficient, run.unloading_exponent, run.pgv].append(run)
    return np.array([column(group, field).mean() for group in groups.values()])


def slope(x: Array, y: Array) -> float:
    """Least squares through the origin."""
    return float(x @ y / (x @ x))


def _run_batch(pgvs: Sequence[float], batch: tuple[tuple[Kind, Component], int]) -> list[Run]:
    (kind, ground), storeys = batch
    own_pgv, lam = peak_velocity(ground), LAMBDAS[kind]
    systems = [
        RcBuilding(storeys, yield_coefficient=strength, unloading_exponent=exponent).system()
        for strength, exponent in product(YIELD_COEFFICIENTS, formula.EXPONENTS)
    ]
    spectra = {
        period: (formula.average_sv(ground, period), linear.demand_of(ground, period))
        for period in {system.yield_period for system in systems}
    }
    cases = list(product(systems, pgvs))
    found = responses([(system, pgv / own_pgv) for system, pgv in cases], ground)
    runs = []
    for (system, pgv), response in zip(cases, found, strict=True):
        own_ave_sv, own_demand = spectra[system.yield_period]
        ave_sv, demand = own_ave_sv * pgv / own_pgv, own_demand.scaled(pgv / own_pgv)
        peak, unit = max(response.peaks), system.yield_displacement
        point = linear.response_point(demand, system)
        runs.append(
            Run(
                motion=ground.label,
                kind=kind,
                storeys=storeys,
                yield_coefficient=system.yield_coefficient,
                unloading_exponent=system.unloading_exponent,
                yield_period=system.yield_period,
                pgv=pgv,
                ave_sv=ave_sv,
                time_history=peak,
                ductility=peak / unit,
                formula=formula.peak_displacement(ave_sv, system),
                linearisation=point,
                eq6=None if point is None else linear.short_form(demand, system, point / unit),
                eq11=None if point is None else linear.short_form(demand, system, point / unit, lam),
                eq6_at_history=linear.short_form(demand, system, peak / unit),
                eq11_at_history=linear.short_form(demand, system, peak / unit, lam),
                back_calculated_fh=damping.back_calculated_reduction(demand, system, peak),
                substitute_damping=damping.substitute_damping(response, system),
            )
        )
    return runs
