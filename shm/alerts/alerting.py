"""All recipients as one part that can be started and stopped."""

import logging
import time
from collections import Counter
from collections.abc import Sequence

from shm.alerts.channels import Channel, ToProgram
from shm.alerts.dispatcher import Dispatcher
from shm.alerts.webhook import SECRET_VARIABLE
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

_STOP_SECONDS = 1.0  # to wait for all the dispatchers together


class Alerting:
    def __init__(self, store: SqliteStore, channels: Sequence[Channel]) -> None:
        self._queue = store.deliveries
        self._dispatchers = [Dispatcher(store, channel) for channel in channels]
        for channel in channels:
            if isinstance(channel, ToProgram) and not channel.webhook.signed:
                log.warning("Alerts to %s are not signed; set %s", channel.recipient.key, SECRET_VARIABLE)

    def start(self) -> None:
        configured = (dispatcher.recipient for dispatcher in self._dispatchers)
        orphans = self._queue.fail_all_but(configured, "the recipient is no longer configured")
        for recipient, count in Counter(delivery.recipient for delivery in orphans).items():
            log.error("%d alert(s) to %s are given up, as it is no longer configured", count, recipient)
        for dispatcher in self._dispatchers:
            dispatcher.start()

    def stop(self) -> None:
        deadline = time.monotonic() + _STOP_SECONDS
        for dispatcher in self._dispatchers:
            dispatcher.ask_to_stop()
        for dispatcher in self._dispatchers:
            dispatcher.join(max(0.0, deadline - time.monotonic()))

    def problems(self) -> list[str]:
        return [f"alerts to {d.recipient}: {problem}" for d in self._dispatchers if (problem := d.problem)]
