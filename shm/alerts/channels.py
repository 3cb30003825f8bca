"""How a recipient's queue becomes messages: one by one for a program, and as digests for people."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from shm.alerts.digest import digest
from shm.alerts.notices import Notice
from shm.alerts.notifier import Notifier
from shm.alerts.rules import delivery_id, with_standing
from shm.alerts.webhook import Webhook
from shm.alerts.wording import Wording
from shm.config.alerts import AlertSettings
from shm.config.settings import Settings
from shm.errors import InputError
from shm.history.earthquakes import LONGEST, grouped
from shm.history.standing import standing_of
from shm.i18n import Words
from shm.results.assessment import Assessment, Ground
from shm.results.damage import URGENCY, DamageScale
from shm.runtime import clock
from shm.store.encoding import from_json
from shm.store.entries import StoredAssessment
from shm.store.sqlite.deliveries import Delivery
from shm.store.sqlite.store import SqliteStore

GATHERING_SECONDS = 2.0  # from an alert to the digest that carries it
SPACING_SECONDS = 30.0  # between the digests of one earthquake
URGENT_SPACING_SECONDS = 10.0  # instead, for a digest with a worse level than any sent so far


@dataclass(frozen=True)
class Batch:
    """The rows that go out as one message."""

    id: str
    rows: Sequence[Delivery]


class ToProgram:
    def __init__(self, recipient: AlertSettings) -> None:
        self.recipient, self.webhook = recipient, Webhook(recipient)

    def due(self, store: SqliteStore, pending: Sequence[Delivery]) -> Iterator[Batch]:
        return (Batch(row.id, [row]) for row in pending)

    def send(self, store: SqliteStore, batch: Batch) -> None:
        self.webhook.post(batch.rows[0], store.deliveries.body(batch.rows[0]))

    def test(self) -> None:
        """Send a drill at a made-up building, because the receiver may understand only assessments."""
        now, message_id = datetime.now(UTC), delivery_id(uuid.uuid4())
        sample = Assessment(
            id="shm-alert-test",
            building="shm-alert-test",
            start=now,
            end=now,
            drill=True,
            damage="none",
            basis=None,
            warnings=("This is a test of the alerts. There has been no earthquake.",),
            ground=Ground(),
            directions=(),
            thresholds=DamageScale.preset("rc"),
        )
        self.webhook.post(Delivery(message_id, self.recipient.key, "test", now), with_standing(sample, None))

    def close(self) -> None:
        self.webhook.close()


class ToPeople:
    def __init__(self, recipient: AlertSettings, settings: Settings, dashboard: str) -> None:
        self.recipient, self._notifier = recipient, Notifier(recipient)
        words = Words(recipient.language)
        self._wording = Wording(settings, words, dashboard, self._notifier.literal, self._notifier.room)

    def due(self, store: SqliteStore, pending: Sequence[Delivery]) -> Iterator[Batch]:
        """Real earthquakes go first, then drills and notices."""
        waiting = sorted((row for row in pending if row.kind == "assessment"), key=lambda row: row.drill)
        while waiting:
            earthquake = self._earthquake(store, waiting[0])
            ids = {row.id for row in earthquake}
            rows = [row for row in waiting if row.id in ids]
            waiting = [row for row in waiting if row.id not in ids]
            if _ripe(rows, [row for row in earthquake if row.state != "pending"]):
                yield Batch(delivery_id(*(row.id for row in rows)), rows)
        yield from (Batch(row.id, [row]) for row in pending if row.kind != "assessment")

    def send(self, store: SqliteStore, batch: Batch) -> None:
        first = batch.rows[0]
        if first.kind != "assessment":
            self._notifier.send(
                self._wording.notice(batch.id, from_json(store.deliveries.body(first), Notice))
            )
            return
        told = [row for row in self._earthquake(store, first) if row.state != "pending"]
        news = {row.event: row for row in batch.rows}
        events = [_current(store, row) for row in ({row.event: row for row in told} | news).values()]
        # A correction names only what it corrects. News of the earthquake repeats the whole ranking.
        changed = [event for event in events if event.id in news]
        if all(event.revision > 1 and event.status == "final" for event in changed):
            events = [event for event in events if event.building in {own.building for own in changed}]
        standings = {} if first.drill else {e.building: standing_of(store, e.building) for e in events}
        self._notifier.send(digest(self._wording, batch.id, events, news, standings))

    def test(self) -> None:
        self._notifier.send(self._wording.test(delivery_id(uuid.uuid4())))

    def close(self) -> None:
        """There is nothing to close, because Apprise keeps no connection."""

    def _earthquake(self, store: SqliteStore, row: Delivery) -> list[Delivery]:
        near = store.deliveries.of_events_between(row.recipient, _start(row) - LONGEST, _start(row) + LONGEST)
        alike = sorted((other for other in near if other.drill == row.drill), key=_start, reverse=True)
        (ids,) = (
            {own.id for own in group}
            for group in grouped(alike, _start)
            if row.id in {own.id for own in group}
        )
        return [other for other in near if other.id in ids]


Channel = ToProgram | ToPeople


def open_channels(settings: Settings, local_url: str) -> list[Channel]:
    """One for each recipient. Links lead to ``local_url`` unless http.public_url is set."""
    dashboard = settings.http.public_url or local_url
    channels: list[Channel] = []
    for index, recipient in enumerate(settings.alerts):
        try:
            channels.append(
                ToProgram(recipient) if recipient.webhook else ToPeople(recipient, settings, dashboard)
            )
        except InputError as error:
            raise InputError(f"alerts[{index}]: {error}") from None
    return channels


def _start(row: Delivery) -> datetime:
    return row.start or row.queued


def _current(store: SqliteStore, row: Delivery) -> StoredAssessment:
    """The event as it stands now. A final row stays final while its event has reopened."""
    stored = store.event(row.event or "")
    if stored and (stored.status == "final" or row.status == "provisional"):
        return stored
    return from_json(store.deliveries.body(row), StoredAssessment)


def _ripe(rows: Sequence[Delivery], sent: Sequence[Delivery]) -> bool:
    if _within(rows[0].queued, GATHERING_SECONDS):
        return False
    last = max((row.attempted for row in sent if row.attempted), default=None)
    return not (
        last and _within(last, URGENT_SPACING_SECONDS if _worst(rows) > _worst(sent) else SPACING_SECONDS)
    )


def _worst(rows: Sequence[Delivery]) -> int:
    return max(URGENCY.index(row.damage or "none") for row in rows)


def _within(time: datetime, seconds: float) -> bool:
    """Whether ``time`` is in the last ``seconds``. A future one, left by a clock set back, is not."""
    return 0 <= (clock.now() - time).total_seconds() < seconds
