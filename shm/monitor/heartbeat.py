"""Tells InfluxDB's readers that this process is alive."""

from contextlib import suppress

from shm.errors import StoreUnavailable
from shm.store.courier import Courier
from shm.store.encoding import encode_entry
from shm.store.notes import Heartbeat
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import INFLUXDB_CHANNEL, SqliteStore


def send(store: SqliteStore, courier: Courier, heartbeat: Heartbeat) -> None:
    """It queues behind the results, so whoever sees it has also seen all that was stored before it."""
    if not courier.last_error:  # in an outage they would only pile up
        with suppress(StoreUnavailable):  # a process that can store nothing is rightly taken for stopped
            store.write([], [Outgoing(INFLUXDB_CHANNEL, encode_entry(heartbeat))])
