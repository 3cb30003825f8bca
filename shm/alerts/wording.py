"""Messages for people, in plain text. Titles hold no names, as each service escapes them its own way."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from shm.alerts.notices import Notice, Sensor
from shm.config.settings import Settings
from shm.i18n import Words
from shm.results.damage import LEVELS, URGENCY, at_least
from shm.store.entries import StoredAssessment

# Chat services take these for markup or mentions. Their full-width forms look alike and are safe.
_FULL_WIDTH = {ord(mark): ord(mark) + 0xFEE0 for mark in "<>&@*_~`[]|\\#:"}
_UNSEEN = ("Cc", "Cf", "Zl", "Zp")
_ESCAPING = 0.8  # the share of a service's room that is used, as escapes lengthen a text


@dataclass(frozen=True)
class Message:
    id: str
    title: str
    body: str
    tone: str = "info"
    """Apprise's type of notification: info, warning or failure."""


@dataclass(frozen=True)
class Wording:
    settings: Settings
    words: Words
    dashboard: str
    literal: bool
    """The service shows text as it is."""
    room: int

    def digest(
        self, message_id: str, events: Sequence[StoredAssessment], news: Collection[str | None]
    ) -> Message:
        """The buildings of one earthquake, worst first. ``news`` are the ids of the events that changed."""
        _ = self.words
        worst = {event.building: event for event in sorted(events, key=_rank)}
        ranked = sorted(worst.values(), key=_rank, reverse=True)
        drill, update = ranked[0].drill, any(event.id not in news for event in events)
        levels = Counter(event.damage for event in ranked)
        counts = ", ".join(f"{_.level(level)} {count}" for level, count in levels.items())
        provisional = any(event.status == "provisional" for event in ranked)
        title = _(
            "Earthquake, provisional: {counts}" if provisional else "Earthquake, final: {counts}",
            counts=counts,
        )
        start = min(event.start for event in events)
        head = [_("Shaking began at {time}. Inspect in this order.", time=_clock(start))]
        if drill:
            title = f"{_('[DRILL]')} {title}"
            head.insert(0, _("This is a drill, not a real earthquake."))
        if provisional:
            head.append(_("Provisional levels can still rise. A final message follows."))
        entries = {
            event.id: self._entry(place, event, update and event.id in news)
            for place, event in enumerate(ranked, 1)
        }

        def listing(count: int) -> list[str]:
            lines = list(head)
            for level, group in groupby(ranked[:count], key=lambda event: event.damage):
                lines += ["", f"{_.level(level)}: {_.advice(level)}", *(entries[e.id] for e in group)]
            lines += ["", *self._rest(len(ranked) - count)]
            return [*lines, _("A building that is not listed may be damaged too.")]

        tone = "failure" if URGENCY.index(ranked[0].damage) >= URGENCY.index("severe") else "warning"
        body = self._fitted(listing, len(ranked), message_id, "/?drills=true" if drill else "/")
        return Message(message_id, f"shm: {title}", body, "info" if drill else tone)

    def notice(self, message_id: str, notice: Notice) -> Message:
        _ = self.words
        sections = {_("Dead"): notice.dead}
        title = _("Still watching" if notice.healthy else "Running, but with a fault")
        if notice.kind == "sensors":
            still = tuple(sensor for sensor in notice.dead if sensor not in notice.died)
            sections = {_("Dead"): notice.died, _("Recovered"): notice.recovered, _("Still dead"): still}
            counts = {"died": len(notice.died), "recovered": len(notice.recovered)}
            title = _("Sensors: {died} dead, {recovered} recovered", **counts)
        head = [
            _(
                "Sensors reporting at {time}: {reporting} of {sensors}.",
                time=_clock(notice.time),
                reporting=notice.reporting,
                sensors=notice.sensors,
            )
        ]
        if not notice.healthy:
            head.append(_("The service has a fault, so results may be missing or late."))
        if notice.dead:
            head.append(_("A dead sensor would miss an earthquake. Check its power and its network."))

        def listing(count: int) -> list[str]:
            lines = list(head)
            for heading, sensors in sections.items():
                if sensors:
                    shown = map(self._sensor, sensors[:count])
                    lines += ["", f"{heading}:", *shown, *self._rest(len(sensors) - count)]
            return [*lines, ""]

        body = self._fitted(listing, max(map(len, sections.values())), message_id)
        return Message(message_id, f"shm: {title}", body, "warning" if notice.dead else "info")

    def test(self, message_id: str) -> Message:
        lines = [self.words("This is a test of the alerts. There has been no earthquake."), ""]
        return Message(message_id, f"shm: {self.words('Test')}", self._fitted(lambda _: lines, 1, message_id))

    def _entry(self, place: int, event: StoredAssessment, changed: bool) -> str:
        _ = self.words
        facts = [
            _(
                "provisional"
                if event.status == "provisional"
                else "revised"
                if event.revision > 1
                else "final"
            )
        ]
        if event.lower_bound:
            facts.append(_("the data is incomplete, so it may be worse"))
        elif event.probabilities and event.damage in LEVELS:
            level = event.damage if event.damage != "none" else "slight"
            share = at_least(event.probabilities, level)
            chance = _("over 97%") if share > 0.97 else _("under 3%") if share < 0.03 else f"{share:.0%}"
            text = (
                "chance of collapse: {chance}"
                if level == "collapse"
                else "chance of {level} or worse: {chance}"
            )
            facts.append(_(text, level=_.level(level).lower(), chance=chance))
        if event.ground.jma_class:
            facts.append(_("JMA intensity {value}", value=event.ground.jma_class))
        elif event.ground.pga:
            facts.append(f"{event.ground.pga * 100:.0f} gal")
        name = self._name(event.building) + (f" {_('(new)')}" if changed else "")
        return f"{place}. {name}\n   {'; '.join(facts)}\n   {self.dashboard}/events/{event.id}"

    def _sensor(self, sensor: Sensor) -> str:
        return f"- {self._name(sensor.building)} / {sensor.sensor}"

    def _name(self, building_id: str) -> str:
        building = self.settings.buildings_by_id.get(building_id)
        name = "".join(
            " " if unicodedata.category(c) in _UNSEEN else c for c in (building and building.name) or ""
        )
        name = " ".join(name.split()) or building_id
        return name if self.literal else name.translate(_FULL_WIDTH)

    def _rest(self, count: int) -> list[str]:
        return [self.words("And {count} more.", count=count)] if count > 0 else []

    def _fitted(
        self, listing: Callable[[int], list[str]], count: int, message_id: str, path: str = "/"
    ) -> str:
        """The body that lists as many as the service has room for, and at least one."""
        foot = [self.words("Dashboard: {link}", link=self.dashboard + path), f"ID: {message_id}"]
        while len(body := "\n".join([*listing(count), *foot])) > _ESCAPING * self.room and count > 1:
            count = count * 9 // 10
        return body


def _rank(event: StoredAssessment) -> tuple[int, float]:
    return URGENCY.index(event.damage), event.priority


def _clock(time: datetime) -> str:
    """In the time zone of the service."""
    return time.astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")
