"""The figures of --plot. matplotlib is slow to import, so import this module only to draw."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shm.assessment.capacity import Capacity, Curve
from shm.assessment.spectra import RecordSpectra
from shm.cli.runner import printable
from shm.errors import InputError, file_errors
from shm.motion.conditioning import condition
from shm.motion.record import Component, Record
from shm.motion.spectra import response_spectrum
from shm.results.assessment import Assessment, Direction
from shm.results.damage import LEVELS, DamageScale
from shm.structures.protocol import Building
from shm.structures.rc.formula import BAND
from shm.structures.simulation import critical_response

_SUFFIXES = (".png", ".svg", ".pdf")
_LEVEL_COLOURS = ("#56b4e9", "#e69f00", "#d55e00", "#7a0019")
_INK = "#1f3b57"
_CM = _PERCENT = 100.0


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: --plot needs a name that ends in one of {', '.join(_SUFFIXES)}")
    with file_errors(path, "give --plot a file that you can write"):
        figure.savefig(path, dpi=120)


def spectra_figure(spectra: RecordSpectra) -> Figure:
    """Sd, Sv, Sa and pSa against period, with a line for each component."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle(f"Response spectra at {spectra.damping * 100:g}% damping")
    labels = {"sd": "Sd (cm)", "sv": "Sv (cm/s)", "sa": "Sa (gal)", "psa": "pSa (gal)"}
    for axes, (field, label) in zip(figure.subplots(2, 2).flat, labels.items(), strict=True):
        for component in spectra.components:
            order = np.argsort(component.periods)
            peaks = np.take(getattr(component, field), order) * _CM
            axes.semilogx(np.take(component.periods, order), peaks, marker="o" if order.size < 20 else "")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_ylim(bottom=0)
        _label_axes(axes, "Period (s)", label)
    names = [_literal(component.name) for component in spectra.components]
    figure.legend(figure.axes[0].lines, names, loc="outside lower center", ncols=3, frameon=False)
    return figure


def assessment_figure(record: Record, building: Building, assessment: Assessment) -> Figure:
    """A column for each direction: the ground, its spectrum, the response and the hysteresis loops."""
    figure = _figure(f"Damage: {assessment.damage}", assessment, height=11)
    if not assessment.directions:
        return figure
    columns = figure.subplots(4, len(assessment.directions), squeeze=False).T
    for column, direction in zip(columns, assessment.directions, strict=True):
        ground = condition(record.horizontals()[direction.name])
        response = critical_response(building, direction.name, ground)
        drift = "Drift (%)" if response.storey is None else f"Drift of storey {response.storey} (%)"
        scale = assessment.thresholds if response.storey is None else assessment.thresholds.for_one_storey()
        times = np.arange(ground.acceleration.size) * ground.dt
        column[0].set_title(_literal(f"{direction.name}: {ground.label}"))
        column[0].plot(times, ground.acceleration * _CM, color=_INK, linewidth=0.6)
        _label_axes(column[0], "Time (s)", "Ground acceleration (gal)")
        column[1].plot(times, response.drift * _PERCENT, color=_INK, linewidth=0.8, label="time-history")
        _mark_limits(column[1], direction, scale)
        _label_axes(column[1], "Time (s)", drift)
        _draw_band(column[2], ground, direction.yield_period)
        column[3].plot(response.drift * _PERCENT, response.shear, color=_INK, linewidth=0.6)
        _label_axes(column[3], drift, "Shear over the building's weight")
    return figure


def _mark_limits(axes: Axes, direction: Direction, scale: DamageScale) -> None:
    """The formula's peak, and where each level begins, up to the first that was not reached."""
    reached = max(LEVELS.index(a.damage) for a in (direction.formula, direction.time_history) if a)
    marks = [("formula", direction.formula.drift, "black", "--")]
    levels = zip(LEVELS[1 : reached + 2], scale.limits, _LEVEL_COLOURS, strict=False)
    marks += [(level, drift, colour, "-") for level, drift, colour in levels]
    for name, drift, colour, style in marks:
        axes.axhline(drift * _PERCENT, color=colour, linestyle=style, linewidth=0.9, label=name)
        axes.axhline(-drift * _PERCENT, color=colour, linestyle=style, linewidth=0.9)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, fontsize="x-small", frameon=False)


def _draw_band(axes: Axes, ground: Component, yield_period: float | None) -> None:
    periods = np.linspace(0.05, max(4.0, 1.5 * (yield_period or 0)), 200)
    axes.plot(periods, response_spectrum(ground, periods).sv * _CM, color=_INK)
    if yield_period:
        low, high = (edge * yield_period for edge in BAND)
        axes.axvspan(low, high, color="#009e73", alpha=0.25, label=f"aveSv band, Ty = {yield_period:.2f} s")
        axes.legend(fontsize="small")
    axes.set(xlim=(0, periods[-1]), ylim=(0, None))
    _label_axes(axes, "Period (s)", "Sv at 5% damping (cm/s)")


def capacity_figure(capacity: Capacity) -> Figure:
    """A column for each direction: displacement, and drift with the levels, against input PGV."""
    figure = _figure("Response against input PGV", capacity, height=8)
    columns = figure.subplots(2, len(capacity.directions), squeeze=False, sharey="row").T
    for (upper, lower), curve in zip(columns, capacity.directions, strict=True):
        upper.set_title(_literal(f"{curve.name}: {', '.join(curve.motions)}"))
        pgvs = [0.0, *(point.pgv * _CM for point in curve.points)]
        for name, style, answers in (
            ("formula", "--", [point.formula for point in curve.points]),
            ("time-history", "-", [point.time_history for point in curve.points]),
        ):
            upper.plot(pgvs, [0, *(a.displacement * _CM for a in answers)], style, color=_INK, label=name)
            lower.plot(pgvs, [0, *(a.drift * 100 for a in answers)], style, color=_INK)
        _mark_onsets(lower, curve, capacity)
        for axes, label in ((upper, "Displacement (cm)"), (lower, "Drift (%)")):
            axes.set_xlim(0, pgvs[-1])
            axes.legend(fontsize="small", loc="upper left")
            _label_axes(axes, "Input PGV (cm/s)", label)
    for axes in columns[0]:
        axes.set_ylim(bottom=0)
    return figure


def _mark_onsets(axes: Axes, curve: Curve, capacity: Capacity) -> None:
    for onset, drift, colour in zip(curve.onsets, capacity.thresholds.limits, _LEVEL_COLOURS, strict=True):
        pgvs = [pgv * _CM for pgv in (onset.formula, onset.time_history) if pgv is not None]
        note = f"from {min(pgvs):.0f} cm/s" if pgvs else "not reached"
        axes.axhline(drift * 100, color=colour, linewidth=0.9, label=f"{onset.damage}, {note}")
        axes.plot(pgvs, [drift * 100] * len(pgvs), "o", color=colour)


def _figure(title: str, result: Assessment | Capacity, height: float) -> Figure:
    """An empty figure with room for a column for each direction, and the result's warnings below."""
    figure = Figure(figsize=(6.5 * max(1, len(result.directions)), height), layout="constrained")
    figure.suptitle(title + " (a lower bound)" * result.lower_bound, weight="bold")
    figure.supxlabel("\n".join(map(_literal, result.warnings)), fontsize="small", wrap=True)
    return figure


def _label_axes(axes: Axes, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)


def _literal(text: str) -> str:
    """matplotlib would take text between dollar signs for mathematics."""
    return printable(text).replace("$", r"\$")
