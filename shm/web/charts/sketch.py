"""A Chart laid out for templates/sketch.html, which writes it as SVG.

matplotlib would need a Japanese font on the server to place the text, so only its choice of ticks is used.
"""

from dataclasses import dataclass

from shm.web.charts.chart import Chart, Series, Values

_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 360, 50, 348, 6, 34
_SHRINK = 0.8  # of the height on a screen
_LABEL_WIDTH, _LABEL_HEIGHT = 46, 11


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float
    end: float
    ticks: list[float]

    def place(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)


@dataclass(frozen=True)
class Sketch:
    width: int
    height: int
    x: Axis
    y: Axis
    paths: list[str]
    """One for each series."""
    labels: list[tuple[str, float, float, str]]
    """Of the marks: text, x, y and anchor."""


def sketch(chart: Chart) -> Sketch:
    """For linear axes."""
    height = round(_SHRINK * chart.height)
    x = _axis(chart.x_range, [v for s in chart.series for v in s.x], _LEFT, _RIGHT, whole=False)
    y = _axis(chart.y_range, [v for s in chart.series for v in s.y], height - _BELOW, _TOP, chart.whole_y)
    return Sketch(
        _WIDTH, height, x, y, [_path(series, x, y) for series in chart.series], _labels(chart, x, y)
    )


def _axis(given: tuple[float, float] | None, values: Values, start: float, end: float, whole: bool) -> Axis:
    from matplotlib.ticker import MaxNLocator

    known = [value for value in values if value is not None] or [0.0]
    low, high = given or (min(known), max(known))
    high = high if high > low else low + 1
    locator = MaxNLocator(6 if end > start else 5, steps=[1, 2, 5, 10], integer=whole)
    ticks = [round(float(tick), 10) + 0.0 for tick in locator.tick_values(low, high)]
    return Axis(low, high, start, end, [tick for tick in ticks if low <= tick <= high])


def _path(series: Series, x: Axis, y: Axis) -> str:
    steps, pen = [], "M"
    for across, up in zip(series.x, series.y, strict=True):
        if across is None or up is None:
            pen = "M"
        else:
            steps.append(f"{pen}{x.place(across):g} {y.place(up):g}")
            pen = "L"
    return "".join(steps)


def _labels(chart: Chart, x: Axis, y: Axis) -> list[tuple[str, float, float, str]]:
    """A label that would cover another moves down."""
    labels, taken = [], list[tuple[float, float]]()
    for mark in chart.marks:
        edge = mark.value if mark.until is None else mark.until
        at, top = (x.place(edge), _TOP + 10.0) if mark.axis == "x" else (_LEFT, y.place(edge) - 3)
        after = at - _LABEL_WIDTH < _LEFT if edge < 0 else at + _LABEL_WIDTH <= _RIGHT
        left = at if after else at - _LABEL_WIDTH
        while any(abs(left - a) < _LABEL_WIDTH and abs(top - b) < _LABEL_HEIGHT for a, b in taken):
            top += _LABEL_HEIGHT
        taken.append((left, top))
        labels.append((mark.label, at + 3, top, "start") if after else (mark.label, at - 3, top, "end"))
    return labels
