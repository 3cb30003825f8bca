"""What is deleted from the SQLite file with age. Events and all that follows from them are never dropped."""

from datetime import datetime

from shm.store.paging import to_microseconds
from shm.store.sqlite.database import Database

MOST_REJECTED = 1000
_ROWS = 5000  # per transaction, so that a result never waits long behind retention

# A table, its key, and the rows that are too old at ?1.
_EXPIRED = [
    ("summaries", "building, time, sensor", "time < ?1"),
    ("health_history", "building, time, sensor", "time < ?1"),  # only release 0.1 wrote to it
    ("outbox", "id", "perishable_since < ?1"),
    (
        "notes",
        "rowid",
        "kind = 'period_trend' AND time < ?1 AND EXISTS (SELECT 1 FROM notes "
        "WHERE kind = old.kind AND building = old.building AND time > old.time)",
    ),
    (  # keep the newest notice, which records what its recipient has been told
        "deliveries",
        "number",
        "event IS NULL AND state != 'pending' AND time < ?1 AND EXISTS (SELECT 1 FROM deliveries "
        "WHERE recipient = old.recipient AND kind = old.kind AND number > old.number)",
    ),
]


def prune(database: Database, before: datetime) -> None:
    for table, key, expired in _EXPIRED:
        rows = f"SELECT {key} FROM {table} AS old WHERE {expired} LIMIT {_ROWS}"
        _delete(database, f"DELETE FROM {table} WHERE ({key}) IN ({rows})", to_microseconds(before))
    rows = f"SELECT id FROM rejected ORDER BY id DESC LIMIT {_ROWS} OFFSET ?1"
    _delete(database, f"DELETE FROM rejected WHERE id IN ({rows})", MOST_REJECTED)


def _delete(database: Database, query: str, value: int) -> None:
    dropped = _ROWS
    while dropped == _ROWS:
        with database.transaction() as connection:
            dropped = connection.execute(query, (value,)).rowcount
