"""Messages for people, in plain text. Titles hold no names, as each service escapes them its own way."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from shm.alerts.notices import Notice, Sensor
from shm.config.settings import Settings
from shm.i18n import Words

T = TypeVar("T")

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

    def notice(self, message_id: str, notice: Notice) -> Message:
        if notice.kind == "partitions":
            return self._partitions(message_id, notice)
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
                time=local_time(notice.time),
                reporting=notice.reporting,
                sensors=notice.sensors,
            )
        ]
        if not notice.healthy:
            head.append(_("The service has a fault, so results may be missing or late."))
        if notice.dead:
            head.append(_("A dead sensor would miss an earthquake. Check its power and its network."))
        body = self._sectioned(head, sections, self._sensor, message_id)
        return Message(message_id, f"shm: {title}", body, "warning" if notice.dead else "info")

    def test(self, message_id: str) -> Message:
        lines = [self.words("This is a test of the alerts. There has been no earthquake."), ""]
        return Message(message_id, f"shm: {self.words('Test')}", self.fitted(lambda _: lines, 1, message_id))

    def _partitions(self, message_id: str, notice: Notice) -> Message:
        _ = self.words
        time, lost = local_time(notice.time), set(notice.lost)
        if notice.unwatched:
            title = _("Monitoring has stopped for {count} building(s)", count=len(notice.unwatched))
            head = [
                _("As of {time}, an earthquake at an unwatched building would raise no alert.", time=time),
                _("Check these partitions and their broker: {names}", names=", ".join(notice.partitions)),
            ]
        else:
            title = _("Monitoring has resumed for {count} building(s)", count=len(notice.regained))
            head = [_("As of {time}, all your buildings are being watched again.", time=time)]
        sections = {
            _("Unwatched"): notice.lost,
            _("Still unwatched"): tuple(name for name in notice.unwatched if name not in lost),
            _("Watched again"): notice.regained,
        }
        body = self._sectioned(head, sections, lambda building: f"- {self.name(building)}", message_id)
        return Message(message_id, f"shm: {title}", body, "failure" if notice.unwatched else "info")

    def _sectioned(
        self, head: list[str], sections: Mapping[str, Sequence[T]], line: Callable[[T], str], message_id: str
    ) -> str:
        def listing(count: int) -> list[str]:
            lines = list(head)
            for heading, items in sections.items():
                if items:
                    lines += ["", f"{heading}:", *map(line, items[:count]), *self.rest(len(items) - count)]
            return [*lines, ""]

        return self.fitted(listing, max(map(len, sections.values())), message_id)

    def _sensor(self, sensor: Sensor) -> str:
        return f"- {self.name(sensor.building)} / {sensor.sensor}"

    def name(self, building_id: str) -> str:
        building = self.settings.sites_by_id.get(building_id)
        return self.text((building and building.name) or "") or self.text(building_id)

    def text(self, given: str) -> str:
        """A user's words on one line, which no service takes for markup."""
        words = " ".join("".join(" " if unicodedata.category(c) in _UNSEEN else c for c in given).split())
        return words if self.literal else words.translate(_FULL_WIDTH)

    def rest(self, count: int) -> list[str]:
        return [self.words("And {count} more.", count=count)] if count > 0 else []

    def fitted(
        self, listing: Callable[[int], list[str]], count: int, message_id: str, path: str = "/"
    ) -> str:
        """The body that lists as many as the service has room for, and at least one."""
        foot = [self.words("Dashboard: {link}", link=self.dashboard + path), f"ID: {message_id}"]
        while len(body := "\n".join([*listing(count), *foot])) > _ESCAPING * self.room and count > 1:
            count = count * 9 // 10
        return body


def local_time(time: datetime) -> str:
    """In the time zone of the service."""
    return time.astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")
