"""The service, the bridge and the simulators over TLS with passwords, on both brokers."""

import json
import logging
import re
import socket
import subprocess
import sys

import httpx
import pytest

from shm.errors import InputError
from shm.mqtt.client import Broker
from shm.mqtt.uplink import Uplink
from shm.service import Service
from simulators.api import Api
from simulators.cli.connection import connect
from simulators.publisher import Publisher
from simulators.sensor import Encoding
from tests.support import free_port, wait_for
from tests.support.access import PASSWORD, READ, WRITE, bearer, certificates, set_tokens
from tests.support.servers import Mosquitto, program
from tests.support.service import settings
from tests.support.streams import calm, messages, quake, sensed

TOPIC = "shm/annex/base/accel"
INFLUX_TOKEN = "a-token-for-the-database"


class TlsMosquitto(Mosquitto):
    scheme = "mqtts"

    def __init__(self, directory, files):
        super().__init__(directory)
        self.files = files

    def configuration(self):
        passwords = self.directory / "passwords"
        passwords.write_text(f"shm:{PASSWORD}\nannex/base:{PASSWORD}\n")
        subprocess.run([program("mosquitto_passwd", "mosquitto"), "-U", passwords], check=True)
        guarded = f"certfile {self.files.cert}\nkeyfile {self.files.key}\npassword_file {passwords}"
        return super().configuration().replace("allow_anonymous true", guarded)


@pytest.fixture
def files(tmp_path):
    return certificates(tmp_path / "tls")


@pytest.fixture(params=["mosquitto", "embedded"])
def mqtt(request, tmp_path, files, monkeypatch):
    """The [mqtt] table."""
    monkeypatch.setenv("SHM_MQTT_USERNAME", "annex/base")
    monkeypatch.setenv("SHM_MQTT_PASSWORD", PASSWORD)
    if request.param == "mosquitto":
        with TlsMosquitto(tmp_path, files) as server:
            yield {"url": server.url, "username": "shm", "ca_file": files.ca}
    else:
        (passwords := tmp_path / "passwords.toml").write_text(f'"annex/base" = "{PASSWORD}"')
        own = {"cert_file": files.cert, "key_file": files.key, "passwords_file": passwords}
        yield {"port": free_port(), "ca_file": files.ca, **own}


def test_samples_become_a_verdict_and_no_secret_is_shown(mqtt, files, tmp_path, monkeypatch, caplog, capfd):
    caplog.set_level(logging.DEBUG, "shm")
    set_tokens(monkeypatch)
    monkeypatch.setenv("SHM_INFLUXDB_TOKEN", INFLUX_TOKEN)
    with socket.socket() as closed:  # a database that is down, so that there are faults to report
        closed.bind(("127.0.0.1", 0))
        influxdb = {"url": f"http://127.0.0.1:{closed.getsockname()[1]}"}
        own = settings(tmp_path / "data", mqtt=mqtt, influxdb=influxdb, trigger={"quiet": 10})
        with Service(own) as service, httpx.Client(base_url=service.http_url, trust_env=False) as http:
            url = service.mqtt_url
            assert url.startswith("mqtts://127.0.0.1:")
            with connect(own, None, Encoding.JSON) as publisher:
                for message in messages(sensed(calm(10), quake(), calm(25))):
                    publisher.publish(TOPIC, json.dumps(message).encode())
            api = Api(service.http_url)
            event = wait_for(
                lambda: [e for e in api.events("annex", drill=False, since=0) if e.status == "final"], 60
            )[0]
            assert event.ground.pga > 2.9

            def received():
                metrics = http.get("/metrics", headers=bearer(READ)).text
                return float(re.search(r"^shm_messages_received_total (.*)", metrics, re.MULTILINE)[1])

            before = wait_for(lambda: received() == 55) and received()
            _bridge(url, files.ca, lambda: received() > before)

            other = certificates(tmp_path / "other").ca
            for address, ca_file, password, words in [
                (url, files.ca, PASSWORD + "?", "refused the login"),
                (url, other, PASSWORD, "not trusted"),
                (url, None, PASSWORD, "not trusted"),
                (url.replace("127.0.0.1", "localhost"), files.ca, PASSWORD, "Hostname mismatch"),
                (url.replace("mqtts", "mqtt"), None, PASSWORD, "try mqtts://"),
            ]:
                login = {"username": "annex/base", "password": password, "ca_file": ca_file}
                patience = 5 if address.startswith("mqtts") else 0.3
                with (
                    pytest.raises(InputError, match=words) as refusal,
                    Publisher(address, patience=patience, **login),
                ):
                    pass
                assert PASSWORD not in str(refusal.value)

            wait_for(lambda: "influxdb" in str(service.health().problems))
            paths = ["/", "/healthz", "/metrics", "/openapi.json", "/api/v1/buildings", "/buildings/annex"]
            answers = [http.get(p, headers=bearer(t)) for p in paths for t in (READ, WRITE, WRITE + "x")]
            answers += [http.post("/sign-in", data={"token": token}) for token in (WRITE + "x", WRITE)]
    shown = "".join(a.text + str(a.headers) for a in answers) + caplog.text + "".join(capfd.readouterr())
    shown += "".join(f.read_text("latin-1") for f in own.data_dir.rglob("*") if f.is_file())
    assert event.id in caplog.text and "influxdb" in shown
    assert [secret for secret in (PASSWORD, READ, WRITE, INFLUX_TOKEN) if secret in shown] == []


def _bridge(url, ca_file, arrived):
    flags = f"bridge --building annex --gain 384500 --port 0 --mqtt {url} --ca-file {ca_file}".split()
    with (
        subprocess.Popen([sys.executable, "-m", "shm", *flags], stdout=subprocess.PIPE, text=True) as process,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as shake,
    ):
        try:
            port = int(re.search(r"UDP 127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
            for quarter in range(12):
                for channel in ("ENE", "ENN", "ENZ"):
                    datagram = f"{{'{channel}', {1_700_001_000 + quarter / 4:.3f}{', 7' * 25}}}"
                    shake.sendto(datagram.encode(), ("127.0.0.1", port))
            wait_for(arrived)
        finally:
            process.kill()


def test_a_certificate_for_another_name_is_reported(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("SHM_MQTT_PASSWORD", PASSWORD)
    monkeypatch.setattr("shm.service._SUBSCRIBE_SECONDS", 0.1)
    files = certificates(tmp_path / "tls", "broker.invalid")
    with TlsMosquitto(tmp_path, files) as server:
        mqtt = {"url": server.url, "username": "shm", "ca_file": files.ca}
        with Service(settings(tmp_path / "data", mqtt=mqtt)) as service:
            wait_for(lambda: "IP address mismatch" in str(service.health().problems))
        uplink = Uplink(Broker.at(server.url, "annex/base", PASSWORD, files.ca), TOPIC)
        wait_for(lambda: "not trusted (IP address mismatch" in caplog.text)
        uplink.close(0)
    assert "New client connected" not in server.log
