"""Ito and Kusunoki (2020): how the unloading exponent γ changes displacement and damping."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from shm.structures.rc import linearisation as linear
from shm.structures.rc.formula import EXPONENTS, unloading_factor
from simulators.studies import rc_figures
from simulators.studies.rc_runs import Run, by_kind, means, run_all, slope
from simulators.studies.study import Finding, Inputs, Outcome

_SLOPES = {0.4: 0.16, 0.5: 0.181, 0.6: 0.229}  # the paper's figure 5; it gives the first only roughly


def run(inputs: Inputs) -> Outcome:
    every = run_all(inputs)
    groups = {gamma: [each for each in every if each.unloading_exponent == gamma] for gamma in EXPONENTS}
    findings = []
    for gamma, runs in groups.items():
        name = f"Slope of δ on aveSv, γ = {gamma}"
        findings.append(Finding(name, _slope(runs), _SLOPES[gamma]))
        if inputs.records:
            findings += [Finding(f"{name}, {kind}", _slope(some)) for kind, some in by_kind(runs).items()]
    for gamma, runs in groups.items():
        fitted = fitted_damping_growth(runs)
        findings.append(
            Finding(f"β1 from substitute damping, γ = {gamma}", fitted, linear.damping_growth(gamma))
        )
    for gamma in EXPONENTS:
        derived = 2 * math.pi * linear.mean_coefficient(gamma)
        findings.append(Finding(f"φ as the mean of Fh·√μ, γ = {gamma}", derived, unloading_factor(gamma)))
    figures = {
        "slopes": rc_figures.slopes(groups, _SLOPES),
        "damping": rc_figures.damping_by_exponent(groups),
    }
    return Outcome(findings, {"runs": [asdict(each) for each in every]}, figures)


def fitted_damping_growth(runs: Sequence[Run]) -> float:
    """β1 of heq = β1(1 − 1/√μ) + 0.05, by least squares on the mean responses that yield."""
    ductility, damping = means(runs, "ductility"), means(runs, "substitute_damping")
    yielded = ductility > 1
    return slope(1 - 1 / np.sqrt(ductility[yielded]), damping[yielded] - linear.INITIAL_DAMPING)


def _slope(runs: Sequence[Run]) -> float:
    return slope(means(runs, "ave_sv"), means(runs, "time_history"))
