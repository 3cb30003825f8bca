"""Final assessments as messages of the Common Alerting Protocol 1.2, and an Atom index of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from urllib.parse import quote, urlsplit
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from shm.config.settings import Settings
from shm.i18n import Words
from shm.results.damage import LEVELS, at_least
from shm.store.entries import StoredAssessment
from shm.web.pages.rendering import percent

CAP_TYPE = "application/cap+xml"
ATOM_TYPE = "application/atom+xml"

# responseType, urgency and severity. Nothing is an AllClear: only an inspector declares a building safe.
_CODES = {
    "none": ("Assess", "Future", "Minor"),
    "slight": ("Assess", "Future", "Minor"),
    "unknown": ("Assess", "Expected", "Unknown"),
    "moderate": ("Assess", "Expected", "Moderate"),
    "severe": ("Evacuate", "Immediate", "Severe"),
    "collapse": ("Evacuate", "Immediate", "Extreme"),
}
_LANGUAGES = {"en-US": Words("en"), "ja-JP": Words("ja")}
_RADIUS = 0.05  # km
_HEADLINE_LENGTH = 160
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Origin:
    """The service that issues the messages. ``url`` has no closing slash."""

    settings: Settings
    url: str

    @property
    def sender(self) -> str:
        return f"shm@{quote(urlsplit(self.url).hostname or '')}"

    def address(self, event: StoredAssessment) -> str:
        return f"{self.url}/api/v1/cap/{_segment(event)}/{event.revision}"

    def name(self, event: StoredAssessment) -> str:
        """The building's name, on one line."""
        building = self.settings.buildings_by_id.get(event.building)
        return " ".join(((building and building.name) or "").split()) or event.building


def message(origin: Origin, event: StoredAssessment, earlier: Sequence[StoredAssessment]) -> bytes:
    """One revision, which updates the ``earlier`` ones. The schema fixes the order of the elements."""
    alert = Element("alert", xmlns="urn:oasis:names:tc:emergency:cap:1.2")
    _add(
        alert,
        identifier=_identifier(event),
        sender=origin.sender,
        sent=_time(_sent(event)),
        status="Exercise" if event.drill else "Actual",
        msgType="Cancel" if event.withdrawn else "Update" if earlier else "Alert",
        scope="Restricted",
        restriction="For those responsible for the building",
        note="A drill, not a real earthquake" if event.drill else None,
        references=" ".join(f"{origin.sender},{_identifier(e)},{_time(_sent(e))}" for e in earlier),
        incidents=_segment(event),
    )
    for language in _LANGUAGES:
        _info(SubElement(alert, "info"), origin, event, language)
    return _document(alert)


def index(
    origin: Origin, events: Sequence[StoredAssessment], words: Words, own: str, older: str | None
) -> bytes:
    """``own`` is the feed's address, and ``older`` that of its next page."""
    feed = Element("feed", {"xmlns": "http://www.w3.org/2005/Atom", "xml:lang": words.language})
    updated = max(map(_sent, events), default=datetime.now(UTC))
    _add(feed, id=own, title=words("Estimated earthquake damage to buildings"), updated=_time(updated, "Z"))
    _add(SubElement(feed, "author"), name=origin.sender)
    SubElement(feed, "link", rel="self", type=ATOM_TYPE, href=own)
    if older:
        SubElement(feed, "link", rel="next", type=ATOM_TYPE, href=older)
    for event in events:
        entry = SubElement(feed, "entry")
        _add(
            entry,
            id=origin.address(event),
            title=_headline(words, origin, event),
            updated=_time(_sent(event), "Z"),
            summary=words.advice(event.damage),
        )
        SubElement(entry, "link", rel="alternate", type=CAP_TYPE, href=origin.address(event))
    return _document(feed)


def _info(info: Element, origin: Origin, event: StoredAssessment, language: str) -> None:
    _, share = _LANGUAGES[language], _probability(event)
    response, urgency, severity = _CODES[event.damage]
    _add(
        info,
        language=language,
        category="Geo",
        event=_("Estimated earthquake damage to buildings"),
        responseType=response,
        urgency=urgency,
        severity=severity,
        certainty="Unknown" if share is None else "Likely" if share > 0.5 else "Possible",
        onset=_time(event.start),
        headline=_headline(_, origin, event),
        description=_description(_, event),
        instruction=_.advice(event.damage, event.basis == "estimated"),
        web=f"{origin.url}/events/{_segment(event)}?lang={_.language}",
    )
    values = {"building": event.building, "damage": event.damage, "jma_class": event.ground.jma_class}
    values["basis"] = "estimated" if event.basis == "estimated" else None
    for name, value in (values | {"lower_bound": str(event.lower_bound).lower()}).items():
        if value:
            _add(SubElement(info, "parameter"), valueName=name, value=value)
    area = SubElement(info, "area")
    _add(area, areaDesc=origin.name(event))
    place = origin.settings.buildings_by_id.get(event.building)
    if place and place.latitude is not None and place.longitude is not None:
        _add(area, circle=f"{place.latitude:.6f},{place.longitude:.6f} {_RADIUS}")


def _headline(_: Words, origin: Origin, event: StoredAssessment) -> str:
    level = _("Withdrawn") if event.withdrawn else _.level(event.damage)
    if event.lower_bound and event.damage in ("moderate", "severe"):
        level = _("{level} or worse", level=level)
    if event.basis == "estimated":
        level = f"{level} ({_('Estimate')})"
    drill = f"[{_('Drill')}] " if event.drill else ""
    return f"{drill}{level}: {origin.name(event)}"[:_HEADLINE_LENGTH]


def _description(_: Words, event: StoredAssessment) -> str:
    lines = [_("These are drills, not real earthquakes.")] if event.drill else []
    lines.append(_("This is an estimate for one spell of shaking. An earlier one may have done worse."))
    if (share := _probability(event)) is not None:
        if event.damage == "none":
            lines.append(_("The probability of no damage is {share}.", share=percent(share)))
        else:
            lines.append(_("The probability of this level or worse is {share}.", share=percent(share)))
    lines += map(_.caveat, event.caveats)
    lines.append(_("A level is an inspection priority. Only an inspector declares a building safe."))
    return "\n".join(lines)


def _probability(event: StoredAssessment) -> float | None:
    """The probability that the headline's level, or a worse one, is true; for none, of no damage."""
    if not event.probabilities or event.damage not in LEVELS:
        return None
    if event.damage == "none":
        return event.probabilities["none"]
    return at_least(event.probabilities, event.damage)


def _segment(event: StoredAssessment) -> str:
    return quote(event.id, safe="")


def _identifier(event: StoredAssessment) -> str:
    return f"{_segment(event)}.{event.revision}"


def _sent(event: StoredAssessment) -> datetime:
    """A time of issue, which an assessment lacks: the event's end, and a second more for each revision."""
    return (event.end or event.start) + timedelta(seconds=event.revision - 1)


def _time(time: datetime, utc: str = "-00:00") -> str:
    """CAP allows neither a fraction of a second nor Z."""
    return time.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="seconds") + utc


def _add(parent: Element, /, **children: str | None) -> None:
    for tag, text in children.items():
        if text:
            SubElement(parent, tag).text = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


def _document(root: Element) -> bytes:
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True))
