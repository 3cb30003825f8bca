"""Ito and Kusunoki's first paper: the formula and its variants against time-histories, at γ = 0.4."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from shm.assessment.validation import AGREEMENT
from shm.structures.rc import linearisation as linear
from simulators.studies import rc_figures
from simulators.studies.rc_runs import LAMBDAS, Kind, Run, by_kind, column, run_all
from simulators.studies.study import Finding, Inputs, Outcome

# The paper's table 3.
_SHARES: dict[Kind, dict[str, float]] = {
    "synthetic": {"(1)": 0.65, "(6)": 0.60, "(11)": 0.51},
    "recorded": {"(1)": 0.41, "(6)": 0.49, "(11)": 0.32},
}
_METHODS = (
    ("formula", "(1)", ""),
    ("linearisation", "(3)", ""),
    ("eq6", "(6)", ""),
    ("eq11", "(11)", ""),
    ("eq6_at_history", "(6)", " at the time-history's Teq"),
    ("eq11_at_history", "(11)", " at the time-history's Teq"),
)


def run(inputs: Inputs) -> Outcome:
    every = run_all(inputs)
    runs = [each for each in every if each.unloading_exponent == 0.4]
    findings = [
        Finding("Coefficient of (6)", linear.mean_coefficient(), 0.164),
        Finding("Coefficient of (11), λ = 24", linear.mean_coefficient(lam=LAMBDAS["synthetic"]), 0.171),
        Finding("Coefficient of (11), λ = 4", linear.mean_coefficient(lam=LAMBDAS["recorded"]), 0.201),
    ]
    for kind, chosen in by_kind(runs).items():
        for field, equation, note in _METHODS:
            quantity = f"Share within ±20%, {kind}, {equation}{note}"
            findings.append(Finding(quantity, share_matched(chosen, field), _SHARES[kind].get(equation)))
        findings += _damping(kind, [each for each in chosen if each.ductility >= 1])
    figures = {
        "displacement": rc_figures.displacement_by_storeys(runs),
        "methods": rc_figures.methods(runs),
        "damping": rc_figures.damping(runs),
    }
    return Outcome(findings, {"runs": [asdict(each) for each in every]}, figures)


def share_matched(runs: Sequence[Run], field: str) -> float:
    """The share of time-histories within ±20% of a method. A case that it cannot answer is a miss."""
    return float(np.mean(np.abs(column(runs, "time_history") / column(runs, field) - 1) <= AGREEMENT))


def _damping(kind: Kind, yielded: Sequence[Run]) -> list[Finding]:
    if not yielded:
        return []
    damping = linear.equivalent_damping(column(yielded, "ductility"), 0.4)
    ratios = {
        "Back-calculated Fh": column(yielded, "back_calculated_fh") / linear.damping_reduction(damping),
        "Substitute damping": column(yielded, "substitute_damping") / damping,
    }
    return [
        Finding(f"{name} over the code's, {kind}, {statistic}", float(function(ratio)))
        for name, ratio in ratios.items()
        for statistic, function in (("mean", np.nanmean), ("deviation", np.nanstd))
    ]
