"""The SeedLink bridge's loop: it reads, publishes, and saves how far the broker has got."""

import asyncio
import copy
import threading
import time
from collections.abc import Sequence

from shm.bridge.notices import Notices
from shm.bridge.seedlink.courier import Courier
from shm.bridge.seedlink.feeds import Feed
from shm.bridge.seedlink.reader import Reader
from shm.bridge.seedlink.session import Patience
from shm.bridge.seedlink.state_file import StateFile
from shm.bridge.seedlink.wanted import Server
from shm.errors import InputError
from shm.mqtt.client import Broker
from shm.mqtt.uplink import QUEUE_BYTES

_POLL = 0.02  # s
_SAVE_INTERVAL = 1.0  # s


class SeedLinkRelay:
    def __init__(self, server: Server, feeds: Sequence[Feed], state: StateFile, patience: Patience) -> None:
        """Raises InputError if the state cannot be read or written."""
        self._server, self._feeds, self._state, self._patience = server, feeds, state, patience
        self._delivered = state.load({feed.wanted.station for feed in feeds})
        state.save(self._delivered)
        self._unsaved = False
        self._warn = Notices().warn

    def run(
        self, broker: Broker, stopping: threading.Event, closing: float, capacity: int = QUEUE_BYTES
    ) -> int:
        """Returns how many messages the broker still lacked ``closing`` [s] after the stop."""
        courier = Courier(broker, capacity)
        try:
            asyncio.run(self._relay(courier, stopping))
        finally:
            undelivered = courier.close(closing)
            self._save(courier)
        return undelivered

    async def _relay(self, courier: Courier, stopping: threading.Event) -> None:
        reader = Reader(self._server, self._feeds, copy.deepcopy(self._delivered), courier, self._patience)
        reading, due = asyncio.create_task(reader.run()), 0.0
        while not (stopping.is_set() or reading.done()):
            courier.pump()
            if (now := time.monotonic()) >= due:
                due = now + _SAVE_INTERVAL
                reader.report_silence(now)
                self._save(courier)
            await asyncio.sleep(_POLL)
        while reading.cancel():  # Python 3.11's wait_for, which the library uses, can swallow a cancellation
            await asyncio.wait([reading], timeout=_POLL)
        if not reading.cancelled():
            reading.result()

    def _save(self, courier: Courier) -> None:
        """A full disk does not stop the samples; a restart then only repeats some."""
        for mark in courier.delivered():
            self._delivered.advance(mark)
            self._unsaved = True
        try:
            if self._unsaved:
                self._state.save(self._delivered)
            self._unsaved = False
        except InputError as error:
            self._warn("state", f"The state is not being saved: {error}", time.monotonic())
