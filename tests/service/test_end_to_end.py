import json
import logging
import time

import numpy as np
import pytest
from paho.mqtt.publish import single

import shm
from shm.config.settings import InfluxSettings
from shm.service import Service
from shm.store.influx.store import InfluxStore
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.malformed import GOOD, MALFORMED
from tests.support.mqtt import listening
from tests.support.service import events, finals, get, metric, publish, settings
from tests.support.streams import ANNEX, T0, calm, messages, quake, sensed

STREAM = messages(sensed(calm(40), quake(5.0), calm(40)))


def paced(stream, pause):
    for message in stream:
        time.sleep(pause)
        yield message


def test_kobe_through_mosquitto_is_one_event_in_the_api_and_influxdb(tmp_path, mosquitto, influxdb, records):
    record = shm.read_record(*sorted((records / "ground/kobe1995").glob("*KJM0*.AT2")))
    expected = shm.assess(record, shm.RcBuilding(7, yield_coefficient=0.4))
    motion = np.array([component.acceleration for component in record.components])
    rows = sensed(calm(60, 50), motion, calm(60, 50), noise=0.002)
    replays = {"fast": (50, 0), "slow": (50, 0.01), "small": (7, 0), "large": (1500, 0)}
    buildings = [ANNEX | {"id": name} for name in replays]
    with Service(
        settings(tmp_path, mosquitto, buildings=buildings, influxdb={"url": influxdb.url})
    ) as service:
        for name, (size, pause) in replays.items():
            publish(mosquitto.url, paced(messages(rows, size=size, rate=50), pause), name)
        found = finals(service, len(replays))
        assert sorted(event["building"] for event in found) == sorted(replays)
        assert len({json.dumps([e["start"], e["end"], e["directions"], e["ground"]]) for e in found}) == 1
        event = found[0]
        assert (event["damage"], event["warnings"]) == (expected.damage, [])
        for ours, theirs in zip(event["directions"], expected.directions, strict=True):
            assert ours["formula"]["displacement"] == pytest.approx(theirs.formula.displacement, rel=0.02)
            assert ours["time_history"]["displacement"] == pytest.approx(
                theirs.time_history.displacement, 0.02
            )
        for part in ("validation", "spectrum", "waveform"):
            assert get(service, f"/api/v1/events/{event['id']}/{part}").status_code == 200
    influx = InfluxStore(InfluxSettings(url=influxdb.url))
    assert [json.loads(stored.to_json()) for stored in influx.events().items] == found
    assert influx.spectra(event["id"]).components[0].name == "x"
    assert {health.state for health in influx.sensor_health()} == {"online"}


def test_malformed_messages_are_counted_logged_sparingly_and_disturb_nothing(tmp_path, mosquitto, caplog):
    bad = [payload for _, payload in MALFORMED] * 3
    with Service(settings(tmp_path, mosquitto, buildings=[ANNEX, ANNEX | {"id": "calm"}])) as service:
        publish(mosquitto.url, [GOOD] * 5, sensor="stranger")
        publish(mosquitto.url, STREAM[:50] + bad + STREAM[50:])
        publish(mosquitto.url, STREAM, "calm")
        first, second = finals(service, 2)
        assert (first["directions"], first["warnings"]) == (second["directions"], [])
        assert metric(service, "shm_messages_rejected_total") == len(bad) + 5
        assert get(service, "/healthz").status_code == 200
    dropped = [r for r in caplog.records if r.levelno == logging.WARNING and "Dropped" in r.message]
    assert len(dropped) == len({reason for reason, _ in MALFORMED}) + 1


def test_the_embedded_broker_gives_provisional_then_final_on_the_retained_topic(tmp_path):
    def retained(service):
        with listening(int(service.mqtt_url.rsplit(":", 1)[1]), "shm/annex/assessment") as heard:
            return json.loads(wait_for(lambda: heard)[-1].payload)

    with Service(settings(tmp_path)) as service:
        publish(service.mqtt_url, STREAM[:55])
        provisional = wait_for(lambda: [e for e in events(service) if e["damage"] == "collapse"])[0]
        assert provisional["status"] == "provisional"
        publish(service.mqtt_url, STREAM[55:])
        (final,) = finals(service)
        assert final["id"] == provisional["id"]
        wait_for(lambda: retained(service) == final)
    with Service(settings(tmp_path)) as service:
        assert retained(service) == final


def test_drills_never_mix_with_real_samples(tmp_path, mosquitto):
    real = messages(sensed(calm(100), seed=4))
    mixed = [m for pair in zip(real, (m | {"drill": True} for m in STREAM), strict=True) for m in pair]
    with Service(settings(tmp_path, mosquitto)) as service, listening(mosquitto.port, "shm/annex/+") as heard:
        publish(mosquitto.url, mixed)
        (event,) = finals(service)
        assert (event["drill"], event["warnings"]) == (True, [])
        assert {message.topic for message in wait_for(lambda: heard)} == {"shm/annex/drill"}


def test_an_old_event_does_not_replace_the_retained_latest(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, STREAM)
        (latest,) = finals(service)
        publish(mosquitto.url, [message | {"t": message["t"] - 86400} for message in STREAM])
        finals(service, 2)
    with listening(mosquitto.port, "shm/annex/assessment") as heard:
        assert json.loads(wait_for(lambda: heard)[0].payload)["id"] == latest["id"]


def test_a_restart_in_mid_shaking_gives_the_undisturbed_event(tmp_path, mosquitto):
    with Service(settings(tmp_path / "reference", mosquitto)) as service:
        publish(mosquitto.url, STREAM)
        expected = finals(service)
    with Service(settings(tmp_path / "restarted", mosquitto)) as service:
        publish(mosquitto.url, STREAM[:50])
        wait_for(lambda: events(service))
    publish(mosquitto.url, STREAM[50:])
    for _ in range(2):
        with Service(settings(tmp_path / "restarted", mosquitto)) as service:
            assert finals(service) == expected


def test_part_of_an_event_delivered_again_much_later_is_no_new_event(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, STREAM)
        expected = finals(service)
    for segment in (tmp_path / "journal").glob("*.log"):
        segment.unlink()
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, STREAM[48:] + [message | {"t": message["t"] + 500} for message in STREAM])
        assert finals(service, 2)[1:] == expected


def test_a_sensor_that_dies_during_shaking_gives_a_final_event_that_is_not_none(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto, trigger={"silence": 1})) as service:
        publish(mosquitto.url, messages(sensed(calm(40), quake(0.3)))[:50])
        (event,) = finals(service)
        assert event["damage"] == "unknown"
        assert "fell silent" in event["warnings"][0]


def test_a_provisional_event_whose_journal_is_lost_is_closed_as_a_lower_bound(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, messages(sensed(calm(40), quake(0.3)), start=T0)[:50])
        wait_for(lambda: metric(service, "shm_messages_received_total") == 50 and events(service))
    for segment in (tmp_path / "journal").glob("*.log"):
        segment.unlink()
    with Service(settings(tmp_path, mosquitto)) as service:
        assert finals(service)[0]["damage"] == "unknown"


def test_an_event_that_silence_closed_reopens_when_the_shaking_goes_on(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto, trigger={"silence": 2})) as service:
        publish(mosquitto.url, STREAM[:44])
        (cut,) = finals(service)
        publish(mosquitto.url, STREAM[44:55])
        wait_for(
            lambda: [(e["status"], e["damage"]) for e in events(service)] == [("provisional", "collapse")]
        )
        publish(mosquitto.url, STREAM[55:])
        (whole,) = wait_for(lambda: [event for event in finals(service) if not event["warnings"]])
        assert (cut["damage"], whole["id"], whole["revision"] > 1) == ("unknown", cut["id"], True)


def test_a_second_service_on_the_same_data_is_refused(tmp_path):
    with Service(settings(tmp_path)), pytest.raises(shm.InputError, match="another shm is using"):
        Service(settings(tmp_path)).start()


def test_the_service_waits_for_a_late_sensor_and_survives_a_broker_restart(tmp_path, mosquitto):
    with Service(settings(tmp_path, mosquitto, trigger={"silence": 0.5})) as service:
        time.sleep(1.5)
        assert get(service, "/api/v1/buildings/annex").json()["sensors"][0]["state"] == "waiting"
        mosquitto.stop()
        wait_for(lambda: get(service, "/healthz").status_code == 503)
        mosquitto.start()
        publish(mosquitto.url, STREAM)
        assert finals(service)[0]["warnings"] == []
        wait_for(lambda: get(service, "/healthz").status_code == 200)


def test_raw_openeew_messages_trigger_on_their_own_topic(tmp_path, mosquitto, records):
    buildings = [ANNEX | {"sensors": [{"id": "base", "device_id": "001"}]}]
    with Service(settings(tmp_path, mosquitto, buildings=buildings)) as service:
        with Publisher(mosquitto.url) as publisher:
            for path in sorted(records.glob("formats/openeew/*dev001*")):
                for line in path.read_bytes().splitlines():
                    publisher.publish("iot-2/type/OpenEEW/id/001/evt/trace/fmt/json", line)
        (event,) = finals(service)
        assert (event["ground"]["pga"], event["warnings"]) == (pytest.approx(1.69, abs=0.01), [])


def test_faulty_sensors_are_flagged_and_the_rest_is_stored(tmp_path, mosquitto, influxdb):
    sensors = [{"id": "base"}, {"id": "roof", "floor": 7}]
    dead_y = sensed(calm(40), quake(5.0), calm(40)) * np.array([[1], [0], [1]])
    changes = {"buildings": [ANNEX | {"sensors": sensors}], "influxdb": {"url": influxdb.url}}
    with Service(settings(tmp_path, mosquitto, **changes)) as service:
        publish(mosquitto.url, messages(sensed(calm(100)), axes="z"), sensor="roof")
        publish(mosquitto.url, messages(dead_y))
        (event,) = finals(service)

        def faults():
            sensors = get(service, "/api/v1/buildings/annex").json()["sensors"]
            return [sensor["health"] and sensor["health"]["faults"] for sensor in sensors]

        wait_for(lambda: faults() == [["flat", "clock"], ["no_horizontal", "clock"]])
    stored = InfluxStore(InfluxSettings(url=influxdb.url)).event(event["id"])
    assert ([d.name for d in stored.directions], stored.lower_bound) == (["x"], True)
    assert "base/y is flat" in stored.warnings[0]


def test_a_retained_message_is_no_earthquake(tmp_path, mosquitto):
    old = messages(sensed(quake(8.0))[:, 1000:1100])[0]
    single("shm/annex/base/accel", json.dumps(old), 1, retain=True, hostname="127.0.0.1", port=mosquitto.port)
    with Service(settings(tmp_path, mosquitto)) as service:
        wait_for(lambda: metric(service, 'shm_messages_rejected_total{reason="retained"}') == 1)

        def health():
            return get(service, "/api/v1/buildings/annex").json()["sensors"][0]["health"]

        wait_for(lambda: health() and health()["faults"] == ["retained"])
        assert health()["last_message"] is None
