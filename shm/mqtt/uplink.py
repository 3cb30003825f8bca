"""Publishing that never waits for the broker."""

import logging
import threading
import time
from collections import deque

from paho.mqtt.reasoncodes import ReasonCode

from shm.mqtt.client import KEEPALIVE, Broker, distrust

log = logging.getLogger(__name__)

QUEUE_BYTES = 32 << 20  # about an hour and a half of a Shake's messages
_WINDOW = 100  # messages that may await their acknowledgement


class Uplink:
    """Connects and reconnects by itself, and queues in memory meanwhile."""

    def __init__(self, broker: Broker, topic: str, capacity: int = QUEUE_BYTES) -> None:
        self._url, self._topic, self._room = broker.url, topic, capacity
        self._queue: deque[bytes] = deque()
        self._window = threading.Semaphore(_WINDOW)
        self._taken = self._acknowledged = 0
        self._trouble: str | None = None
        self._client = broker.client("", durable=False)
        self._client.max_inflight_messages_set(_WINDOW)
        self._client.reconnect_delay_set(1, 2)
        self._client.on_connect = lambda _client, _data, _flags, reason, _properties: self._answered(reason)
        self._client.on_connect_fail = lambda *_: self._report(distrust() or "does not answer")
        self._client.on_publish = lambda *_: self._published()
        self._client.connect_async(broker.host, broker.port, KEEPALIVE)
        self._client.loop_start()

    def offer(self, payload: bytes) -> bool:
        """False if the queue is full. It keeps the oldest, since an earthquake may have caused the outage."""
        if len(payload) > self._room:
            return False
        self._queue.append(payload)
        self._room -= len(payload)
        self._taken += 1
        return True

    def pump(self) -> None:
        """Send what the broker has room for."""
        while self._queue and self._client.is_connected() and self._window.acquire(blocking=False):
            payload = self._queue.popleft()
            self._room += len(payload)
            self._client.publish(self._topic, payload, qos=1)

    def close(self, patience: float) -> int:
        """Go on sending for up to ``patience`` [s], and return how many messages were not delivered."""
        deadline = time.monotonic() + patience
        while self._acknowledged < self._taken and time.monotonic() < deadline:
            self.pump()
            time.sleep(0.01)
        self._client.disconnect()
        self._client.loop_stop()
        return self._taken - self._acknowledged

    def _published(self) -> None:
        self._acknowledged += 1
        self._window.release()

    def _answered(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            self._report(f"refused the login ({reason}); check SHM_MQTT_USERNAME and SHM_MQTT_PASSWORD")
        else:
            self._trouble = None
            log.info("Connected to %s", self._url)

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            log.warning("The broker at %s %s. Samples are queued meanwhile", self._url, trouble)
        self._trouble = trouble
