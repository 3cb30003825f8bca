"""Sends one recipient's queue, at least once, on a thread of its own."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import replace

from shm.alerts.channels import Batch, Channel
from shm.alerts.failures import Mishandled, Refused, Undelivered
from shm.runtime import clock
from shm.runtime.backoff import Backoff
from shm.store.sqlite.deliveries import Delivery, State
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

MOST_REFUSALS = 25  # of one message before it is given up, which takes about ten minutes
_FAILURES_IN_ORDER = 4  # after so many, a message no longer holds back later ones of its event
_POLL_SECONDS = 0.5  # to notice ended back-offs, due digests, and rows from other processes


class Dispatcher:
    def __init__(self, store: SqliteStore, channel: Channel) -> None:
        self.recipient = channel.recipient.key
        self._store, self._queue = store, store.deliveries
        self._channel: Channel | None = channel
        self._outage: Backoff | None = None
        self._setbacks: dict[str, Backoff] = {}  # of single messages, by the id of their first row
        self._given_up: str | None = None
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"alerts-{self.recipient}", daemon=True)

    @property
    def problem(self) -> str | None:
        """Why an alert is undelivered. One that was given up is reported until another is delivered."""
        setback = self._outage or next(iter(self._setbacks.copy().values()), None)
        return setback.error if setback else self._given_up

    def start(self) -> None:
        self._queue.listen(self.recipient, self._woken.set)
        self._thread.start()

    def switch(self, channel: Channel | None) -> None:
        """Use this channel once the message in hand is dealt with. With None, send nothing more."""
        self._channel = channel
        self._woken.set()

    def ask_to_stop(self) -> None:
        """The thread tries the queue once more and ends. What is left waits for the next start."""
        self._stopping.set()
        self._woken.set()

    def join(self, timeout: float) -> None:
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _run(self) -> None:
        last_pass, channel = False, self._channel
        while not last_pass:
            last_pass = self._stopping.is_set()
            self._woken.clear()
            if channel is not self._channel:
                if channel:
                    channel.close()
                channel, self._outage, self._given_up = self._channel, None, None
                self._setbacks.clear()  # the new settings may be the cure
            if channel and not (self._outage and self._outage.running):
                try:
                    self._drain(channel)
                except Exception as error:
                    self._back_off(_safe_text(error))
            if not self._stopping.is_set():
                self._woken.wait(_POLL_SECONDS)
        if channel:
            channel.close()

    def _drain(self, channel: Channel) -> None:
        pending = self._queue.pending(self.recipient)
        if stale := [row for row in pending if row.kind == "heartbeat"][:-1]:
            self._supersede(stale)
            pending = self._queue.pending(self.recipient)
        unsent: dict[str, list[Delivery]] = {}  # by event or kind of notice, within which order is kept
        for batch in channel.due(self._store, pending):
            if channel is not self._channel:
                return
            first = batch.rows[0]
            earlier = unsent.setdefault(first.event or first.kind, [])
            setback = self._setbacks.get(first.id)
            held = any(self._failures(row) < _FAILURES_IN_ORDER for row in earlier)
            state = "pending" if held or (setback and setback.running) else self._attempt(channel, batch)
            if state == "pending":
                earlier.append(first)
            elif state == "delivered":
                self._supersede(earlier)
                earlier.clear()
        if not pending:
            self._outage = None

    def _attempt(self, channel: Channel, batch: Batch) -> State:
        key = batch.rows[0].id
        try:
            channel.send(self._store, batch)
        except Mishandled as error:
            self._outage = None
            setback = self._setbacks[key] = Backoff.after(self._setbacks.get(key), str(error))
            if not (isinstance(error, Refused) and setback.failures >= MOST_REFUSALS):
                if setback.failures == 1:
                    log.warning("Alert %s to %s will be tried again: %s", batch.id, self.recipient, error)
                return self._record(batch, "pending", str(error))
            log.error("Alert %s to %s is given up: %s", batch.id, self.recipient, error)
            self._given_up = f"{batch.id} was given up: {error}"
            return self._record(batch, "failed", str(error))
        except Exception as error:
            self._record(batch, "pending", _safe_text(error))
            raise
        log.info("Alert %s was delivered to %s", batch.id, self.recipient)
        self._outage = self._given_up = None
        return self._record(batch, "delivered", None)

    def _record(self, batch: Batch, state: State, error: str | None) -> State:
        now = clock.now()
        self._queue.update(
            [
                replace(
                    row, state=state, attempts=row.attempts + 1, attempted=now, error=error, message=batch.id
                )
                for row in batch.rows
            ]
        )
        if state != "pending":
            self._forget(batch.rows)
        return state

    def _supersede(self, rows: Sequence[Delivery]) -> None:
        """An old message must not arrive after the one that corrects it."""
        ids = {row.id for row in rows}
        current = (row for row in self._queue.pending(self.recipient) if row.id in ids) if ids else ()
        self._queue.update([replace(row, state="superseded") for row in current])
        self._forget(rows)

    def _forget(self, rows: Sequence[Delivery]) -> None:
        for row in rows:
            self._setbacks.pop(row.id, None)

    def _failures(self, row: Delivery) -> int:
        return setback.failures if (setback := self._setbacks.get(row.id)) else 0

    def _back_off(self, error: str) -> None:
        if self._outage is None and not self._stopping.is_set():
            log.warning("Alerts to %s will be tried again: %s", self.recipient, error)
        self._outage = Backoff.after(self._outage, error)


def _safe_text(error: Exception) -> str:
    """An error's text for the log. Only our own is quoted, as any other might hold the secret URL."""
    return str(error) if isinstance(error, Undelivered) else f"sending failed with {type(error).__name__}"
