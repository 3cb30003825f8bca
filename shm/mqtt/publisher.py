"""Assessments on their retained MQTT topics."""

import time
from collections.abc import Callable

from shm.mqtt.client import KEEPALIVE, Broker

_TIMEOUT = 5.0  # s


class Publisher:
    def __init__(self, broker: Broker, client_id: str) -> None:
        self._client = broker.client(client_id, durable=False)
        self._client.reconnect_delay_set(1, 2)
        self._client.max_inflight_messages_set(200)
        self._client.connect_async(broker.host, broker.port, KEEPALIVE)
        self._client.loop_start()

    def when_connected(self, call: Callable[[], None]) -> None:
        self._client.on_connect = lambda *_: call()

    def deliver(self, payloads: list[bytes]) -> None:
        """Return once the broker has acknowledged them all."""
        deadline = time.monotonic() + 1
        while not self._client.is_connected():
            if time.monotonic() > deadline:
                raise ConnectionError("not connected to the broker")
            time.sleep(0.02)
        messages = (payload.split(b"\n", 1) for payload in payloads)
        sent = [self._client.publish(topic.decode(), body, qos=1, retain=True) for topic, body in messages]
        for message in sent:
            message.wait_for_publish(_TIMEOUT)
            if not message.is_published():
                raise TimeoutError("the broker did not acknowledge")

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()
