"""The shipped start script, configuration and rights, with only their paths and port changed."""

import getpass
import json
import os
import signal
import subprocess

import pytest
from paho.mqtt import publish

from shm.config.settings import Settings
from shm.errors import InputError
from shm.results.assessment import Assessment
from shm.service import Service
from simulators import demo
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.mqtt import listening
from tests.support.processes import Served
from tests.support.servers import Mosquitto, program
from tests.support.service import finals
from tests.support.streams import calm, messages, quake, sensed

PASSWORD = "made-for-this-test"
SERVICE = ("shm", PASSWORD)
CONFIG = """
mqtt = {{ url = "{url}", username = "shm" }}
http.port = 0
buildings = [{{ id = "annex", storeys = 7, yield_coefficient = 0.4 }}]
"""


class ShippedMosquitto(Mosquitto):
    def __init__(self, directory, shipped):
        super().__init__(directory)
        self.shipped = shipped

    def command(self):
        for source in self.shipped.iterdir():
            text = source.read_text().replace("/mosquitto/config", str(self.directory))
            text = text.replace("/mosquitto/data", str(self.directory))
            text = text.replace("listener 1883", f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1")
            (self.directory / source.name).write_text(text)
        path = os.pathsep.join([os.environ["PATH"], program("mosquitto", "mosquitto").rpartition("/")[0]])
        return ["env", f"PATH={path}", f"SHM_MQTT_PASSWORD={PASSWORD}", "sh", self.directory / "start"]

    def add_logins(self, *names):
        for name in names:
            subprocess.run(
                ["mosquitto_passwd", "-b", self.directory / "passwords", name, PASSWORD], check=True
            )
        self._process.send_signal(signal.SIGHUP)
        wait_for(lambda: "Reloading config" in self.log)

    def publish(self, login, *topics):
        with Publisher(self.url, username=login, password=PASSWORD) as publisher:
            for topic in topics:
                publisher.publish(topic, login.encode())

    def publish_at_qos_0(self, login, stream):
        """A last message at QoS 1, on a topic that nobody reads, waits until the broker has them all."""
        sent = [(f"shm/{login}/accel", json.dumps(message), 0) for message in stream]
        auth = {"username": login, "password": PASSWORD}
        publish.multiple([*sent, ("end", "", 1)], "127.0.0.1", self.port, auth=auth)


@pytest.fixture
def broker(tmp_path, pytestconfig):
    with ShippedMosquitto(tmp_path, pytestconfig.rootpath / "deploy/mosquitto") as server:
        server.add_logins("annex/base", "viewer")
        yield server


@pytest.mark.parametrize(("username", "password"), [(None, None), ("shm", "wrong"), ("stranger", PASSWORD)])
def test_a_login_is_needed(broker, username, password):
    publisher = Publisher(broker.url, username=username, password=password)
    with pytest.raises(InputError, match="refused the login"), publisher:
        pass


def test_a_sensor_publishes_only_its_own_samples(broker):
    with listening(broker.port, "#", login=SERVICE) as heard:
        broker.publish("annex/base", "shm/annex/roof/accel", "shm/hall/base/accel", "shm/annex/base/accel")
        assert wait_for(lambda: heard)[0].topic == "shm/annex/base/accel"


def test_only_the_service_gives_verdicts_and_a_viewer_hears_nothing_else(broker):
    with listening(broker.port, "#", login=("viewer", PASSWORD)) as heard:
        broker.publish("annex/base", "shm/annex/assessment", "shm/annex/drill", "shm/annex/base/accel")
        broker.publish("shm", "shm/annex/assessment", "shm/annex/drill")
        wait_for(lambda: len(heard) >= 2)
    assert [(m.topic, m.payload) for m in heard] == [
        ("shm/annex/assessment", b"shm"),
        ("shm/annex/drill", b"shm"),
    ]


def test_the_backlog_outlives_a_restart(broker):
    with listening(broker.port, "shm/+/+/accel", login=SERVICE, session="service"):
        pass
    broker.publish("annex/base", *["shm/annex/base/accel"] * 2500)  # by default Mosquitto keeps 1,000
    broker.stop()
    broker.start()
    with listening(broker.port, "shm/+/+/accel", login=SERVICE, session="service") as heard:
        wait_for(lambda: len(heard) >= 2500)
    assert len(heard) == 2500


@pytest.mark.parametrize("outage", ["stopped", "stopped with the broker", "hung and killed"])
def test_an_earthquake_at_qos_0_outlives_a_restart_of_the_service(broker, tmp_path, monkeypatch, outage):
    monkeypatch.setenv("SHM_MQTT_PASSWORD", PASSWORD)
    config = tmp_path / "shm.toml"
    config.write_text(CONFIG.format(url=broker.url))
    with Served(config) as service:
        service.ready()
        if outage == "hung and killed":
            service.process.send_signal(signal.SIGSTOP)  # the broker still sends to it
        else:
            service.process.terminate()
            assert service.process.wait(60) == 0
        broker.publish_at_qos_0("annex/base", messages(sensed(calm(40), quake(5.0), calm(40))))
    if outage == "stopped with the broker":
        broker.stop()
        broker.start()
    with Served(config) as service:
        (event,) = finals(service.ready())
    assert (event["damage"], event["warnings"]) == ("severe", [])


def test_the_service_works_within_its_rights(broker, tmp_path, monkeypatch):
    monkeypatch.setenv("SHM_MQTT_PASSWORD", PASSWORD)
    settings = Settings(
        data_dir=tmp_path / "data",
        mqtt={"url": broker.url, "username": "shm"},
        http={"port": 0},
        buildings=[{"id": "annex", "storeys": 3, "yield_coefficient": 0.2}],
    )
    ((sensor, readings),) = demo.shake(settings, demo.earthquake(), 0).items()
    with Service(settings), listening(broker.port, "#", login=("viewer", PASSWORD)) as heard:
        with Publisher(broker.url, username="annex/base", password=PASSWORD) as publisher:
            publisher.send(sensor.messages(readings, drill=True))
        wait_for(lambda: heard and Assessment.from_json(heard[-1].payload).status == "final")
    assert (heard[-1].topic, Assessment.from_json(heard[-1].payload).damage) == (
        "shm/annex/drill",
        "collapse",
    )
    assert "already connected" not in broker.log
