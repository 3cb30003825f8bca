"""Two monitoring processes and an API-only one, over one Mosquitto and one InfluxDB."""

import os
from contextlib import ExitStack, closing

import httpx
import numpy as np
import pytest

from shm.api_service import ApiService
from shm.cli.commands.backup import backup
from shm.cli.commands.export import export
from shm.cli.commands.reassess import reassess
from shm.config.loader import load_settings
from shm.config.partition import Partition
from shm.errors import InputError
from shm.history.degradation import degradation_before
from shm.service import Service
from shm.store.notes import Standing
from shm.store.sqlite.location import open_store
from tests.support import free_port, wait_for
from tests.support.processes import Served
from tests.support.receivers import receiving
from tests.support.service import events, finals, get, metric, publish, settings
from tests.support.streams import ANNEX, T0, calm, messages, quake, sensed

TOKEN = "a-write-token-for-the-test"
NAMES = ("annex", "hall")  # of partitions 1/2 and 2/2
SHAKING = sensed(calm(35), quake(6.0), calm(40))
QUIET = sensed(calm(5))


def states(service):
    return {b["id"]: b["sensors"][0]["state"] for b in get(service, "/api/v1/buildings").json()["items"]}


def post(service, path, body, token=TOKEN):
    headers = {"authorization": f"Bearer {token}"}
    return httpx.post(f"{service.http_url}/api/v1/{path}", json=body, headers=headers, trust_env=False)


def test_a_killed_partition_shows_as_unmonitored_and_catches_up(tmp_path, mosquitto, influxdb, capsys):
    with ExitStack() as running:
        hook = running.enter_context(receiving())
        config = tmp_path / "shm.toml"
        config.write_text(
            f'[mqtt]\nurl = "{mosquitto.url}"\n[influxdb]\nurl = "{influxdb.url}"\n[http]\nport = 0\n'
            f'[[alerts]]\nwebhook = "{hook.url}"\nmin_damage = "none"\n'
            + "".join(f'[[buildings]]\nid = "{n}"\nstoreys = 7\nyield_coefficient = 0.4\n' for n in NAMES)
        )
        guarded = os.environ | {"SHM_WRITE_TOKEN": TOKEN}
        started = [
            running.enter_context(Served(config, "--partition", "1/2")),
            running.enter_context(Served(config, "--partition", "2/2", env=guarded)),
            running.enter_context(Served(config, "--api-only")),
        ]
        one, two, api = (process.ready() for process in started)
        for name in NAMES:
            publish(mosquitto.url, messages(QUIET, start=T0 - 5), name)
        wait_for(lambda: states(api) == {"annex": "online", "hall": "online"})
        assert get(api, "/healthz").status_code == 200

        two.process.kill()
        for name in NAMES:
            publish(mosquitto.url, messages(SHAKING), name)
        (annex,) = finals(api)
        wait_for(lambda: states(api) == {"annex": "online", "hall": "unmonitored"})
        assert get(api, "/api/v1/buildings/hall").json()["monitored"] is False
        health = get(api, "/healthz")
        assert health.status_code == 503
        assert health.json()["problems"] == ["unmonitored: no process is monitoring 1 building(s): hall"]
        assert metric(api, "shm_buildings_unmonitored") == 1
        for language, words in (("en", ("No data", "Unmonitored")), ("ja", ("監視停止",))):
            for path in ("/", "/buildings/hall"):
                assert all(word in get(api, path, lang=language).text for word in words)
        assert post(api, "buildings/hall/acknowledgements", {"by": "duty"}).status_code == 503

        two = running.enter_context(Served(config, "--partition", "2/2", env=guarded)).ready()
        (hall,) = finals(api, building="hall")
        assert (hall["start"], hall["damage"], hall["ground"]) == (
            annex["start"],
            annex["damage"],
            annex["ground"],
        )
        wait_for(lambda: get(api, "/healthz").status_code == 200)
        assert len(events(api)) == 2
        assert metric(one, "shm_messages_received_total") == 100
        assert metric(one, "shm_messages_rejected_total") == 0

        def final_alerts():
            return sorted(r.json["building"] for r in hook.taken if r.json["status"] == "final")

        wait_for(lambda: final_alerts() == list(NAMES))

        assert post(api, "buildings/hall/acknowledgements", {"by": "duty"}, "wrong").status_code == 401
        assert post(api, "buildings/hall/acknowledgements", {"by": "duty"}).json()["event"] == hall["id"]
        finding = {"inspector": "duty", "damage": "collapse"}
        assert post(api, "buildings/hall/inspections", finding).status_code == 201
        wait_for(lambda: get(api, "/api/v1/buildings/hall").json()["damage"] == "collapse")
        assert post(api, f"events/{annex['id']}/reassess", None).json()["items"][0]["revision"] == 2

        export(hall["id"], tmp_path / "hall.csv", config)
        reassess(hall["id"], config)
        backup(tmp_path / "copy", config)
        assert "(revision 2)" in capsys.readouterr().out
        copied = sorted(path.parent.name for path in (tmp_path / "copy").rglob("shm.sqlite"))
        assert copied == ["partition-1", "partition-2"]
        wait_for(lambda: events(api, building="hall")[0]["revision"] == 2)

    # Another machine, with nothing on its disk, takes both buildings and then gives one up.
    moved = load_settings(config).changed(data_dir=tmp_path / "another", alerts=[])
    with Service(moved, Partition(1, 1)) as service:
        assert get(service, "/api/v1/buildings/hall").json()["damage"] == "collapse"
        assert [event["revision"] for event in events(service)] == [2, 2]
        assert get(service, "/api/v1/buildings/hall").json()["sensors"][0]["health"]["last_sample"]
    before, after = Partition(2, 2).narrow(load_settings(config)), service.settings
    with closing(open_store(before)) as old, closing(open_store(after)) as new:
        standing = old.latest_notes(Standing)["hall"]
        assert new.latest_notes(Standing)["hall"] == standing
        degraded = [degradation_before(store, "hall", standing.time) for store in (old, new)]
        assert degraded[0]
        np.testing.assert_equal(*degraded)
    publish(mosquitto.url, messages(QUIET, start=T0 + 95), "hall")  # waits in the old subscription
    with Service(moved, Partition(1, 2)) as service:
        wait_for(lambda: metric(service, "shm_messages_received_total") == 5)
        for name in reversed(NAMES):
            publish(mosquitto.url, messages(QUIET, start=T0 + 100)[: 1 if name == "annex" else 5], name)
        wait_for(
            lambda: (
                states(service) == {"annex": "online"} and metric(service, "shm_messages_received_total") > 5
            )
        )
        assert metric(service, "shm_messages_received_total") == 6
        assert metric(service, "shm_messages_rejected_total") == 0

    influxdb.stop()
    with Service(moved, Partition(1, 2)) as service:  # the same buildings need nothing from it
        assert list(states(service)) == ["annex"]
    with pytest.raises(InputError, match="standing levels and degradation cannot be fetched"):
        Service(moved, Partition(1, 1)).start()


def test_api_only_needs_influxdb_and_says_when_it_is_down(tmp_path):
    with pytest.raises(InputError, match=r"influxdb\.url"):
        ApiService(settings(tmp_path))
    down = settings(tmp_path / "data", influxdb={"url": f"http://127.0.0.1:{free_port()}"})
    with ApiService(down) as api:
        assert api.reload(settings(tmp_path, influxdb=down.influxdb, buildings=[ANNEX | {"id": "hall"}])) == [
            "data_dir"
        ]
        assert "cannot be reached" in get(api, "/healthz").json()["problems"][0]
        assert [get(api, f"/api/v1/buildings/{name}").status_code for name in NAMES] == [404, 503]
    assert not down.data_dir.exists()
