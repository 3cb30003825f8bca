"""Only what may pass is StoreUnavailable, because that is retried for ever."""

import sqlite3
from contextlib import closing

import pytest

from shm.errors import StoreUnavailable
from shm.store.sqlite.database import Database

ROW = "INSERT INTO spectra VALUES (?, ?)"


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "shm.db")) as opened:
        yield opened


@pytest.mark.parametrize(
    ("statement", "values", "error"),
    [
        (ROW, ("e1", None), sqlite3.IntegrityError),
        (ROW, ("e1",), sqlite3.ProgrammingError),
        ("SELECT zeroblob(?)", (2**31 - 1,), sqlite3.DataError),
        ("SELECT * FROM nowhere", (), sqlite3.OperationalError),
    ],
)
def test_a_fault_of_ours_propagates_and_is_rolled_back(database, statement, values, error):
    with pytest.raises(error), database.transaction() as connection:
        connection.execute(ROW, ("e0", "{}"))
        connection.execute(statement, values)
    assert database.rows("SELECT * FROM spectra") == []


def test_a_busy_or_full_file_is_unavailable(database, tmp_path):
    with database.transaction() as connection:
        connection.execute("PRAGMA busy_timeout = 0")
        connection.execute("PRAGMA max_page_count = 1")
    with (
        closing(Database(tmp_path / "shm.db")) as other,
        other.transaction(),
        pytest.raises(StoreUnavailable, match="locked"),
        database.transaction(),
    ):
        pass
    with pytest.raises(StoreUnavailable, match="full"), database.transaction() as connection:
        connection.execute(ROW, ("e1", "x" * 100_000))


@pytest.mark.parametrize("content", [None, b"", b"This is no database. " * 20])
def test_a_missing_empty_or_corrupt_file_is_unavailable(tmp_path, content):
    if content is not None:
        (tmp_path / "shm.db").write_bytes(content)
    with pytest.raises(StoreUnavailable):
        Database(tmp_path / "shm.db", read_only=True)
