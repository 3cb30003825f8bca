"""One assessment as HTML: the details under its verdict, and the whole as a report in one file."""

from base64 import b64encode
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
from markupsafe import Markup

from shm.config.settings import Settings
from shm.history.evidence import Evidence, of_event, worse_standing
from shm.history.photos import jpeg_of, photos_of
from shm.i18n import Language, Words
from shm.results.assessment import Answer, Assessment, Measured, Method, answers_of
from shm.results.damage import LEVELS, DamageScale
from shm.store.entries import StoredAssessment
from shm.store.notes import Inspection, Standing
from shm.store.protocol import Store, latest_note
from shm.web.charts.event import event_charts
from shm.web.charts.sketch import sketch
from shm.web.pages.parameters import described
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
        parameters=described(Words(language), event.parameters or {}),
        place=_place,
        sketch=sketch if printed else None,
    )
    return Markup(html)


def event_report(settings: Settings, store: Store, event: StoredAssessment, language: Language) -> str:
    building = settings.buildings_by_id.get(event.building)
    last = None if event.drill else latest_note(store, Inspection, event.building)
    photos = photos_of(store, event.building) if last and last.photos else {}
    pictures = [
        (photos[own].name, b64encode(jpeg_of(store, photos[own])).decode())
        for own in (last.photos if last else ())
    ]
    return report(
        of_event(store, event),
        language,
        title_of(settings, event),
        worse_standing(store, event),
        address=building and building.address,
        inspection=last,
        pictures=pictures,
    )


def report(
    evidence: Evidence, language: Language, title: str | None, worse: Standing | None = None, **more: object
) -> str:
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
        **{"address": None, "inspection": None} | more,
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
