"""SIGHUP to a real process with the embedded broker, which would not send anything twice."""

import json
import threading

import numpy as np

from shm.config.loader import load_settings
from shm.service import Service
from shm.store.sqlite.location import open_store
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.processes import Served
from tests.support.receivers import receiving
from tests.support.service import events, finals, get, metric, publish, settings
from tests.support.streams import T0, Rig, calm, messages, quake, sensed

HEAD = "[mqtt]\nport = 0\n[http]\nport = {port}\n"
BUILDING = '[[buildings]]\nid = "{}"\nstoreys = 7\nyield_coefficient = {}\n'
ROOF = 'sensors = [{id = "base", floor = 0}, {id = "roof", floor = 7}]\n'


def test_reloading_in_mid_shaking_loses_nothing_and_then_takes_effect(tmp_path):
    config = tmp_path / "shm.toml"
    config.write_text(HEAD.format(port=0) + BUILDING.format("annex", 0.4) + BUILDING.format("old", 0.4))
    rows = sensed(calm(35), quake(6.0), calm(70), quake(0.1), calm(50), quake(6.0), calm(40))
    stream = messages(rows, size=20)
    undisturbed = Rig()
    undisturbed.send(stream[:600])
    ((event_id, record),) = undisturbed.records.items()

    with Served(config) as service, receiving() as hook:
        service.ready()
        publish(service.mqtt_url, stream[:220])
        wait_for(lambda: events(service))

        config.write_text("[[buildings]\n")
        assert "Not reloaded" in service.reload()
        assert get(service, "/api/v1/buildings/old").status_code == 200

        config.write_text(
            HEAD.format(port=1)
            + "[trigger]\nthreshold = 0.3\n"
            + (BUILDING.format("annex", 0.8) + ROOF + BUILDING.format("hall", 0.4))
            + f'[[alerts]]\nwebhook = "{hook.url}"\nmin_damage = "none"\n'
        )
        sender = threading.Thread(target=publish, args=(service.mqtt_url, stream[220:600]))
        sender.start()
        while True:
            assert "until a restart: http.port\n" in service.reload()
            if not sender.is_alive():
                break
        (first,) = finals(service)
        assert (first["id"], first["revision"], first["lower_bound"]) == (event_id, 1, False)
        assert first["damage"] == undisturbed.events[0].damage
        store = open_store(load_settings(config))
        for ours, theirs in zip(store.waveform(event_id).components, record.components, strict=True):
            np.testing.assert_allclose(ours.acceleration, theirs.acceleration, rtol=1e-6)
        store.close()

        wait_for(lambda: metric(service, "shm_messages_received_total") == 600)
        listed = get(service, "/api/v1/buildings").json()["items"]
        assert {b["id"]: len(b["sensors"]) for b in listed} == {"annex": 2, "hall": 1}
        # A tick after the event brings the new settings in; a new sensor's state changes on the same one.
        publish(service.mqtt_url, messages(sensed(calm(1)), start=T0 + 119), sensor="roof")
        wait_for(lambda: get(service, "/api/v1/buildings/annex").json()["sensors"][1]["state"] == "online")
        publish(service.mqtt_url, stream[600:])
        publish(service.mqtt_url, messages(sensed(calm(35), quake(6.0), calm(40))), "hall")
        finals(service, building="hall")
        wait_for(lambda: len(events(service, building="annex")) == 2)  # the weak shaking is no event now
        second, _ = events(service, building="annex")
        periods = [event["directions"][0]["yield_period"] for event in (first, second)]
        assert np.isclose(periods[0] / periods[1], 2**0.5)
        wait_for(lambda: {"annex", "hall"} == {r.json["building"] for r in hook.taken})
        assert metric(service, "shm_messages_rejected_total") == metric(service, "shm_failures_total") == 0


def test_the_embedded_brokers_passwords_are_read_again(tmp_path):
    passwords = tmp_path / "passwords.toml"
    passwords.write_text('"annex/base" = "the first password"\n')
    guarded = settings(tmp_path, mqtt={"port": 0, "passwords_file": passwords})
    with Service(guarded) as service:
        passwords.write_text('"annex/base" = "the second password"\n')
        assert service.reload(guarded) == []
        with Publisher(service.mqtt_url, username="annex/base", password="the second password") as sensor:
            sensor.publish("shm/annex/base/accel", json.dumps(messages(sensed(calm(1)))[0]).encode())
        wait_for(lambda: metric(service, "shm_messages_received_total") == 1)
