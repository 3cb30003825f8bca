"""How often each answer names the right level when the building is not quite as configured."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from statistics import fmean, pstdev

from shm.assessment.distribution import by_formula
from shm.motion.synthesis import synthesize
from shm.results.assessment import Range
from shm.results.damage import LEVELS, Damage
from shm.structures.registry import structure_of
from shm.structures.uncertainty import Uncertainty
from simulators.studies.study import Finding, Inputs, Outcome, Row
from simulators.studies.uncertainty_cases import PGVS, SAME_MODEL, TRUTHS, Case, run_motions

_SYNTHETIC, _QUICK_SYNTHETIC = 8, 2

ANSWERS: dict[str, Callable[[Case], Damage]] = {
    "formula": lambda case: case.direction.formula.damage,
    "time-history": lambda case: (
        case.direction.time_history.damage if case.direction.time_history else "none"
    ),
    "verdict": lambda case: case.verdict,
    "ensemble median": lambda case: case.scale.level(case.ensemble.drift.median),
    "ensemble most probable": lambda case: max(reversed(LEVELS), key=case.ensemble.probabilities.__getitem__),
}


def run(inputs: Inputs) -> Outcome:
    """The formula's scatter is fitted to the first half of the records by name, and tried on the second."""
    count = _QUICK_SYNTHETIC if inputs.quick else _SYNTHETIC
    motions = sorted(inputs.records, key=lambda record: record.label) or [
        synthesize(seed=inputs.seed + phase) for phase in range(count)
    ]
    cases = run_motions(motions, PGVS[1::3] if inputs.quick else PGVS, inputs.seed)
    half = math.ceil(len(motions) / 2)
    findings = [finding for truth in TRUTHS for finding in accuracy(cases, truth)]
    findings += fitted_scatter([case for case in cases if case.motion < half])
    findings += _scatter_coverage([case for case in cases if case.motion >= half], "second half")
    findings += _scatter_coverage(cases, "all records")
    return Outcome(findings, {"cases": [_row(case, motions[case.motion].label) for case in cases]})


def accuracy(cases: Sequence[Case], truth: str) -> Iterator[Finding]:
    cases = [case for case in cases if truth in case.truths]
    levels = [LEVELS.index(case.scale.level(case.truths[truth])) for case in cases]
    yield Finding(f"{truth}: cases", len(cases))
    for index, level in enumerate(LEVELS):
        yield Finding(f"{truth}: truly {level}", levels.count(index) / len(cases))
    for name, answer in ANSWERS.items():
        shortfalls = [level - LEVELS.index(answer(case)) for level, case in zip(levels, cases, strict=True)]
        yield Finding(f"{truth}: {name} right", fmean(short == 0 for short in shortfalls))
        yield Finding(f"{truth}: {name} too low", fmean(short >= 1 for short in shortfalls))
        yield Finding(f"{truth}: {name} two too low", fmean(short >= 2 for short in shortfalls))
    yield from _coverage(f"{truth}: ensemble range", [(c.ensemble, c.truths[truth]) for c in cases])


def fitted_scatter(cases: Sequence[Case]) -> Iterator[Finding]:
    """The lognormal median and deviation of the true drift over the formula's."""
    logs: dict[str, list[float]] = {}
    for case in cases:
        ratio = case.truths[SAME_MODEL[structure_of(case.building).name]] / case.direction.formula.drift
        logs.setdefault(structure_of(case.building).scatter(case.direction).regime, []).append(
            math.log(ratio)
        )
    for regime, values in sorted(logs.items()):
        yield Finding(f"scatter, {regime}, first half: median", math.exp(fmean(values)))
        yield Finding(f"scatter, {regime}, first half: deviation", pstdev(values))


def _scatter_coverage(cases: Sequence[Case], records: str) -> Iterator[Finding]:
    """Of the range that the service gives, not of one fitted in this run."""
    given = [
        (
            by_formula(structure_of(c.building), c.direction, c.scale, Uncertainty()).range(c.scale, 0),
            c.truths,
        )
        for c in cases
    ]
    for truth in TRUTHS:
        if pairs := [(spread, truths[truth]) for spread, truths in given if truth in truths]:
            yield from _coverage(f"{truth}, {records}: provisional range", pairs)


def _coverage(name: str, pairs: Sequence[tuple[Range, float]]) -> Iterator[Finding]:
    yield Finding(f"{name} covers", fmean(r.drift.low <= drift <= r.drift.high for r, drift in pairs))
    yield Finding(f"{name} exceeded", fmean(drift > r.drift.high for r, drift in pairs))


def _row(case: Case, motion: str) -> Row:
    history = case.direction.time_history
    return {
        "motion": motion,
        "pgv": case.pgv,
        "structure": structure_of(case.building).name,
        "storeys": case.building.storeys,
        "period": structure_of(case.building).period("x"),
        **{f"drawn_{name}": value for name, value in asdict(case.draw).items()},
        **{f"true drift: {truth}": case.truths.get(truth) for truth in TRUTHS},
        "formula_drift": case.direction.formula.drift,
        "time_history_drift": history.drift if history else None,
        **{f"ensemble_drift_{name}": value for name, value in asdict(case.ensemble.drift).items()},
        **{f"level: {name}": answer(case) for name, answer in ANSWERS.items()},
    }
