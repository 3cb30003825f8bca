"""The alerts' outbox. A row stays after it is sent, as the log and as the memory of who was told what."""

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from shm.results.assessment import Status
from shm.results.damage import Damage
from shm.store.encoding import from_json, to_json
from shm.store.entries import Page
from shm.store.paging import Position, page, read_cursor, require_limit, to_microseconds
from shm.store.sqlite.database import Queue

Kind = Literal["assessment", "sensors", "heartbeat", "partitions", "test"]
Reason = Literal["crossed", "worsened", "final", "revised", "lowered"]
State = Literal["pending", "delivered", "failed", "superseded"]


@dataclass(frozen=True)
class Delivery:
    """One thing that one recipient is to be told, and what became of it."""

    id: str
    recipient: str
    kind: Kind
    queued: datetime
    building: str | None = None
    event: str | None = None
    start: datetime | None = None
    """When the event began. ``drill``, ``status`` and ``damage`` are the event's too."""
    drill: bool = False
    status: Status | None = None
    damage: Damage | None = None
    reason: Reason | None = None
    state: State = "pending"
    attempts: int = 0
    attempted: datetime | None = None
    """When the latest attempt ended."""
    error: str | None = None
    message: str | None = None
    """The id under which it was sent. The rows of one digest share it."""


@dataclass(frozen=True)
class Parcel:
    """A delivery with its JSON: an assessment or a notice."""

    delivery: Delivery
    body: str


class Deliveries(Queue):
    def add(self, transaction: sqlite3.Connection, parcels: Iterable[Parcel]) -> None:
        """An id that is already there is passed over."""
        for parcel in parcels:
            d = parcel.delivery
            time = to_microseconds(d.start or d.queued)
            transaction.execute(
                "INSERT INTO deliveries (id, recipient, kind, building, event, time, state, delivery, body) "
                "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING",
                (d.id, d.recipient, d.kind, d.building, d.event, time, d.state, to_json(d), parcel.body),
            )

    def update(self, deliveries: Sequence[Delivery]) -> None:
        """One that is settled never becomes pending again."""
        query = (
            "UPDATE deliveries SET state = ?1, delivery = ?2 "
            "WHERE id = ?3 AND (state = 'pending' OR ?1 != 'pending')"
        )
        rows = [(delivery.state, to_json(delivery), delivery.id) for delivery in deliveries]
        if rows:
            with self._database.transaction() as connection:
                connection.executemany(query, rows)

    def body(self, delivery: Delivery) -> str:
        return str(self._database.rows("SELECT body FROM deliveries WHERE id = ?", delivery.id)[0][0])

    def pending(self, recipient: str) -> list[Delivery]:
        """Oldest first, as the lists below are."""
        return self._select("state = 'pending' AND recipient = ? ORDER BY number", recipient)

    def of_event(self, event: str) -> list[Delivery]:
        return self._select("event = ? ORDER BY number", event)

    def of_events_between(self, recipient: str, first: datetime, last: datetime) -> list[Delivery]:
        where = "recipient = ? AND kind = 'assessment' AND time BETWEEN ? AND ? ORDER BY number"
        return self._select(where, recipient, to_microseconds(first), to_microseconds(last))

    def latest_notice(self, recipient: str, kind: Kind) -> Delivery | None:
        """The last to be queued, whatever the clock said."""
        where = "recipient = ? AND kind = ? ORDER BY number DESC LIMIT 1"
        return next(iter(self._select(where, recipient, kind)), None)

    def fail_all_but(self, recipients: Iterable[str], error: str) -> list[Delivery]:
        """Mark as failed every pending delivery to anyone but these recipients."""
        kept = set(recipients)
        waiting = (d for d in self._select("state = 'pending'") if d.recipient not in kept)
        failed = [replace(delivery, state="failed", error=error) for delivery in waiting]
        self.update(failed)
        return failed

    def prune_heartbeats(self, recipient: str, before: datetime) -> None:
        query = "DELETE FROM deliveries WHERE recipient = ? AND kind = 'heartbeat' AND time < ?"
        with self._database.transaction() as connection:
            connection.execute(query, (recipient, to_microseconds(before)))

    def log(
        self,
        *,
        building: str | None = None,
        event: str | None = None,
        limit: int = 50,
        cursor: str | None = None,
    ) -> Page[Delivery]:
        """Newest first."""
        require_limit(limit)
        before = None if cursor is None else read_cursor(cursor).start
        given = {"building = ?": building, "event = ?": event, "number < ?": before}
        filters = {test: value for test, value in given.items() if value is not None}
        where = " AND ".join(filters) or "TRUE"
        query = f"SELECT number, delivery FROM deliveries WHERE {where} ORDER BY number DESC LIMIT ?"
        rows = self._database.rows(query, *filters.values(), limit + 1)
        found = page(rows, limit, lambda row: Position(row[0], ""))
        return Page([from_json(text, Delivery) for _, text in found.items], found.next)

    def _select(self, where: str, *values: object) -> list[Delivery]:
        rows = self._database.rows(f"SELECT delivery FROM deliveries WHERE {where}", *values)
        return [from_json(text, Delivery) for (text,) in rows]
