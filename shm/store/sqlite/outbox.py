"""What waits to be sent to InfluxDB and to the broker."""

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from shm.runtime import clock
from shm.store.paging import to_microseconds
from shm.store.sqlite.database import Queue

_BATCH_BYTES = 8_000_000  # a backlog of waveforms must not be read into memory all at once


@dataclass(frozen=True)
class Outgoing:
    channel: str
    payload: bytes
    perishable: bool = False
    """Retention may drop it unsent."""


class Row(NamedTuple):
    id: int
    payload: bytes


class Outbox(Queue):
    """The queues of all channels, in the store's database."""

    def add(self, transaction: sqlite3.Connection, outgoing: Iterable[Outgoing]) -> None:
        now = to_microseconds(clock.now())
        rows = [(row.channel, row.payload, now if row.perishable else None) for row in outgoing]
        transaction.executemany(
            "INSERT INTO outbox (channel, payload, perishable_since) VALUES (?, ?, ?)", rows
        )

    def pending(self, channel: str) -> int:
        return int(self._database.rows("SELECT count(*) FROM outbox WHERE channel = ?", channel)[0][0])

    def oldest(self, channel: str, limit: int) -> list[Row]:
        query = "SELECT id, {} FROM outbox WHERE channel = ? ORDER BY id LIMIT ?"
        sizes = [size for _, size in self._database.rows(query.format("length(payload)"), channel, limit)]
        if not sizes:
            return []
        fitting = max(1, sum(total <= _BATCH_BYTES for total in accumulate(sizes)))
        return [Row(*row) for row in self._database.rows(query.format("payload"), channel, fitting)]

    def remove(self, rows: Sequence[Row]) -> None:
        with self._database.transaction() as connection:
            connection.executemany("DELETE FROM outbox WHERE id = ?", [(row.id,) for row in rows])

    def set_aside(self, row: Row, reason: str) -> None:
        with self._database.transaction() as connection:
            connection.execute(
                "INSERT INTO rejected SELECT id, channel, ?, payload FROM outbox WHERE id = ?",
                (reason, row.id),
            )
            connection.execute("DELETE FROM outbox WHERE id = ?", (row.id,))
