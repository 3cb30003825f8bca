"""shm sensor test, against real brokers."""

import json
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from paho.mqtt.publish import multiple

from shm.config.loader import load_settings
from shm.mqtt import sensor_trial
from shm.service import Service
from tests.deploy.test_broker import PASSWORD, ShippedMosquitto
from tests.support import free_port, service, wait_for
from tests.support.streams import calm, messages, sensed

ANNEX = 'http.port = 0\nbuildings = [{ id = "annex", storeys = 7, yield_coefficient = 0.4 }]\n'


def configure(mqtt):
    Path("shm.toml").write_text(f"{ANNEX}[mqtt]\n{mqtt}\n")


@pytest.fixture(autouse=True)
def log_in(monkeypatch):
    def as_login(login):
        monkeypatch.setenv("SHM_MQTT_USERNAME", login)
        monkeypatch.setenv("SHM_MQTT_PASSWORD", PASSWORD)

    as_login("")
    return as_login


@pytest.fixture
def sensor_at(monkeypatch):
    """Instead of waiting, the test listens until it has heard the 20 messages that a sensor then sends."""
    real = sensor_trial.overhearing

    def arrange(port, scale=1.0):
        @contextmanager
        def overhearing(broker, topics, take, *more):
            def wait(_seconds):
                stream = messages(scale * sensed(calm(20)), start=time.time() - 20)
                sent = [("shm/annex/base/accel", json.dumps(message), 1) for message in stream]
                multiple(sent, "127.0.0.1", port, auth={"username": "annex/base", "password": PASSWORD})
                wait_for(lambda: len(heard) == 20)

            heard = []
            with real(broker, topics, lambda own: (take(own), heard.append(own)), *more):
                yield SimpleNamespace(wait=wait)

        monkeypatch.setattr(sensor_trial, "overhearing", overhearing)

    return arrange


def codes(result):
    return result.status, [problem["code"] for problem in json.loads(result.out)["problems"]]


@pytest.fixture
def port(shm):
    """Of an embedded broker with logins."""
    Path("passwords.toml").write_text("".join(f'"{n}" = "{PASSWORD}"\n' for n in ("annex/base", "tester")))
    configure(f'port = {(number := free_port())}\npasswords_file = "passwords.toml"')
    return number


def test_before_the_service_has_ever_run(shm, port, sensor_at):
    sensor_at(port)
    result = shm("sensor test annex base")
    assert result.status == 0
    for line in ("100 Hz stated, 100.00 Hz measured", "Gravity: 9.81 m/s²", "The sensor is sound."):
        assert line in result.out
    sensor_at(port, scale=0.5)
    assert codes(shm("sensor test annex --json")) == (1, ["wrong_unit"])


def test_beside_the_service_and_not_in_its_place(shm, port, sensor_at, log_in):
    with Service(load_settings(Path("shm.toml"))) as running:
        assert "refused the login" in shm("sensor test annex").out
        log_in("annex/base")
        assert "'annex/base' may not read samples" in shm("sensor test annex").out
        log_in("tester")
        sensor_at(port)
        assert codes(shm("sensor test annex --json")) == (0, [])
        wait_for(lambda: service.metric(running, "shm_messages_received_total") == 20)
    result = shm("sensor test annex")
    assert (result.status, "start `shm serve` first" in result.out) == (1, True)


def test_through_the_shipped_mosquitto(shm, tmp_path, pytestconfig, sensor_at, log_in):
    with ShippedMosquitto(tmp_path, pytestconfig.rootpath / "deploy/mosquitto") as broker:
        broker.add_logins("annex/base", "tester")
        configure(f'url = "{broker.url}"\nusername = "shm"')
        assert codes(shm("sensor test annex --seconds 0.1 --json")) == (1, ["nothing_heard"])
        log_in("annex/base")
        assert codes(shm("sensor test annex --seconds 0.1 --json")) == (1, ["nothing_heard", "may_not_read"])
        sensor_at(broker.port)
        for login in ("tester", ""):
            log_in(login)
            assert codes(shm("sensor test annex --json")) == (0, [])
    assert codes(shm("sensor test annex --json")) == (1, ["not_listening"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("anex", "it has annex"),
        ("annex roof", "it has base"),
        ("annex --seconds 0", "--seconds"),
        ("annex --seconds nan", "--seconds"),
        ("annex", "mqtt.port is 0"),
    ],
)
def test_bad_usage(shm, arguments, message):
    configure("port = 0")
    result = shm(f"sensor test {arguments}")
    assert (result.status, message in result.err) == (2, True)
