"""A chart as data. The dashboard draws it with uPlot (static/charts.js), and the report as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Values = Sequence[float | None]
Style = Literal["line", "points", "both"]


@dataclass(frozen=True)
class Series:
    """Series differ by dash as well as by colour, in the order given. None breaks a line."""

    label: str
    x: Values
    y: Values
    style: Style = "line"
    """A line joins its points in order, so it may double back, as a hysteresis loop does."""


@dataclass(frozen=True)
class Mark:
    """A labelled line across the chart, or with ``until`` a shaded band."""

    axis: Literal["x", "y"]
    value: float
    label: str
    until: float | None = None


@dataclass(frozen=True)
class Chart:
    """Texts are already translated, and values are in the units that the axes name."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    marks: Sequence[Mark] = ()
    x_scale: Literal["linear", "time"] = "linear"
    """``time`` takes Unix seconds."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    height: int = 220
    whole_y: bool = False
    """Only whole numbers are marked on the y axis."""
