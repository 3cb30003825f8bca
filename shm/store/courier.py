"""Delivers what waits in the outbox: in order, and at least once."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from shm.errors import Rejected
from shm.runtime.backoff import Backoff
from shm.store.sqlite.outbox import Row
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)


class Courier:
    """Drains one channel on a thread of its own, so a receiver that hangs delays no other.

    ``deliver`` returns once the receiver has the payloads. It raises Rejected if one of them is bad, and
    the batch is then halved until that one is found. Any other exception means "try again later".
    ``catch_up`` is other work for the receiver. It runs between batches, and returns whether there is more.
    """

    def __init__(
        self,
        store: SqliteStore,
        channel: str,
        deliver: Callable[[list[bytes]], None],
        *,
        batch: int,
        catch_up: Callable[[], bool] = lambda: False,
    ) -> None:
        self.channel = channel
        self._outbox = store.outbox
        self._deliver, self._catch_up = deliver, catch_up
        self._batch = batch
        self._backoff: Backoff | None = None
        self._deadline: float | None = None
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"courier-{channel}", daemon=True)

    @property
    def last_error(self) -> str | None:
        """Why the latest attempt failed, or None if it did not."""
        return backoff.error if (backoff := self._backoff) else None

    @property
    def pending(self) -> int:
        return self._outbox.pending(self.channel)

    @property
    def problem(self) -> str | None:
        died = self._thread.ident is not None and not self._thread.is_alive() and self._deadline is None
        return "its thread has died; restart the service" if died else self.last_error

    def start(self) -> None:
        self._outbox.listen(self.channel, self.retry)
        self._thread.start()
        self.wake()

    def wake(self) -> None:
        """Try now, even during a back-off: for when the receiver is known to be back."""
        if backoff := self._backoff:
            self._backoff = replace(backoff, until=0.0)
        self._woken.set()

    def retry(self) -> None:
        """Try now, unless a back-off is still running."""
        if not self._waiting():
            self._woken.set()

    def stop(self, timeout: float = 5.0) -> None:
        """Make a last attempt of at most ``timeout`` seconds. What is left waits for the next start."""
        self._deadline = time.monotonic() + timeout
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _run(self) -> None:
        stopping = False
        while not stopping:
            self._woken.wait()
            self._woken.clear()
            stopping = self._deadline is not None
            if stopping or not self._waiting():
                try:
                    self._drain()
                except Exception as error:
                    self._back_off(str(error) or type(error).__name__)

    def _drain(self) -> None:
        while self._deadline is None or time.monotonic() < self._deadline:
            rows = self._outbox.oldest(self.channel, self._batch)
            if rows:
                self._send(rows)
            more = self._deadline is None and self._catch_up()
            if self.last_error is not None:
                log.info("%s: delivering again", self.channel)
            self._backoff = None
            if not (rows or more):
                return

    def _send(self, rows: list[Row]) -> None:
        try:
            self._deliver([row.payload for row in rows])
        except Rejected as error:
            if len(rows) == 1:
                self._outbox.set_aside(rows[0], str(error))
                log.error("%s: row %d was refused and is set aside: %s", self.channel, rows[0].id, error)
            else:
                self._send(rows[: len(rows) // 2])
                self._send(rows[len(rows) // 2 :])
        else:
            self._outbox.remove(rows)

    def _back_off(self, reason: str) -> None:
        if self.last_error is None:
            log.warning("%s: delivery failed and will be retried: %s", self.channel, reason)
        self._backoff = Backoff.after(self._backoff, reason)

    def _waiting(self) -> bool:
        return (backoff := self._backoff) is not None and backoff.running
