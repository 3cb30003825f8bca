"""Each building's newest notes and each sensor's report, of which only the changed ones are decoded again."""

import threading
from typing import Any

from shm.store.encoding import from_json
from shm.store.entries import SensorHealth
from shm.store.notes import N
from shm.store.sqlite.database import Database

# Steps through the index from one building to the next, so the cost does not grow with the notes.
_ALL = """
    WITH RECURSIVE buildings (name) AS (
        SELECT min(building) FROM notes WHERE kind = ?1
        UNION ALL
        SELECT (SELECT min(building) FROM notes WHERE kind = ?1 AND building > name)
        FROM buildings WHERE name IS NOT NULL
    )
    SELECT name, body FROM buildings JOIN notes ON notes.rowid = (
        SELECT rowid FROM notes WHERE kind = ?1 AND building = name ORDER BY time DESC LIMIT 1
    )
"""
# Whichever process writes a note, it gets a higher rowid than all before. The plus keeps the search to those.
_CHANGED = """
    SELECT name, (SELECT body FROM notes WHERE kind = ?1 AND building = name ORDER BY time DESC LIMIT 1)
    FROM (SELECT DISTINCT building AS name FROM notes WHERE rowid > ?2 AND +kind = ?1)
"""
_LAST = "SELECT rowid, body FROM notes ORDER BY rowid DESC LIMIT 1"


class Newest:
    def __init__(self, database: Database) -> None:
        self._database, self._lock = database, threading.Lock()
        self._notes: dict[str, tuple[tuple[int, str], dict[str, Any]]] = {}
        """By kind: the table's last row when they were read, and the notes."""
        self._reports: dict[str, SensorHealth] = {}

    def notes(self, kind: type[N]) -> dict[str, N]:
        rows = self._database.rows
        with self._lock:
            last = next(iter(rows(_LAST)), (0, ""))
            seen, notes = self._notes.get(kind.KIND, ((0, ""), {}))
            # Had that row been deleted, its rowid could have been given out again.
            if rows("SELECT rowid, body FROM notes WHERE rowid = ?", seen[0]) == [seen]:
                changed = rows(_CHANGED, kind.KIND, seen[0])
            else:
                changed, notes = rows(_ALL, kind.KIND), {}
            notes.update((building, from_json(body, kind)) for building, body in changed)
            self._notes[kind.KIND] = last, notes
            return dict(notes)

    def health(self) -> list[SensorHealth]:
        known, rows = self._reports, self._database.rows("SELECT body FROM health ORDER BY building, sensor")
        reports = self._reports = {body: known.get(body) or from_json(body, SensorHealth) for (body,) in rows}
        return list(reports.values())
