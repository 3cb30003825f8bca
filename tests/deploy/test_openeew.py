"""OpenEEW's firmwares at QoS 0, through the shipped Mosquitto and through the embedded broker."""

import shutil
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from paho.mqtt.publish import multiple

from shm.errors import InputError
from shm.service import Service
from simulators.publisher import Publisher
from tests.deploy.test_broker import PASSWORD, ShippedMosquitto
from tests.support import openeew, service, wait_for
from tests.support.mqtt import listening
from tests.support.openeew import DEVICE, RATE, TOPICS
from tests.support.streams import ANNEX, calm, quake, sensed

LOGINS = ("use-token-auth", "tester")
BUILDINGS = [ANNEX | {"sensors": [{"id": "base", "device_id": DEVICE}]}]


@pytest.fixture(params=["mosquitto", "embedded"])
def site(request, tmp_path, monkeypatch, pytestconfig):
    """Starts the service, with or without the documented steps that let a device in with no login."""

    def mosquitto(anonymous):
        shipped = shutil.copytree(pytestconfig.rootpath / "deploy/mosquitto", tmp_path / "shipped")
        edits = {
            "mosquitto.conf": ("allow_anonymous false", "allow_anonymous true"),
            "acl": ("# topic write traces/", "topic write traces/"),
        }
        for name, edit in edits.items() if anonymous else ():
            (shipped / name).write_text((shipped / name).read_text().replace(*edit))
        broker = stack.enter_context(ShippedMosquitto(tmp_path, shipped))
        broker.add_logins(*LOGINS)
        monkeypatch.setenv("SHM_MQTT_PASSWORD", PASSWORD)
        return {"url": broker.url, "username": "shm"}

    def embedded(anonymous):
        file = tmp_path / "passwords.toml"
        file.write_text("".join(f'{login} = "{PASSWORD}"\n' for login in LOGINS))
        return {"port": 0, "passwords_file": file, "anonymous_devices": [DEVICE] * anonymous}

    def start(anonymous):
        mqtt = (mosquitto if request.param == "mosquitto" else embedded)(anonymous)
        settings = service.settings(tmp_path / "data", mqtt=mqtt, buildings=BUILDINGS)
        running = stack.enter_context(Service(settings))
        return SimpleNamespace(service=running, url=running.mqtt_url, port=urlsplit(running.mqtt_url).port)

    with ExitStack() as stack:
        yield start


def assert_assessed(running, firmware, history):
    rows = sensed(calm(13, RATE), quake(5.0, rate=RATE), calm(45, RATE))
    stream = openeew.payloads(firmware, rows, history)
    openeew.publish(firmware, urlsplit(running.mqtt_url).port, stream, PASSWORD)
    (event,) = service.finals(running, timeout=20)
    assert (event["damage"], event["lower_bound"]) == ("severe", False)
    assert service.metric(running, "shm_messages_rejected_total") == 0


@pytest.mark.parametrize(("firmware", "history"), [("current", None), ("watson", (339, 339, 338))])
def test_an_earthquake_is_assessed(site, firmware, history):
    assert_assessed(site(anonymous=firmware == "current").service, firmware, history)


@pytest.mark.parametrize("devices", [[], [DEVICE]])
def test_the_embedded_broker_needs_no_passwords_for_it(tmp_path, devices):
    mqtt = {"port": 0, "anonymous_devices": devices}
    with Service(service.settings(tmp_path, mqtt=mqtt, buildings=BUILDINGS)) as running:
        assert_assessed(running, "current", (338, 337, 337))


def test_by_default_a_login_is_needed(site):
    with pytest.raises(InputError, match="refused the login"), Publisher(site(anonymous=False).url):
        pass


def test_each_firmware_reaches_only_its_own_topic_and_reads_nothing(site):
    own = site(anonymous=True)
    others = ["shm/annex/base/accel", "shm/None/accel", "shm/annex/assessment", "traces/someone/another"]
    sent = [(topic, "", 1) for topic in (*others, f"traces/a/b/{DEVICE}", *TOPICS.values())]
    with (
        listening(own.port, "#", login=("tester", PASSWORD)) as heard,
        listening(own.port, "#") as stranger,
    ):
        multiple(sent, "127.0.0.1", own.port)
        multiple(sent, "127.0.0.1", own.port, auth={"username": "use-token-auth", "password": PASSWORD})
        wait_for(lambda: len(heard) >= 2)
    assert ([message.topic for message in heard], stranger) == (list(TOPICS.values()), [])
    for login in ("shm", "annex/base", "use-token-auth"):
        with pytest.raises(InputError, match="refused the login"), Publisher(own.url, username=login):
            pass
