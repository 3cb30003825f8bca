"""What a slow InfluxDB's readers are given."""

import pytest

from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.store.influx.snapshots import Snapshots
from tests.support import wait_for


class Source:
    def __init__(self, monkeypatch, seconds):
        self.now, self.seconds, self.value = 0.0, seconds, "none"
        monkeypatch.setattr(clock, "monotonic", lambda: self.now)

    def read(self):
        if self.value is None:
            raise StoreUnavailable("it is down")
        self.now += self.seconds
        return self.value


def test_a_quick_answer_is_never_old(monkeypatch):
    source, snapshots = Source(monkeypatch, 0.1), Snapshots()
    snapshots.get("key", source.read)
    source.value = "severe"
    assert snapshots.peek("key") is None and snapshots.get("key", source.read) == "severe"


def test_a_slow_answer_is_renewed_in_the_background(monkeypatch):
    source, snapshots = Source(monkeypatch, 2.0), Snapshots()
    snapshots.get("key", source.read)
    source.value = "severe"
    assert snapshots.get("key", source.read) == "none"
    wait_for(lambda: snapshots.peek("key") == "severe")
    source.value, source.now = "collapse", source.now + 13
    assert snapshots.get("key", source.read) == "collapse"


def test_an_outage_is_not_hidden(monkeypatch):
    source, snapshots = Source(monkeypatch, 2.0), Snapshots()
    snapshots.get("key", source.read)
    source.value = None
    snapshots.get("key", source.read)
    wait_for(lambda: snapshots.peek("key") is None)
    with pytest.raises(StoreUnavailable):
        snapshots.get("key", source.read)
