import shutil
from contextlib import closing, suppress

import pytest

from shm.errors import StoreUnavailable
from shm.history.portfolio import ranked
from shm.store.encoding import encode_waveform
from shm.store.entries import Event, Summary
from shm.store.influx import mirror, refill
from shm.store.notes import Inspection, Standing
from shm.store.protocol import latest_note
from shm.store.sqlite.location import open_store
from tests.store.samples import assessment, at, spectra, waveform

SAFE, SEVERE = Standing("annex", at(0), "none", 0.0), Standing("annex", at(9), "severe", 3.0)
HISTORY = [
    Event(assessment("e1", revision=1), spectra(), waveform()),
    Event(assessment("e1", revision=2, damage="severe")),
    Event(assessment("drill", 100, drill=True)),
    Event(assessment("open", 200, status="provisional")),
    Event(assessment("withdrawn", 300, withdrawn=True)),
    SEVERE,
    *(Inspection("annex", at(-n), "duty", "none") for n in range(1, 12)),
    *(Summary("annex", name, at(10 * n), 10, 1.0, 0.5) for n in range(9) for name in ("base", "roof")),
]


@pytest.fixture(autouse=True)
def _small_slices(monkeypatch):
    monkeypatch.setattr(refill, "_SLICE", 5)
    monkeypatch.setattr(mirror, "_SUMMARIES", 5)


def contents(store):
    ids = ("e1", "drill", "open", "withdrawn")
    recorded = store.waveform("e1")
    return (
        [(store.event(name), store.revisions(name), store.spectra(name)) for name in ids],
        store.events().items,
        recorded and encode_waveform(recorded),
        [store.notes(kind, "annex") for kind in (Standing, Inspection)],
        store.latest_notes(Standing).get("annex"),
        store.summaries("annex", since=at(0), until=at(1000)),
        [report for report in store.sensor_health() if report.building == "annex"],
    )


def never_safe(reader):
    with suppress(StoreUnavailable):
        assert {e.id: e.level for e in ranked(reader.settings, reader)}["annex"] in ("severe", "no_data")
    with suppress(StoreUnavailable):
        assert latest_note(reader, Standing, "annex") == SEVERE


def refilled(cluster, process, *readers):
    """Run until InfluxDB has everything, with the readers looking on."""
    for _ in range(30):
        cluster.run(3)
        process.mirror.catch_up()
        for reader in readers:
            never_safe(reader)
        if not process.store.mirrored.owed(["annex"]) and not process.store.mirrored.owed_summaries():
            break
    assert contents(process.remote) == contents(process.store)
    cluster.run(9)
    for reader in readers:
        assert reader.sensor_health()[0].state == "online"
        assert latest_note(reader, Standing, "annex") == SEVERE


def damaged(cluster):
    process, reader = cluster.start("1/2"), cluster.reader()
    process.store.write([SAFE, *HISTORY])
    refilled(cluster, process)
    return process, reader


@pytest.mark.parametrize("running", [True, False])
def test_a_wiped_influxdb_gets_everything_again(cluster, running):
    process, reader = damaged(cluster)
    cluster.wipe()
    never_safe(reader)
    if not running:
        cluster.kill(process)
        process = cluster.start("1/2")
    refilled(cluster, process, reader, cluster.reader())
    assert cluster.api.select('SELECT * FROM "format" WHERE time > 0', {})
    assert cluster.api.select("SELECT * FROM latest WHERE kind = 'complete' AND time > 0", {})


def test_a_wipe_between_the_check_and_the_write_is_found(cluster, monkeypatch):
    process, reader = damaged(cluster)
    deliver = process.remote.deliver
    with monkeypatch.context() as patch:
        patch.setattr(process.remote, "deliver", lambda payloads: cluster.wipe() or deliver(payloads))
        process.report()
        cluster.run(3)
    never_safe(reader)
    refilled(cluster, process, reader, cluster.reader())


def test_an_older_copy_is_brought_up_to_date_and_not_believed_meanwhile(cluster, tmp_path):
    def copy(source, target):
        cluster.server.stop()
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(source, target)
        cluster.server.start()

    process, reader = cluster.start("1/2"), cluster.reader()
    process.store.write([SAFE])
    cluster.run(9)
    copy(cluster.server.directory, tmp_path / "copy")
    process.store.write(HISTORY)
    cluster.run(9)
    copy(tmp_path / "copy", cluster.server.directory)
    never_safe(reader)
    cluster.clocks.skip(3)
    assert reader.latest_notes(Standing) == {}
    refilled(cluster, process, reader, cluster.reader())


@pytest.mark.parametrize("configured_before", [False, True])
def test_what_was_stored_without_influxdb_is_sent_but_only_of_its_own_buildings(cluster, configured_before):
    process = cluster.start("1/2")
    cluster.run(9 * configured_before)
    cluster.kill(process)
    with closing(open_store(process.own.changed(influxdb=None))) as store:
        store.write([*HISTORY, Standing("hall", at(0), "none", 0.0), Event(assessment("h", building="hall"))])
    process = cluster.start("1/2")
    for _ in range(30):
        cluster.run(3)
        process.mirror.catch_up()
    assert process.remote.latest_notes(Standing) == {"annex": SEVERE}
    assert process.remote.event("h") is None
    assert process.remote.event("withdrawn") == process.store.event("withdrawn")


def test_a_restart_sends_nothing_again_and_a_bad_entry_holds_nothing_up(cluster):
    process, _ = damaged(cluster)
    cluster.api._query("POST", "DROP MEASUREMENT inspection", {})
    cluster.stop(process)
    process = cluster.start("1/2")
    cluster.run(9)
    assert process.remote.notes(Inspection, "annex") == []

    cluster.api.write([f"inspection inspector=1i {int(at(0).timestamp())}000000000"])
    with process.store._database.transaction() as connection:
        connection.execute("UPDATE waveforms SET body = x'00'")
    cluster.api._query("POST", "DELETE FROM latest WHERE kind = 'mark'", {})
    cluster.run(3)
    assert process.store.mirrored.owed(["annex"])
    cluster.run(30)
    assert not process.store.mirrored.owed(["annex"])
