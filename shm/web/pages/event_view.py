"""One assessment as HTML: the details under its verdict, and the whole as a report in one file."""

from dataclasses import dataclass
from importlib.resources import files

import msgspec
import numpy as np
from markupsafe import Markup

from shm.config.settings import Settings
from shm.history.evidence import Evidence
from shm.i18n import Language, Words
from shm.results.assessment import Answer, Assessment, Measured, Method, answers_of
from shm.results.damage import LEVELS, DamageScale
from shm.store.notes import Standing
from shm.web.charts.event import event_charts
from shm.web.charts.sketch import sketch
from shm.web.pages.rendering import render

_GAUGE_END = 1.5  # times the drift of collapse


@dataclass(frozen=True)
class Gauge:
    """An answer on a bar that gives each level an equal width."""

    method: Method
    answer: Answer | Measured
    scale: DamageScale
    position: float
    """[%]."""


def title_of(settings: Settings, assessment: Assessment) -> str | None:
    building = settings.buildings_by_id.get(assessment.building or "")
    return (building and building.name) or assessment.building


def details(evidence: Evidence, language: Language, *, printed: bool = False) -> Markup:
    event = evidence.assessment
    html = render(
        "event_details.html",
        language,
        event=event,
        evidence=evidence,
        gauges={
            d.name: [_gauge(*each, event.thresholds) for each in answers_of(d)] for d in event.directions
        },
        charts=event_charts(Words(language), evidence),
        parameters={name: _written(value) for name, value in (event.parameters or {}).items()},
        place=_place,
        sketch=sketch if printed else None,
    )
    return Markup(html)


def report(evidence: Evidence, language: Language, title: str | None, worse: Standing | None = None) -> str:
    static = files("shm.web") / "static"
    styles = "".join((static / name).read_text("utf-8") for name in ("style.css", "event.css", "report.css"))
    return render(
        "report.html",
        language,
        event=evidence.assessment,
        title=title,
        worse=worse,
        details=details(evidence, language, printed=True),
        styles=Markup(styles),
    )


def _gauge(method: Method, answer: Answer | Measured, whole: DamageScale) -> Gauge:
    by_storey = isinstance(answer, Answer) and answer.storey_drifts
    # A level milder than the whole building's scale gives must have come from the one-storey scale.
    milder = LEVELS.index(answer.damage) < LEVELS.index(whole.level(answer.drift))
    scale = whole.for_one_storey() if by_storey or milder else whole
    return Gauge(method, answer, scale, _place(answer.drift, scale))


def _place(drift: float, scale: DamageScale) -> float:
    """[%] along a bar that gives each level an equal width."""
    edges = (0, *scale.limits, _GAUGE_END * scale.collapse)
    return round(float(np.interp(drift, edges, np.linspace(0, 100, len(edges)))), 1)


def _written(value: object) -> str:
    """A parameter's value as text, much as it is written in shm.toml."""
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_written(own)}" for name, own in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else msgspec.json.encode(value).decode()
