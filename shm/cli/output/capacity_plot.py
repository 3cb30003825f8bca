"""The figure of shm capacity. Like ``plots``, import it only to draw."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shm.assessment.capacity import Capacity, Curve
from shm.cli.output.plots import CM, INK, LEVEL_COLOURS, label_axes, literal


def capacity_figure(capacity: Capacity) -> Figure:
    """A column for each direction: displacement, and drift with the levels, against input PGV."""
    count = len(capacity.directions)
    figure = Figure(figsize=(6.5 * count, 8), layout="constrained")
    figure.suptitle("Response against input PGV" + " (a lower bound)" * capacity.lower_bound, weight="bold")
    figure.supxlabel("\n".join(map(literal, capacity.warnings)), fontsize="small", wrap=True)
    columns = figure.subplots(2, count, squeeze=False, sharey="row").T
    for (upper, lower), curve in zip(columns, capacity.directions, strict=True):
        upper.set_title(literal(f"{curve.name}: {', '.join(curve.motions)}"))
        pgvs = [0.0, *(point.pgv * CM for point in curve.points)]
        for name, style, answers in (
            ("formula", "--", [point.formula for point in curve.points]),
            ("time-history", "-", [point.time_history for point in curve.points]),
        ):
            upper.plot(pgvs, [0, *(a.displacement * CM for a in answers)], style, color=INK, label=name)
            lower.plot(pgvs, [0, *(a.drift * 100 for a in answers)], style, color=INK)
        _mark_onsets(lower, curve, capacity)
        for axes, label in ((upper, "Displacement (cm)"), (lower, "Drift (%)")):
            axes.set_xlim(0, pgvs[-1])
            axes.legend(fontsize="small", loc="upper left")
            label_axes(axes, "Input PGV (cm/s)", label)
    for axes in columns[0]:
        axes.set_ylim(bottom=0)
    return figure


def _mark_onsets(axes: Axes, curve: Curve, capacity: Capacity) -> None:
    for onset, drift, colour in zip(curve.onsets, capacity.thresholds.limits, LEVEL_COLOURS, strict=True):
        pgvs = [pgv * CM for pgv in (onset.formula, onset.time_history) if pgv is not None]
        note = f"from {min(pgvs):.0f} cm/s" if pgvs else "not reached"
        axes.axhline(drift * 100, color=colour, linewidth=0.9, label=f"{onset.damage}, {note}")
        axes.plot(pgvs, [drift * 100] * len(pgvs), "o", color=colour)
