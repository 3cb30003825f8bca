"""Publishing on many topics, and knowing which packets the broker has."""

from collections import deque
from collections.abc import Iterator

from shm.bridge.seedlink.progress import Mark
from shm.mqtt.client import Broker
from shm.mqtt.uplink import QUEUE_BYTES, Uplink


class Courier(Uplink):
    """Everything goes in order over one connection, so what is acknowledged is always the oldest.

    Resuming relies on that: ringserver starts all stations at the newest of their sequence numbers.
    """

    def __init__(self, broker: Broker, capacity: int = QUEUE_BYTES) -> None:
        super().__init__(broker, "", capacity)
        self._topics: deque[str] = deque()
        self._marks: deque[tuple[int, Mark]] = deque()

    @property
    def full(self) -> bool:
        return self._room <= 0

    def carry(self, topic: str, payload: bytes) -> None:
        """Nothing is refused. It is for the caller to wait while the queue is ``full``."""
        self._topics.append(topic)
        self._queue.append(payload)
        self._room -= len(payload)
        self._taken += 1

    def note(self, mark: Mark) -> None:
        """``delivered`` gives the mark back once the broker has all that was carried before it."""
        self._marks.append((self._taken, mark))

    def delivered(self) -> Iterator[Mark]:
        while self._marks and self._marks[0][0] <= self._acknowledged:
            yield self._marks.popleft()[1]

    def pump(self) -> None:
        while self._queue and self._client.is_connected() and self._window.acquire(blocking=False):
            payload = self._queue.popleft()
            self._room += len(payload)
            self._client.publish(self._topics.popleft(), payload, qos=1)
