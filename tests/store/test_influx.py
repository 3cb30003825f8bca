from contextlib import closing

import pytest

from shm.config.settings import InfluxSettings
from shm.errors import Rejected, StoreUnavailable
from shm.store.courier import Courier
from shm.store.encoding import encode_entry
from shm.store.entries import Event, SensorHealth, Summary
from shm.store.influx.api import InfluxApi
from shm.store.influx.points import note_line
from shm.store.influx.store import InfluxStore
from shm.store.notes import Standing
from shm.store.sqlite.store import SqliteStore
from tests.store.samples import assessment, at, spectra, waveform
from tests.support import wait_for
from tests.support.servers import InfluxDb


def test_results_wait_out_an_outage(influxdb, tmp_path):
    influxdb.stop()
    remote, local = (
        InfluxStore(InfluxSettings(url=influxdb.url)),
        SqliteStore(tmp_path / "shm.db", ["influxdb"]),
    )
    summary, health = (
        Summary("annex", "base", at(0), 10, 1, 0.5),
        SensorHealth("annex", "base", at(0), "late"),
    )
    courier = Courier(local, "influxdb", remote.deliver, batch=100)
    courier.start()
    local.write([summary, health, Event(assessment(), spectra(), waveform(500_000))])
    wait_for(lambda: courier.last_error)
    with pytest.raises(StoreUnavailable, match="cannot be reached"):
        remote.events()
    influxdb.start()
    wait_for(lambda: courier.wake() or courier.pending == 0)
    courier.stop()
    assert (remote.event("e1"), remote.spectra("e1")) == (assessment(), spectra())
    assert remote.waveform("e1").components[1].acceleration.size == 500_000
    assert remote.summaries("annex", since=at(0), until=at(1)) == [summary]
    assert remote.sensor_health() == [health]


def test_plain_fields_can_be_charted(influx_store, influx_settings):
    influx_store.write([Event(assessment()), Event(assessment("e2", 60, damage="unknown"))])
    with closing(InfluxApi(influx_settings)) as api:
        first, second = api.select('SELECT * FROM assessment WHERE "current" = true', {})
    expected = {
        "building": "annex",
        "drill": "false",
        "damage": "moderate",
        "level": 2,
        "pga": 8.0,
        "jma_intensity": 6.4,
        "jma_class": "6+",
        "si_value": 1.1,
        "cav": 20.0,
        "arias_intensity": 8.4,
        "significant_duration": 8.3,
        "x_formula_displacement": 0.19,
        "x_time_history_drift": 0.013,
        "json": assessment().to_json(),
    }
    assert {name: first[name] for name in expected} == expected
    assert (second["level"], second["urgency"]) == (-1, 2)


def test_a_bucket_from_before_the_latest_copies_hides_nothing(influx_store, influx_settings):
    old, new = Standing("annex", at(0), "severe", 3.0), Standing("hall", at(0), "none", 0.0)
    with closing(InfluxApi(influx_settings)) as api:
        api.write([note_line(old)])
    influx_store.write([new])
    assert influx_store.latest_notes(Standing) == {"annex": old, "hall": new}


def test_the_latest_copies_outlive_history_and_a_restart(influx_store, influx_settings):
    standing = Standing("annex", at(9), "severe", 3.0)
    influx_store.write([standing])
    with closing(InfluxStore(influx_settings)) as restarted, closing(InfluxApi(influx_settings)) as api:
        restarted.write([Standing("annex", at(0), "none", 0.0)])
        api._query("POST", "DROP MEASUREMENT standing", {})
        assert restarted.notes(Standing, "annex") == []
        assert restarted.latest_notes(Standing) == {"annex": standing}


@pytest.mark.parametrize("event_id", ["annex-20251220T010203Z", "other-20251220T010203Z-drill"])
def test_an_event_is_found_whatever_building_its_id_suggests(influx_store, event_id):
    influx_store.write([Event(assessment(event_id))])
    assert influx_store.event(event_id) == assessment(event_id)


def test_what_can_never_be_stored_is_rejected(influx_store, influx_settings):
    with closing(InfluxApi(influx_settings)) as api:
        api.write([f'summary peak="text" {int(at(0).timestamp())}000000000'])
    with pytest.raises(Rejected, match="type conflict"):
        influx_store.deliver([encode_entry(Summary("annex", "base", at(0), 10, 1.0, 0.5))])
    with pytest.raises(Rejected, match="cannot be read"):
        influx_store.deliver([b"junk"])


def test_a_waveform_that_lacks_a_part_is_never_served(influx_store, influx_settings):
    influx_store.write([Event(assessment(), waveform=waveform(20_000))])
    with closing(InfluxApi(influx_settings)) as api:
        api._query("POST", "DELETE FROM waveform WHERE part = '1'", {})
    with pytest.raises(StoreUnavailable, match="only part"):
        influx_store.waveform("e1")


def test_a_wrong_address_is_an_outage_and_rejects_nothing(shared_influxdb):
    with closing(InfluxStore(InfluxSettings(url=f"{shared_influxdb.url}/elsewhere"))) as store:
        for entry in (Event(assessment()), Summary("annex", "base", at(0), 10, 1.0, 0.5)):
            with pytest.raises(StoreUnavailable, match="404"):
                store.write([entry])


class GuardedInfluxDb(InfluxDb):
    def configuration(self):
        return super().configuration() + "auth-enabled = true\n"


def test_the_token_is_the_password(tmp_path, monkeypatch):
    with GuardedInfluxDb(tmp_path) as server:
        settings = InfluxSettings(url=server.url)
        with closing(InfluxApi(settings)) as api:
            api._query("POST", "CREATE USER shm WITH PASSWORD 'right' WITH ALL PRIVILEGES", {})
        for token in ("right", "shm:right"):
            monkeypatch.setenv("SHM_INFLUXDB_TOKEN", token)
            with closing(InfluxStore(settings)) as store:
                store.write([Event(assessment(token))])
                assert store.event(token) == assessment(token)
        monkeypatch.setenv("SHM_INFLUXDB_TOKEN", "wrong")
        with closing(InfluxStore(settings)) as store, pytest.raises(StoreUnavailable, match="check SHM_INF"):
            store.write([Summary("annex", "base", at(0), 10, 1.0, 0.5)])
