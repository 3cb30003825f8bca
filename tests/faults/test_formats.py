"""What a released version stored stays readable, and what a newer one stored is refused."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from shm.config.settings import InfluxSettings
from shm.errors import StoreUnavailable
from shm.service import Service
from shm.store.encoding import to_json
from shm.store.entries import Summary
from shm.store.influx import versions
from shm.store.influx.store import InfluxStore
from shm.store.notes import kinds
from shm.store.sqlite.location import open_store
from tests.faults.day import SHM
from tests.faults.released import SAVED, STREAM, configured
from tests.support import wait_for
from tests.support.receivers import receiving
from tests.support.service import finals, get, publish
from tests.support.streams import T0

RELEASED = sorted(Path(__file__).parent.glob("*.tar.xz"))
SPAN = {"since": datetime.fromtimestamp(T0, UTC), "until": datetime.fromtimestamp(T0 + 80, UTC)}


def keeps(new, old):
    """Fields may have been added, but none lost or changed."""
    if isinstance(old, dict):
        return all(key in new and keeps(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(keeps, new, old))
    return new == old


@pytest.mark.parametrize("archive", RELEASED, ids=lambda path: path.name)
def test_a_released_data_directory_opens_whole_and_carries_on(archive, tmp_path, shared_influxdb):
    shutil.unpack_archive(archive, tmp_path, filter="data")
    with closing(sqlite3.connect(tmp_path / "shm.sqlite")) as connection:
        written = {
            table: [json.loads(text) for (text,) in connection.execute(f"SELECT {query}")]
            for table, query in {
                "events": "assessment FROM events ORDER BY start DESC",
                "revisions": "assessment FROM revisions",
                "spectra": "body FROM spectra",
                "health": "body FROM health",
                "notes": "body FROM notes WHERE building = 'annex' ORDER BY kind, time DESC",
                "deliveries": "delivery FROM deliveries ORDER BY number DESC",
            }.items()
        }
    assert all(written.values())
    aftershock, mainshock = (event["id"] for event in written["events"])

    with receiving() as hook:
        config = configured(tmp_path, shared_influxdb.url, hook.url)
        with closing(open_store(config)) as store:
            read = {
                "events": store.events().items,
                "revisions": store.revisions(mainshock),
                "spectra": [store.spectra(mainshock)],
                "health": store.sensor_health(),
                "notes": [note for _, kind in sorted(kinds().items()) for note in store.notes(kind, "annex")],
                "deliveries": store.deliveries.log().items,
            }
            assert keeps(json.loads(to_json(read)), written)
            x = store.waveform(mainshock).components[0].acceleration
            assert x.size > 800 and np.array_equal(
                x, [v for message in STREAM for v in message["x"]][: x.size]
            )
            summaries = store.summaries("annex", **SPAN)
            assert len(summaries) == 8

        with Service(config) as service:
            publish(service.mqtt_url, STREAM[SAVED:])
            closed, kept = finals(service, 2)
            assert keeps(kept, written["events"][1])
            assert (closed["id"], closed["revision"], closed["lower_bound"]) == (aftershock, 1, False)
            assert closed["ground"]["pga"] == pytest.approx(4.0, rel=0.1)
            assert get(service, f"/events/{mainshock}").status_code == 200
            owed = {delivery["id"] for delivery in written["deliveries"]}
            wait_for(lambda: owed <= {request.headers["webhook-id"] for request in hook.taken})
    with closing(InfluxStore(config.influxdb)) as influx:
        assert influx.event(mainshock) == read["events"][1]
        assert influx.summaries("annex", **SPAN) == summaries


def test_a_bucket_is_migrated_once_and_is_then_refused_by_the_older_version(shared_influxdb, monkeypatch):
    def store():
        return InfluxStore(InfluxSettings(url=shared_influxdb.url, bucket="versions"))

    summary, migrated = Summary("annex", "base", SPAN["since"], 10, 0.1, 0.01), []
    store().write([summary])
    monkeypatch.setattr(versions, "MIGRATIONS", [migrated.append])
    assert store().summaries("annex", **SPAN) == [summary] and not migrated
    for _ in range(2):
        store().write([summary])
    assert len(migrated) == 1
    monkeypatch.undo()
    for use in (lambda: store().write([summary]), store().events, store().sensor_health):
        with pytest.raises(StoreUnavailable, match=r"has format 2.*upgrade shm"):
            use()


def test_a_backup_that_cannot_be_made_says_why_and_leaves_nothing(tmp_path):
    def refusal(target):
        done = subprocess.run([*SHM, "backup", target], cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        return done.stderr

    (tmp_path / "shm.toml").write_text("")
    assert "a service that has run" in refusal("copy")
    (tmp_path / "data").mkdir()
    (tmp_path / "data/shm.sqlite").write_text("This is no database. " * 20)
    assert "never overwrites" in refusal("data")
    assert "no backup was made" in refusal("copy")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "shm.toml"]
