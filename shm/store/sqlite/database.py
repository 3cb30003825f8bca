"""The SQLite file: its schema, its migrations and its connections."""

import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shm.errors import InputError, StoreUnavailable

WAL_BYTES = 8 << 20  # to which the log shrinks again after a burst, or a long reader such as a backup

# Errors that time or an operator can cure. Any other is a fault in shm, and would fail again on every retry.
_PASSING = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
}

# PRAGMA user_version counts the migrations that have run. Append to the list; never edit a released one.
# Times are microseconds since 1970.
MIGRATIONS = [
    """
    CREATE TABLE events (
        id TEXT PRIMARY KEY, building TEXT NOT NULL, start INTEGER NOT NULL, drill INTEGER NOT NULL,
        status TEXT NOT NULL, assessment TEXT NOT NULL
    );
    CREATE INDEX events_by_start ON events (start, id, drill);
    CREATE INDEX events_by_building ON events (building, drill, start, id);
    CREATE INDEX events_provisional ON events (start, id) WHERE status = 'provisional';
    CREATE TABLE revisions (
        event TEXT NOT NULL, revision INTEGER NOT NULL, assessment TEXT NOT NULL,
        PRIMARY KEY (event, revision)
    );
    CREATE TABLE spectra (event TEXT PRIMARY KEY, body TEXT NOT NULL);
    CREATE TABLE waveforms (event TEXT PRIMARY KEY, body BLOB NOT NULL);
    CREATE TABLE summaries (
        building TEXT NOT NULL, time INTEGER NOT NULL, sensor TEXT NOT NULL, seconds INTEGER NOT NULL,
        peak REAL, rms REAL, PRIMARY KEY (building, time, sensor)
    ) WITHOUT ROWID;
    CREATE INDEX summaries_by_time ON summaries (time);
    CREATE TABLE health_history (
        time INTEGER NOT NULL, building TEXT NOT NULL, sensor TEXT NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (time, building, sensor)
    ) WITHOUT ROWID;
    CREATE TABLE health (
        time INTEGER NOT NULL, building TEXT NOT NULL, sensor TEXT NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (building, sensor)
    ) WITHOUT ROWID;
    CREATE TABLE notes (
        kind TEXT NOT NULL, building TEXT NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL,
        PRIMARY KEY (kind, building, time)
    );
    CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, channel TEXT NOT NULL, payload BLOB NOT NULL);
    CREATE INDEX outbox_by_channel ON outbox (channel, id);
    CREATE TABLE rejected (
        id INTEGER PRIMARY KEY, channel TEXT NOT NULL, reason TEXT NOT NULL, payload BLOB NOT NULL
    );
    CREATE TABLE deliveries (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, recipient TEXT NOT NULL,
        kind TEXT NOT NULL, building TEXT, event TEXT, time INTEGER NOT NULL, state TEXT NOT NULL,
        delivery TEXT NOT NULL, body TEXT NOT NULL
    );
    CREATE INDEX deliveries_pending ON deliveries (recipient, number) WHERE state = 'pending';
    CREATE INDEX deliveries_by_time ON deliveries (recipient, kind, time);
    CREATE INDEX deliveries_by_event ON deliveries (event);
    CREATE INDEX deliveries_by_building ON deliveries (building);
    """,
    """
    ALTER TABLE outbox ADD COLUMN perishable_since INTEGER;
    CREATE INDEX outbox_perishable ON outbox (perishable_since) WHERE perishable_since IS NOT NULL;
    """,
    # From here on an event's status may be 'unlisted', which an older version would list.
    "CREATE INDEX notes_by_time ON notes (kind, time)",
    """
    CREATE TABLE mirror (mark INTEGER NOT NULL);
    INSERT INTO mirror VALUES (0);
    CREATE TABLE mirrored (building TEXT PRIMARY KEY, summaries_from INTEGER) WITHOUT ROWID;
    """,
]


class Database:
    """One connection writes and another reads, so a query never waits for the disk to sync."""

    _closed = False

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        """With ``read_only`` it creates and migrates nothing, so it is safe beside a running service."""
        self._path, self._read_only = path, read_only
        self._write_lock = threading.Lock()
        self._read_lock = threading.Lock()
        with self._translating_errors():
            if not read_only:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._writer = self._connect()
            try:
                self._migrate()
                self._reader = self._connect()
            except BaseException:
                self._writer.close()
                raise

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All of the block is on disk when it ends, or none of it is."""
        with self._write_lock, self._translating_errors(), self._writer:
            self._writer.execute("BEGIN IMMEDIATE")
            yield self._writer

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._read_lock, self._translating_errors():
            return self._reader.execute(query, values).fetchall()

    def copy_to(self, path: Path) -> None:
        """Write the database as it stands at one moment to a new file. No writer waits for it."""
        self.rows("VACUUM INTO ?", str(path.absolute()))

    def close(self) -> None:
        with self._write_lock, self._read_lock:
            self._closed = True
            self._reader.close()
            self._writer.close()

    def _connect(self) -> sqlite3.Connection:
        uri = self._path.absolute().as_uri() + "?mode=ro" * self._read_only
        return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)

    def _migrate(self) -> None:
        (version,) = self._writer.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise InputError(
                f"{self._path} has format {version}, and this version of shm reads up to {len(MIGRATIONS)}; "
                "upgrade shm, or use another data_dir"
            )
        if self._read_only:
            if version == 0:
                raise StoreUnavailable(f"{self._path}: it has no tables yet")
            return
        self._writer.execute("PRAGMA journal_mode = WAL")
        self._writer.execute("PRAGMA synchronous = FULL")
        self._writer.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            self._writer.executescript(f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {number}; COMMIT;")

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the higher bytes only refine it
            if isinstance(error, sqlite3.Error) and code not in _PASSING and not self._closed:
                raise
            raise StoreUnavailable(f"{self._path}: {error}") from error


class Queue:
    """A table of rows that wait to be sent, whose senders are woken when more arrive."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._listeners: dict[str, Callable[[], None]] = {}

    def listen(self, receiver: str, listener: Callable[[], None]) -> None:
        self._listeners[receiver] = listener

    def announce(self, receivers: Iterable[str]) -> None:
        """Tell the listeners of these channels or recipients that rows were committed."""
        for receiver in receivers:
            if listener := self._listeners.get(receiver):
                listener()
