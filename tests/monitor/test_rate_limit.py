"""What a real sensor sends passes at any speed, and floods do not."""

import errno
from collections import Counter

import numpy as np
import pytest

from shm.monitor.ingest import rate_limit
from shm.monitor.ingest.journal import Journal
from shm.monitor.ingest.rate_limit import RateLimit
from shm.monitor.streams.chunk import Chunk
from shm.service import Service
from tests.support import wait_for
from tests.support.service import finals, metric, publish, settings
from tests.support.streams import T0, calm, messages, quake, sensed


def stream(seconds, size=100, rate=100, sensor="base"):
    samples = np.zeros((3, size), dtype=np.float32)
    return [Chunk("annex", sensor, False, T0 + t, rate, "xyz", samples) for t in seconds]


def passing(chunks, limit=None):
    """How many pass while the wall clock stands still."""
    limit = limit or RateLimit()
    return sum(limit.admits(chunk, 0.0) for chunk in chunks)


HOURS = range(6 * 3600)
REAL = {
    "a backlog": lambda: stream(HOURS),
    "newest first": lambda: stream(reversed(HOURS)),
    "sent twice": lambda: stream([*HOURS, *HOURS]),
    "each message twice": lambda: stream(sorted([*HOURS, *HOURS])),
    "out of order": lambda: stream(np.argsort(HOURS + np.random.default_rng(0).uniform(0, 30, len(HOURS)))),
    "beside live data": lambda: stream(t + later for t in HOURS for later in (0, 86400)),
    "one sample a message": lambda: stream(np.arange(60_000) / 100, size=1),
    "one sample, in whole seconds": lambda: stream(np.arange(60_000) // 100, size=1),
    "one sample at 200 Hz, set back": lambda: stream([*np.arange(30_000) / 200] * 2, size=1, rate=200),
    "2,000 Hz": lambda: stream(HOURS, size=2000, rate=2000),
    "only when triggered": lambda: stream(600 * n + t for n in range(1000) for t in range(10)),
    "a record a message": lambda: stream(range(0, 600_000, 600), size=3000),
}
FLOODS = {
    "repeats": (lambda: stream([0] * 30_000), 10_000),
    "large repeats": (lambda: stream([0] * 1000, size=100_000), 270),
    "slivers": (lambda: stream(np.arange(60_000) / 2000, size=1, rate=2000), 23_000),
    "stray timestamps": (lambda: stream(range(0, 10**7, 1000)), 27),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_sensor_loses_nothing(name):
    chunks = REAL[name]()
    assert passing(chunks) == len(chunks)


@pytest.mark.parametrize("name", FLOODS)
def test_a_flood_is_cut_off(name):
    flood, most = FLOODS[name]
    assert 0 < passing(flood()) <= most


def test_good_samples_pass_through_a_flood_and_others_are_not_charged():
    limit, passed = RateLimit(), Counter()
    passing(stream([0, 1]), limit)
    for second in range(2, 100):
        passed["stray"] += passing(stream(10**5 * second + 1000 * n for n in range(50)), limit)
        passed["good"] += passing(stream([second]), limit)
    assert passed["good"] == 98 and passed["stray"] < 100
    assert passing(stream([0] * 1000, sensor="roof"), limit) == 1000


def test_a_stuck_clock_passes_in_real_time():
    limit, (chunk,) = RateLimit(), stream([0], size=1)
    assert all(limit.admits(chunk, n / 100) for n in range(50_000))


def test_a_flood_is_counted_and_a_batch_that_waits_for_the_disk_is_not(mosquitto, tmp_path, monkeypatch):
    monkeypatch.setattr("shm.mqtt.subscriber._RECONNECT_SECONDS", 0.001)
    monkeypatch.setattr(rate_limit, "PER_SAMPLE", 2.0)  # so that few retries would use up the reserve
    append, refusals = Journal.append, iter(range(300))

    def full_for_a_while(journal, chunks):
        if next(refusals, None) is not None:
            raise OSError(errno.ENOSPC, "No space left on device")
        append(journal, chunks)

    monkeypatch.setattr(Journal, "append", full_for_a_while)
    good = messages(sensed(calm(10), quake(), calm(25)))
    with Service(settings(tmp_path, mosquitto, trigger={"quiet": 10})) as service:
        publish(mosquitto.url, good)
        (event,) = finals(service)
        assert (event["warnings"], metric(service, "shm_messages_rejected_total")) == ([], 0)
        publish(mosquitto.url, [good[0] | {"t": T0 - 1000 * n} for n in range(1, 201)])
        assert wait_for(lambda: metric(service, 'shm_messages_rejected_total{reason="flood"}') > 150)
