import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from shm.errors import InputError, StoreUnavailable
from shm.motion.record import Component, Record
from shm.store.entries import Event, SensorHealth, Summary
from shm.store.sqlite import database, retention
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import SqliteStore
from tests.store.samples import assessment, at, waveform


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


def test_a_full_disk_keeps_nothing_of_the_write_and_can_be_cured(tmp_path):
    store = SqliteStore(tmp_path / "shm.db", ["influxdb"])
    entries, outgoing = (
        [Event(assessment("a")), Event(assessment(), None, waveform(90_000))],
        [Outgoing("m", b"1")],
    )
    with store._database.transaction() as connection:
        connection.execute("PRAGMA max_page_count = 60")
    with pytest.raises(StoreUnavailable, match="full"):
        store.write(entries, outgoing)
    assert (store.events().items, store.outbox.pending("m"), store.outbox.pending("influxdb")) == ([], 0, 0)
    with store._database.transaction() as connection:
        connection.execute("PRAGMA max_page_count = 100000")
    store.write(entries, outgoing)
    assert (len(store.events().items), store.outbox.pending("m"), store.outbox.pending("influxdb")) == (
        2,
        1,
        2,
    )


def test_nothing_is_queued_for_an_influxdb_that_is_not_configured(sqlite_store):
    sqlite_store.write([Event(assessment())])
    assert sqlite_store.outbox.pending("influxdb") == 0


def test_a_migration_runs_once_and_whole_and_a_newer_format_is_refused(tmp_path, monkeypatch):
    path, released = tmp_path / "new" / "shm.db", database.MIGRATIONS
    with closing(SqliteStore(path)) as store:
        store.write([Event(assessment())])
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", [*released, "CREATE TABLE later (text); not sql"])
        with pytest.raises(sqlite3.OperationalError):
            SqliteStore(path)
        patch.setattr(database, "MIGRATIONS", [*released, "CREATE TABLE later (text)"])
        for _ in range(2):
            with closing(SqliteStore(path)) as store:
                assert store.event("e1") == assessment()
    assert sql(path, "PRAGMA journal_mode") == [("wal",)]
    with pytest.raises(InputError, match=rf"shm\.db has format {len(released) + 1}.*upgrade"):
        SqliteStore(path)


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    path = tmp_path / "shm.db"
    path.write_text("notes " * 100)
    with pytest.raises(StoreUnavailable, match="not a database"):
        SqliteStore(path)
    assert path.read_text() == "notes " * 100


def test_pruning_spares_events_and_the_newest_health(sqlite_store, tmp_path, monkeypatch):
    monkeypatch.setattr(retention, "_ROWS", 2)
    summaries = [Summary("annex", "base", at(n), 1, 0.1, 0.1) for n in range(7)]
    reports = [SensorHealth("annex", "base", at(n), "online") for n in range(3)]
    sqlite_store.write([Event(assessment()), *summaries, *reports])
    sqlite_store.prune(at(5))
    assert sqlite_store.summaries("annex", since=at(0), until=at(9)) == summaries[5:]
    assert sqlite_store.sensor_health() == reports[-1:]
    assert sqlite_store.event("e1") == assessment()
    assert sql(tmp_path / "shm.db", "SELECT * FROM health_history") == []


def test_provisional_events(sqlite_store):
    sqlite_store.write([Event(assessment(name, status="provisional")) for name in "ab"])
    sqlite_store.write([Event(assessment("a"))])
    assert [a.id for a in sqlite_store.provisional_events()] == ["b"]


def test_threads_share_a_store(sqlite_store):
    def write_and_read(n):
        sqlite_store.write([Event(assessment(f"e{n}"))])
        return sqlite_store.event(f"e{n}").id

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(write_and_read, range(40))) == [f"e{n}" for n in range(40)]


def test_a_sample_too_large_for_float32_is_still_readable(sqlite_store):
    record = Record((Component("x", np.float64(0.01), np.array([1e300, 1.0])),))
    sqlite_store.write([Event(assessment(), waveform=record)])
    assert sqlite_store.waveform("e1").components[0].acceleration.tolist() == [np.finfo(np.float32).max, 1.0]
