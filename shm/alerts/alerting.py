"""All recipients as one part that can be started, reconfigured and stopped."""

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
    """A recipient keeps one dispatcher through every reload, so that no two ever send the same message."""

    def __init__(self, store: SqliteStore, channels: Sequence[Channel]) -> None:
        self._store, self._channels = store, channels
        self._dispatchers: dict[str, Dispatcher] = {}

    def start(self) -> None:
        self.reconfigure(self._channels)

    def reconfigure(self, channels: Sequence[Channel]) -> None:
        """It waits for no receiver."""
        self._channels = channels
        configured = {channel.recipient.key: channel for channel in channels}
        for key, dispatcher in self._dispatchers.items():
            dispatcher.switch(configured.get(key))
        for key, channel in configured.items():
            if isinstance(channel, ToProgram) and not channel.webhook.signed:
                log.warning("Alerts to %s are not signed; set %s", key, SECRET_VARIABLE)
            if key not in self._dispatchers:
                self._dispatchers[key] = Dispatcher(self._store, channel)
                self._dispatchers[key].start()
        orphans = self._store.deliveries.fail_all_but(configured, "the recipient is no longer configured")
        for recipient, count in Counter(delivery.recipient for delivery in orphans).items():
            log.error("%d alert(s) to %s are given up, as it is no longer configured", count, recipient)

    def stop(self) -> None:
        deadline = time.monotonic() + _STOP_SECONDS
        for dispatcher in self._dispatchers.values():
            dispatcher.ask_to_stop()
        for dispatcher in self._dispatchers.values():
            dispatcher.join(max(0.0, deadline - time.monotonic()))

    def problems(self) -> list[str]:
        dispatchers = self._dispatchers.copy().values()
        return [f"alerts to {d.recipient}: {problem}" for d in dispatchers if (problem := d.problem)]
