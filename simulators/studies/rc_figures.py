"""The figures of the two RC studies. Each names the figure of the paper whose axes it has."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shm.assessment.validation import AGREEMENT
from shm.motion.record import Array
from shm.structures.rc import linearisation as linear
from shm.structures.rc.formula import DISPLACEMENT_COEFFICIENT
from simulators.studies.rc_runs import LAMBDAS, STOREYS, Kind, Run, by_kind, column, means, slope

_COLOURS: dict[Kind, str] = {"synthetic": "#0072b2", "recorded": "#d55e00"}
_DUCTILITIES = np.linspace(1, 10, 91)
_HISTORY = "Time-history δ (m)"


def displacement_by_storeys(runs: Sequence[Run]) -> Figure:
    """Figures 3 and 4: displacement against aveSv, for every run and as means at each PGV."""
    figure, panels = _panels("Displacement against aveSv: every run, and the means at each PGV", len(STOREYS))
    for axes, storeys in zip(panels, STOREYS, strict=True):
        chosen = [run for run in runs if run.storeys == storeys]
        for kind, some in by_kind(chosen).items():
            _dots(axes, column(some, "ave_sv"), column(some, "time_history"), kind, label=False)
        _means(axes, chosen, "ave_sv", "time_history")
        axes.axline((0, 0), slope=DISPLACEMENT_COEFFICIENT, color="black", label="(1)")
        _finish(axes, f"{storeys} storeys", "aveSv (m/s)", _HISTORY)
    return figure


def methods(runs: Sequence[Run]) -> Figure:
    """Figures 6 and 9: the time-history against each method."""
    names = {"formula": "(1)", "linearisation": "(3)", "eq6": "(6)", "eq11": "(11)"}
    figure, panels = _panels("The time-history against each method", len(names))
    for axes, (field, name) in zip(panels, names.items(), strict=True):
        for kind, some in by_kind(runs).items():
            _dots(axes, column(some, field), column(some, "time_history"), kind)
        axes.axline((0, 0), slope=1, color="black")
        axes.axline((0, 0), slope=1 + AGREEMENT, color="black", linestyle=":", label="±20%")
        axes.axline((0, 0), slope=1 - AGREEMENT, color="black", linestyle=":")
        _finish(axes, f"Equation {name}", "Calculated δ (m)", _HISTORY)
    return figure


def damping(runs: Sequence[Run]) -> Figure:
    """Figures 7 and 8: back-calculated Fh and substitute damping against ductility."""
    figure, (left, right) = _panels("Damping in the time-histories that yield", 2)
    code = linear.equivalent_damping(_DUCTILITIES, 0.4)
    for kind, some in by_kind([run for run in runs if run.ductility >= 1]).items():
        _dots(left, column(some, "ductility"), column(some, "back_calculated_fh"), kind)
        _dots(right, column(some, "ductility"), column(some, "substitute_damping"), kind)
        reduction = linear.damping_reduction(code, LAMBDAS[kind])
        left.plot(_DUCTILITIES, reduction, color=_COLOURS[kind], label=f"(10), λ = {LAMBDAS[kind]:g}")
    left.plot(_DUCTILITIES, linear.damping_reduction(code), color="black", label="building code")
    right.plot(_DUCTILITIES, code, color="black", label="building code")
    _finish(left, "Back-calculated Fh (7)", "Ductility", "Fh")
    _finish(right, "Substitute damping (8)", "Ductility", "heq")
    return figure


def slopes(groups: Mapping[float, Sequence[Run]], published: Mapping[float, float]) -> Figure:
    """The 2020 paper's figure 5: mean displacement against mean aveSv, for each γ."""
    figure, panels = _panels("Displacement against aveSv: means at each PGV", len(groups), shared=True)
    for axes, (gamma, runs) in zip(panels, groups.items(), strict=True):
        _means(axes, runs, "ave_sv", "time_history")
        ours = slope(means(runs, "ave_sv"), means(runs, "time_history"))
        axes.axline((0, 0), slope=ours, color="black", label=f"fitted, {ours:.3f}")
        axes.axline(
            (0, 0), slope=published[gamma], color="black", ls="--", label=f"paper, {published[gamma]}"
        )
    for axes, gamma in zip(panels, groups, strict=True):
        _finish(axes, f"γ = {gamma}", "aveSv (m/s)", _HISTORY)
    return figure


def damping_by_exponent(groups: Mapping[float, Sequence[Run]]) -> Figure:
    """The 2020 paper's figure 6: mean substitute damping against mean ductility, for each γ."""
    figure, panels = _panels("Substitute damping: means at each PGV", len(groups), shared=True)
    for axes, (gamma, runs) in zip(panels, groups.items(), strict=True):
        _means(axes, runs, "ductility", "substitute_damping")
        label = f"paper, β1 = {linear.damping_growth(gamma):.3f}"
        axes.plot(_DUCTILITIES, linear.equivalent_damping(_DUCTILITIES, gamma), "k--", label=label)
    for axes, gamma in zip(panels, groups, strict=True):
        _finish(axes, f"γ = {gamma}", "Ductility", "heq")
    return figure


def _panels(title: str, count: int, shared: bool = False) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(10, 4 * count), 4.5), layout="constrained")
    figure.suptitle(title)
    figure.subplots(1, count, sharex=shared, sharey=shared)
    return figure, figure.axes


def _dots(axes: Axes, x: Array, y: Array, kind: Kind, label: bool = True) -> None:
    axes.scatter(x, y, s=7, color=_COLOURS[kind], alpha=0.35, linewidths=0, label=kind if label else None)


def _means(axes: Axes, runs: Sequence[Run], x: str, y: str) -> None:
    for kind, some in by_kind(runs).items():
        axes.plot(means(some, x), means(some, y), "o", color=_COLOURS[kind], mfc="none", ms=5, label=kind)


def _finish(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set(title=title, xlabel=x, ylabel=y, xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small")
