"""Listens to some topics for a while, beside the service and without touching its session."""

import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from shm.errors import InputError
from shm.mqtt.client import KEEPALIVE, Broker, distrust
from shm.runtime import clock

_ANSWER_SECONDS = 10.0
READER = "set SHM_MQTT_USERNAME=tester and its SHM_MQTT_PASSWORD"


class NotListening(InputError):
    """The broker cannot be listened to, so nothing is known of the sensor."""


class NoBroker(NotListening):
    """Nothing listens at the broker's address."""


@dataclass(frozen=True)
class Heard:
    topic: str
    payload: bytes
    retained: bool
    at: float
    """On the monotonic clock."""


@contextmanager
def overhearing(
    broker: Broker, topics: Sequence[str], take: Callable[[Heard], None], prefix: str = "shm-test"
) -> Iterator[threading.Event]:
    """Subscribed throughout the block, unless the event is set. ``take`` is called on another thread."""
    answered, lost = threading.Event(), threading.Event()
    refusals: list[str] = []

    def connected(client: Client, _data: object, _flags: object, code: ReasonCode, _props: object) -> None:
        if code.is_failure:
            refusals.append(f"refused the login ({code}); {READER}")
            answered.set()
        else:
            client.subscribe([(topic, 0) for topic in topics])

    def subscribed(_client: Client, _data: object, _mid: int, codes: list[ReasonCode], _: object) -> None:
        if all(code.is_failure for code in codes):
            refusals.append(f"does not let this login read samples; {READER}")
        answered.set()

    def received(_client: Client, _data: object, message: MQTTMessage) -> None:
        take(Heard(message.topic, bytes(message.payload), bool(message.retain), clock.monotonic()))

    client = broker.client(f"{prefix}-{secrets.token_hex(6)}", durable=False)
    client.on_connect, client.on_subscribe, client.on_message = connected, subscribed, received
    client.on_disconnect = lambda *_: lost.set()
    try:
        client.connect(broker.host, broker.port, KEEPALIVE)
    except OSError as error:
        kind = NoBroker if isinstance(error, ConnectionRefusedError) else NotListening
        why = distrust() or f"does not answer ({error.strerror or error}); check that it runs"
        raise kind(f"The broker at {broker.url} {why}.") from None
    client.loop_start()
    try:
        if not answered.wait(_ANSWER_SECONDS):
            refusals.append("does not answer in MQTT; check the port, and whether it wants TLS")
        if refusals:
            raise NotListening(f"The broker at {broker.url} {refusals[0]}.")
        yield lost
    finally:
        client.disconnect()
        client.loop_stop()
