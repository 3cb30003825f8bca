"""Listens to one sensor at the configured broker, and says why if it cannot be heard."""

import os
from contextlib import ExitStack

from shm.config.buildings import BuildingSettings
from shm.config.sensors import SensorSettings
from shm.config.settings import Settings
from shm.errors import InputError
from shm.formats.wire.devices import OPENEEW_TOPICS
from shm.mqtt.broker.access import may_read
from shm.mqtt.broker.server import EmbeddedBroker
from shm.mqtt.client import Broker
from shm.mqtt.overhearing import READER, Heard, NoBroker, NotListening, overhearing
from shm.mqtt.sensor_report import Problem, SensorReport, examine
from shm.runtime import clock

_STAND_IN = "shm-stand-in"


def try_sensor(
    settings: Settings, building: BuildingSettings, sensor: SensorSettings, seconds: float
) -> SensorReport:
    mqtt = settings.mqtt
    if mqtt.url is None and mqtt.port == 0:
        raise InputError("mqtt.port is 0, so the broker's port is not known; give it a fixed one")
    login = os.environ.get("SHM_MQTT_USERNAME") or mqtt.username
    broker = Broker.at(mqtt.client_url, login, mqtt.password, mqtt.ca_file)
    topic = f"shm/{building.id}/{sensor.id}/accel"
    topics = [f"shm/{building.id}/+/accel", *(OPENEEW_TOPICS if sensor.device_id else ())]
    heard: list[Heard] = []
    # Both Mosquitto and the embedded broker accept a subscription that they will never deliver on.
    unentitled = not may_read(login, topic)
    try:
        with ExitStack() as stack:
            try:
                lost = stack.enter_context(overhearing(broker, topics, heard.append))
                if unentitled and (mqtt.passwords_file or mqtt.anonymous_devices):
                    raise NotListening(f"{_who(login)} may not read samples; {READER}.")
            except NoBroker:
                if mqtt.url:
                    raise
                own = _stand_in(settings)
                stack.callback(own.stop)
                lost = stack.enter_context(overhearing(own.address, topics, heard.append, _STAND_IN))
                own.admit_sensors()
            if lost.wait(seconds):
                raise NotListening(f"The connection to the broker at {broker.url} was lost; try again.")
            end = clock.monotonic()
    except NotListening as error:
        return SensorReport(building.id, sensor.id, problems=[Problem("not_listening", str(error))])
    report = examine(settings, building, sensor, heard, end)
    if not report.messages:
        report.problems.append(Problem("nothing_heard", _what_to_check(sensor, topic, broker, seconds)))
        if unentitled and mqtt.url and not heard:
            doubt = f"{_who(login)} may not read samples under the shipped rights; if they apply, {READER}."
            report.problems.append(Problem("may_not_read", doubt))
    return report


def _stand_in(settings: Settings) -> EmbeddedBroker:
    """The embedded broker, for a site whose service has never run."""
    if (settings.data_dir / "client-id").exists():
        raise NotListening(
            f"The service's broker at {settings.mqtt.client_url} is not running; start `shm serve` first. "
            "The test does not stand in for it, as it would use up the samples that sensors have queued."
        )
    return EmbeddedBroker(settings.mqtt, _STAND_IN)


def _who(login: str | None) -> str:
    return f"The login {login!r}" if login else "A client with no login"


def _what_to_check(sensor: SensorSettings, topic: str, broker: Broker, seconds: float) -> str:
    sender = (
        f"that its device_id is {sensor.device_id}, and that the broker admits it: the current firmware "
        "as an anonymous device, the Watson firmware as use-token-auth"
        if sensor.device_id
        else f"that it publishes on {topic}, and that it logs in as {topic[4:-6]} if the broker has logins"
    )
    quiet = " It is triggered, so shake it while the test listens." if sensor.triggered else ""
    return (
        f"Nothing was heard in {seconds:g} s at {broker.url}. Check that the sensor is on and can reach "
        f"that broker, {sender}. A broker drops a message on a forbidden topic without telling anyone.{quiet}"
    )
