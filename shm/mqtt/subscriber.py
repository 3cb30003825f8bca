"""The MQTT subscription. Messages are handed over in batches, and acknowledged once the handler returns.

A batch ends as soon as the socket is drained, so a broker's small in-flight window never waits on a timer.
"""

import logging
import select
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from shm.formats.wire.devices import OPENEEW_TRACES
from shm.mqtt.bulk import BulkClient, Message
from shm.mqtt.client import KEEPALIVE, Broker
from shm.runtime.health import Problems

log = logging.getLogger(__name__)

_LARGEST_BATCH = 500
_RECONNECT_SECONDS = 0.5
_TOPICS_PER_REQUEST = 200


class Subscriber:
    """``handle`` raises OSError if it cannot keep a batch, which is then offered again."""

    def __init__(
        self,
        broker: Broker,
        client_id: str,
        handle: Callable[[list[Message]], None],
        problems: Problems,
    ) -> None:
        self._broker, self._handle, self._problems = broker, handle, problems
        self._topics: Sequence[str] = ()
        self._client = broker.client_of(BulkClient, client_id, durable=True)
        self._client.on_connect, self._client.on_subscribe = self._on_connect, self._on_subscribe
        # With this callback set, paho queues what it has to send and leaves the writing to our loop.
        self._client.on_socket_register_write = lambda *_: None
        self._batch: list[Message] = []
        self._unanswered: dict[int | None, list[str]] = {}
        """The topics of each request to subscribe, by its message id."""
        self._former: Sequence[str] = ()
        self._topics_changed = threading.Event()
        self._refusal: str | None = None
        self.subscribed = threading.Event()
        self.stalled = False
        """The handler cannot keep messages, so none is being read."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="ingest", daemon=True)

    @property
    def listening(self) -> bool:
        return self.subscribed.is_set() and not self.stalled and self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()
        self._problems.watch("subscriber", self._problem)

    def follow(self, topics: Sequence[str], former: Sequence[str]) -> None:
        """Change topics on the same connection. The session gives up any of ``former`` that it holds."""
        self._topics, self._former = topics, former
        self._topics_changed.set()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def _problem(self) -> str | None:
        alive = self._thread.is_alive() or self._stopping.is_set()
        return None if alive else "its thread has died; restart the service"

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._refusal = None
            try:
                self._client.begin()
                self._client.connect(self._broker.host, self._broker.port, KEEPALIVE)
                while not self._stopping.is_set() and self._exchange():
                    pass
                reason = self._refusal or "the connection was lost"
            except OSError as error:
                reason = error.strerror or str(error)
            except Exception as error:
                log.exception("The subscription failed")
                reason = type(error).__name__
            self.subscribed.clear()
            self._batch.clear()  # never acknowledged, so the broker sends them again
            if not self._stopping.is_set():
                self._problems.report("mqtt", f"no subscription at {self._broker.url} ({reason})")
                self._stopping.wait(_RECONNECT_SECONDS)
        with suppress(OSError):
            self._client.disconnect()
            self._client.loop_write()

    def _exchange(self) -> bool:
        """Read what has arrived, keep it and acknowledge it. False when the connection is gone."""
        client = self._client
        healthy = True
        if self._topics_changed.is_set() and self.subscribed.is_set():
            self._subscribe()
        if self._readable(0.1):
            healthy = client.read(_LARGEST_BATCH, self._batch)
        if self._batch and self._keep() and healthy:
            client.acknowledge(self._batch)
        self._batch.clear()
        return healthy and not self._refusal and self._maintain()

    def _keep(self) -> bool:
        while True:
            try:
                self._handle(self._batch)
            except OSError as error:
                self.stalled = True
                self._problems.report(
                    "journal", f"cannot write ({error.strerror}); the broker holds the messages"
                )
                if self._stopping.wait(_RECONNECT_SECONDS):
                    return False
            else:
                if self.stalled:
                    self.stalled = False
                    self._problems.clear("journal")
                return True

    def _maintain(self) -> bool:
        ok = MQTTErrorCode.MQTT_ERR_SUCCESS
        return (
            not self._client.want_write() or self._client.loop_write() == ok
        ) and self._client.loop_misc() == ok

    def _readable(self, timeout: float) -> bool:
        sock: Any = self._client.socket()
        if sock is None or (hasattr(sock, "pending") and sock.pending()):
            return True
        writers = [sock] if self._client.want_write() else []
        return bool(select.select([sock], writers, [], timeout)[0])

    def _on_connect(
        self, client: Client, _data: object, _flags: object, code: ReasonCode, _props: object
    ) -> None:
        if code.is_failure:
            self._refusal = f"the broker refused: {code}"
            return
        self._unanswered.clear()
        self._subscribe()

    def _subscribe(self) -> None:
        self._topics_changed.clear()
        for group in _groups(self._topics):
            _, mid = self._client.subscribe([(topic, 1) for topic in group])
            self._unanswered[mid] = group
        for group in _groups(self._former):
            self._client.unsubscribe(group)
        self._settle()

    def _on_subscribe(
        self, _client: Client, _data: object, mid: int, codes: list[ReasonCode], _props: object
    ) -> None:
        asked = self._unanswered.pop(mid, [])
        refused = [topic for topic, code in zip(asked, codes, strict=False) if code.is_failure]
        if refused == [OPENEEW_TRACES]:  # rights that were written without it must not stop the other sensors
            log.warning("The broker refused %s, so OpenEEW's current firmware is not heard", OPENEEW_TRACES)
        elif refused:
            self._refusal = "the broker refused the subscription; check this user's topic rights"
        self._settle()

    def _settle(self) -> None:
        if not (self._unanswered or self._refusal):
            self._problems.clear("mqtt")
            self.subscribed.set()


def _groups(topics: Sequence[str]) -> list[list[str]]:
    return [list(topics[i : i + _TOPICS_PER_REQUEST]) for i in range(0, len(topics), _TOPICS_PER_REQUEST)]
