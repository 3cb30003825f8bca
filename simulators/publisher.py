"""Publishing as a sensor does: at QoS 1, and no faster than the broker acknowledges."""

import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from paho.mqtt.reasoncodes import ReasonCode

from shm.errors import InputError
from shm.mqtt.client import Broker, distrust
from simulators.sensor import Encoding, Message

_WINDOW = 100  # messages that may await their acknowledgement


class Publisher:
    """A connection to a broker for the length of a ``with``, which ends once all is acknowledged.

    It reconnects and resends by itself, and gives up when the broker is silent for ``patience`` [s].
    """

    def __init__(
        self,
        url: str,
        *,
        username: str | None = None,
        password: str | None = None,
        ca_file: Path | None = None,
        encoding: Encoding = Encoding.JSON,
        patience: float = 30.0,
    ) -> None:
        self._broker = Broker.at(url, username, password, ca_file)
        self._url, self._encoding, self._patience = url, encoding, patience
        self._changed = threading.Condition()
        self._answer: ReasonCode | None = None
        self._unacknowledged = 0
        self._client = self._broker.client("", durable=False)
        self._client.max_inflight_messages_set(_WINDOW)
        self._client.reconnect_delay_set(1, 2)
        self._client.on_connect = lambda _client, _data, _flags, reason, _properties: self._answered(reason)
        self._client.on_publish = lambda *_: self._acknowledged()

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._broker.host, self._broker.port)
        except (OSError, UnicodeError) as error:
            if reason := distrust():
                raise InputError(f"the broker at {self._url} {reason}") from None
            raise InputError(
                f"no MQTT broker answers at {self._url} ({error}); start it, or correct the address"
            ) from None
        self._client.loop_start()
        with self._changed:
            answer = self._changed.wait_for(lambda: self._answer, self._patience)
        if answer is None or answer.is_failure:
            self._close()
            if answer is None:
                raise InputError(
                    f"{self._url} does not answer as an MQTT broker; correct the address, or try mqtts://"
                )
            raise InputError(
                f"the broker at {self._url} refused the login ({answer}); "
                "set SHM_MQTT_USERNAME and SHM_MQTT_PASSWORD to the sensor's"
            )
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self.flush()
        finally:
            self._close()

    def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self.publish(message.topic, message.payload(self._encoding))

    def publish(self, topic: str, payload: bytes) -> None:
        """Send any bytes, as soon as the window has room."""
        with self._changed:
            self._wait_until_fewer_than(_WINDOW)
            self._unacknowledged += 1
        self._client.publish(topic, payload, qos=1)

    def flush(self) -> None:
        """Return once the broker has acknowledged everything."""
        with self._changed:
            self._wait_until_fewer_than(1)

    def _wait_until_fewer_than(self, count: int) -> None:
        while self._unacknowledged >= count:
            if not self._changed.wait(self._patience):
                raise InputError(
                    f"the broker at {self._url} has left {self._unacknowledged} messages unacknowledged "
                    f"for {self._patience:g} s; check that it is running and takes messages of this size"
                )

    def _answered(self, reason: ReasonCode) -> None:
        with self._changed:
            if self._answer is None:  # reconnecting alone is no progress
                self._answer = reason
                self._changed.notify_all()

    def _acknowledged(self) -> None:
        with self._changed:
            self._unacknowledged -= 1
            self._changed.notify_all()

    def _close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()
