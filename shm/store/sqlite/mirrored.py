"""How much of this store InfluxDB has been sent, apart from what waits in the outbox."""

from collections.abc import Collection
from datetime import datetime

from shm.store.paging import from_microseconds, to_microseconds
from shm.store.sqlite.database import Database


class Mirrored:
    def __init__(self, database: Database) -> None:
        self._database = database

    def mark(self) -> int:
        """The number of the last mark that InfluxDB took."""
        return int(self._database.rows("SELECT mark FROM mirror")[0][0])

    def advance(self, mark: int, refilled: Collection[str] = ()) -> None:
        """The ``refilled`` buildings now lack only their summaries."""
        with self._database.transaction() as connection:
            connection.execute("UPDATE mirror SET mark = ?", (mark,))
            connection.executemany("REPLACE INTO mirrored VALUES (?, 0)", [(name,) for name in refilled])

    def start_again(self, mark: int) -> None:
        with self._database.transaction() as connection:
            connection.execute("UPDATE mirror SET mark = ?", (mark,))
            connection.execute("DELETE FROM mirrored")

    def owed(self, buildings: Collection[str]) -> list[str]:
        """Those of ``buildings`` that are not refilled. All others are forgotten, in case they come back."""
        done = {name for (name,) in self._database.rows("SELECT building FROM mirrored")}
        if gone := [(name,) for name in done.difference(buildings)]:
            with self._database.transaction() as connection:
                connection.executemany("DELETE FROM mirrored WHERE building = ?", gone)
        return [name for name in buildings if name not in done]

    def owed_summaries(self) -> tuple[str, datetime] | None:
        """A building whose summaries are still to be sent, and from when."""
        rows = self._database.rows("SELECT * FROM mirrored WHERE summaries_from IS NOT NULL LIMIT 1")
        return (rows[0][0], from_microseconds(rows[0][1])) if rows else None

    def sent_summaries(self, building: str, until: datetime | None) -> None:
        """None if they have all been sent."""
        with self._database.transaction() as connection:
            query = "UPDATE mirrored SET summaries_from = ? WHERE building = ?"
            connection.execute(query, (until and to_microseconds(until), building))
