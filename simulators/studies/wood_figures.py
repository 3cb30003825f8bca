"""The plots of the study of wooden houses, after Kitahara and Fujiwara's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from shm.motion.record import Array
from shm.structures.wood import formula
from simulators.studies.study import Row


def periods(rows: Sequence[Row]) -> Figure:
    """Fig. 9."""
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.subplots()
    for colour, (kind, own) in enumerate(_by(rows, "wood_type").items()):
        for style, (mode, line) in zip(("-", "--"), _by(own, "mode").items(), strict=False):
            points = _columns(line, "wall_strength", "period")
            axes.plot(*points, style, color=f"C{colour}", label=f"{kind}, mode {mode}")
    axes.set(xlabel="Wall strength Cs", ylabel="Natural period [s]", xlim=0, ylim=0)
    axes.legend()
    return figure


def loops(path: Array, shear: Array, energies: Sequence[Row]) -> Figure:
    """Figs. 4 and 5."""
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(path, shear)
    left.set(xlabel="Displacement over that at 1/120", ylabel="Shear over that at 1/120")
    left.grid(alpha=0.3)
    right.plot(*_columns(energies, "amplitude", "energy"), label="Model, repeated loop")
    right.plot(*_columns(energies, "amplitude", "paper"), "k--", label="Tests, eq. 7")
    right.set(xlabel="Amplitude over that at 1/120", ylabel="Normalised loop energy", xlim=0, ylim=0)
    right.legend()
    return figure


def responses(rows: Sequence[Row]) -> Figure:
    """Fig. 16, for houses of Cs = 1."""
    figure, kinds = Figure(figsize=(12, 4.2), layout="constrained"), _by(rows, "wood_type")
    for axes, (kind, own) in zip(figure.subplots(1, len(kinds), sharey=True), kinds.items(), strict=True):
        for name, group in _by(own, "motions").items():
            axes.plot(*100 * _columns(group, "pgv", "displacement"), "o", label=name)
        axes.axline((0, 0), slope=formula.slope(kind, 1.0), color="k", linestyle="--", label="Eq. 10")
        axes.axhline(100 * formula.LINEAR_LIMIT, color="grey", linestyle=":", label="Limit of the fit")
        axes.set(title=f"{kind}, Cs = 1", xlabel="PGV [cm/s]", xlim=0)
    figure.axes[0].set(ylabel="Mean peak storey displacement [cm]", ylim=0)
    figure.axes[0].legend()
    return figure


def slopes(rows: Sequence[Row]) -> Figure:
    """Fig. 17."""
    figure, kinds = Figure(figsize=(12, 4.2), layout="constrained"), _by(rows, "wood_type")
    strengths = np.linspace(*formula.CALIBRATED_STRENGTHS)
    for axes, (kind, own) in zip(figure.subplots(1, len(kinds), sharey=True), kinds.items(), strict=True):
        axes.plot(*_columns(own, "wall_strength", "slope"), "o", label="Time-histories")
        axes.plot(strengths, [formula.slope(kind, s) for s in strengths], "k--", label="Eq. 11")
        axes.set(title=kind, xlabel="Wall strength Cs", xlim=0)
    figure.axes[0].set(ylabel="Slope A1 [s]", ylim=0)
    figure.axes[0].legend()
    return figure


def _by(rows: Sequence[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(str(row[column]), []).append(row)
    return groups


def _columns(rows: Sequence[Row], *names: str) -> Array:
    return np.array([[row[name] for row in rows] for name in names], dtype=np.float64)
