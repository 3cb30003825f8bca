import queue
import sqlite3
import threading
from contextlib import closing

import pytest

from shm.errors import Rejected
from shm.runtime import backoff
from shm.store.courier import Courier
from shm.store.sqlite import outbox
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import SqliteStore
from tests.support import wait_for


def send(store, *payloads, channel="a"):
    store.write([], [Outgoing(channel, payload) for payload in payloads])


def test_rows_survive_a_restart_and_go_in_order(tmp_path):
    with closing(SqliteStore(tmp_path / "shm.db")) as store:
        send(store, b"1", b"2", b"3")
    with closing(SqliteStore(tmp_path / "shm.db")) as store:
        batches = queue.Queue()
        courier = Courier(store, "a", batches.put, batch=2)
        courier.start()
        assert [batches.get(timeout=10), batches.get(timeout=10)] == [[b"1", b"2"], [b"3"]]
        send(store, b"4")
        assert batches.get(timeout=10) == [b"4"]
        courier.stop()
        assert courier.pending == 0


@pytest.mark.parametrize("ending", ["retry", "wake", "stop"])
def test_a_failure_is_backed_off_from(sqlite_store, monkeypatch, ending):
    monkeypatch.setattr(backoff, "FIRST_BACKOFF", 0.05 if ending == "retry" else 30.0)
    attempts = []

    def deliver(payloads):
        attempts.append(payloads)
        if len(attempts) == 1:
            raise ConnectionError("down")

    courier = Courier(sqlite_store, "a", deliver, batch=10)
    send(sqlite_store, b"1")
    courier.start()
    wait_for(lambda: courier.last_error == "down")
    if ending != "retry":
        send(sqlite_store, b"2")
        courier.retry()
        threading.Event().wait(0.1)
        assert (len(attempts), courier.pending) == (1, 2)
    wait_for(lambda: getattr(courier, ending)() or courier.pending == 0)
    courier.stop()
    assert attempts[-1][0] == b"1" and courier.last_error is None


def test_only_the_rejected_row_is_set_aside(sqlite_store, tmp_path, caplog):
    delivered = []

    def deliver(payloads):
        if b"bad" in payloads:
            raise Rejected("no good")
        delivered.extend(payloads)

    send(sqlite_store, b"1", b"2", b"bad", b"3", b"4")
    courier = Courier(sqlite_store, "a", deliver, batch=10)
    courier.start()
    courier.stop()
    assert (delivered, courier.pending) == ([b"1", b"2", b"3", b"4"], 0)
    with closing(sqlite3.connect(tmp_path / "shm.db")) as connection:
        assert connection.execute("SELECT reason, payload FROM rejected").fetchall() == [("no good", b"bad")]
    assert "no good" in caplog.text


def test_a_hanging_channel_delays_neither_another_nor_the_stop(sqlite_store):
    release, delivered = threading.Event(), queue.Queue()
    hanging = Courier(sqlite_store, "a", lambda _: release.wait(60), batch=1)
    other = Courier(sqlite_store, "b", delivered.put, batch=1)
    hanging.start()
    other.start()
    send(sqlite_store, b"1")
    send(sqlite_store, b"2", channel="b")
    assert delivered.get(timeout=10) == [b"2"]
    hanging.stop(timeout=0.05)
    assert hanging.pending == 1
    release.set()
    other.stop()


def test_a_batch_is_bounded_in_bytes_too(sqlite_store, monkeypatch):
    monkeypatch.setattr(outbox, "_BATCH_BYTES", 4)
    batches = []
    send(sqlite_store, b"too long", b"12", b"34", b"5")
    courier = Courier(sqlite_store, "a", batches.append, batch=10)
    courier.start()
    courier.stop()
    assert batches == [[b"too long"], [b"12", b"34"], [b"5"]]
