"""Logins and topic rights on the embedded broker."""

import socket
from contextlib import suppress

import pytest
from paho.mqtt.publish import single

from shm.config.settings import MqttSettings
from shm.errors import InputError
from shm.mqtt.broker.access import LARGEST_PACKET
from shm.mqtt.broker.server import EmbeddedBroker
from shm.mqtt.client import Broker
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.access import PASSWORD
from tests.support.mqtt import listening

OWN = "shm/annex/base/accel"
VERDICT = "shm/annex/assessment"


@pytest.fixture
def broker(tmp_path):
    file = tmp_path / "passwords.toml"
    file.write_text("".join(f'"{n}" = "{PASSWORD}"\n' for n in ("annex/base", "viewer", "openeew", "drill")))
    broker = EmbeddedBroker(MqttSettings(port=0, passwords_file=file), "service")
    broker.admit_sensors()
    broker.port, broker.login = broker.address.port, (broker.address.username, broker.address.password)
    yield broker
    broker.stop()


def publish(broker, login, *topics, password=PASSWORD, **more):
    for topic in topics:
        auth = {"username": login, "password": password}
        single(topic, login, 1, hostname="127.0.0.1", port=broker.port, auth=auth, **more)


def test_a_login_is_needed(broker, caplog):
    for username, password in [(None, None), ("annex/base", "wrong"), ("shm", PASSWORD), ("stranger", "")]:
        publisher = Publisher(broker.url, username=username, password=password)
        with pytest.raises(InputError, match="refused the login"), publisher:
            pass
    assert "refused a login from 127.0.0.1" in caplog.text


def test_each_login_writes_only_its_own_topics(broker):
    topics = [VERDICT, "shm/annex/roof/accel", "iot-2/evt/status/fmt/json", OWN]
    with (
        listening(broker.port, "#", login=broker.login) as samples,
        listening(broker.port, "#", login=("viewer", PASSWORD)) as verdicts,
    ):
        for login in ("viewer", "annex/base", "openeew", "drill"):
            publish(broker, login, *topics)
        publish(broker, "shm", OWN, VERDICT, password=broker.login[1])
        wait_for(lambda: verdicts and len(samples) >= 4)
    assert [(m.payload, m.topic) for m in verdicts] == [(b"shm", VERDICT)]
    assert [(m.payload.decode(), m.topic) for m in samples] == [
        ("annex/base", OWN),
        ("openeew", topics[2]),
        ("drill", topics[1]),
        ("drill", OWN),
    ]


def test_only_a_viewer_reads_a_retained_verdict(broker):
    publish(broker, "annex/base", OWN, retain=True)
    publish(broker, "shm", VERDICT, password=broker.login[1], retain=True)
    with (
        listening(broker.port, "#", login=("annex/base", PASSWORD)) as sensor,
        listening(broker.port, "#", login=("viewer", PASSWORD)) as viewer,
    ):
        publish(broker, "shm", "shm/annex/drill", password=broker.login[1])
        wait_for(lambda: "shm/annex/drill" in [m.topic for m in viewer])
    assert ({m.topic for m in viewer}, sensor) == ({VERDICT, "shm/annex/drill"}, [])


def test_a_will_has_no_more_rights_than_its_sender(broker):
    with (
        listening(broker.port, "#", login=broker.login) as samples,
        listening(broker.port, "#", login=("viewer", PASSWORD)) as verdicts,
    ):
        for topic in (VERDICT, OWN):
            client = Broker.at(broker.url, "annex/base", PASSWORD).client("", durable=False)
            client.will_set(topic, "will", 1, retain=True)
            client.connect("127.0.0.1", broker.port)
            wait_for(lambda client=client: client.loop(0.05) == 0 and client.is_connected())
            client.socket().close()
        wait_for(lambda: samples)
    assert ([m.topic for m in samples], verdicts) == ([OWN], [])


def test_another_client_cannot_displace_the_service(broker):
    with listening(broker.port, "#", login=broker.login, session="service") as samples:
        with pytest.raises(Exception, match=r"[Nn]ot authori"):
            publish(broker, "shm", OWN, client_id="service")
        publish(broker, "annex/base", OWN, client_id="service")
        assert wait_for(lambda: samples, 5)[0].topic == OWN


def test_what_was_acknowledged_arrives_though_its_sender_has_left(broker):
    with listening(broker.port, "#", login=broker.login) as samples:
        with Publisher(broker.url, username="annex/base", password=PASSWORD) as publisher:
            for number in range(300):
                publisher.publish(OWN, str(number).encode())
        wait_for(lambda: len(samples) == 300, 10)
    assert [int(m.payload) for m in samples] == list(range(300))


def test_junk_and_huge_packets_end_only_their_own_connection(broker):
    with listening(broker.port, "#", login=broker.login) as samples:
        with socket.create_connection(("127.0.0.1", broker.port), timeout=5) as stray:
            stray.sendall(b"POST / HTTP/1.1\r\n\r\n")
            with suppress(ConnectionResetError):
                assert stray.recv(100) == b""
        publisher = Publisher(broker.url, username="annex/base", password=PASSWORD, patience=0.5)
        with pytest.raises(InputError, match="unacknowledged"), publisher:
            publisher.publish(OWN, bytes(LARGEST_PACKET + 1))
        publish(broker, "annex/base", OWN)
        assert [m.payload for m in wait_for(lambda: samples)] == [b"annex/base"]
