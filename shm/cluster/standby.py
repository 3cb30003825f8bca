"""The API-only process's alerts, which say that partitions have stopped when no monitor is left to."""

import logging
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from shm.alerts.alerting import Alerting
from shm.alerts.channels import Channel, open_channels
from shm.cluster.lookout import Lookout
from shm.config.settings import Settings
from shm.errors import InputError, StoreUnavailable
from shm.store.influx.store import InfluxStore
from shm.store.sqlite.location import DATABASE
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)


class Standby:
    """Its queue is a temporary file, as the process has no data directory. No fault here stops the API."""

    def __init__(self, local_url: str, healthy: Callable[[], bool]) -> None:
        self._url, self._healthy = local_url, healthy
        self._alerting: Alerting | None = None
        self._lookout: Lookout | None = None
        self._parts = ExitStack()

    def configure(self, settings: Settings) -> None:
        channels = self._usable_channels(settings)
        settings = settings.changed(alerts=[channel.recipient for channel in channels])
        if channels and not self._lookout:
            try:
                self._open(settings)
            except (OSError, StoreUnavailable) as error:
                log.warning("This process will send no alerts, as it has no temporary directory: %s", error)
        if self._alerting and self._lookout:
            self._alerting.reconfigure(channels)
            self._lookout.settings = settings

    def look(self) -> None:
        if self._lookout:
            self._lookout.look()

    def problems(self) -> list[str]:
        return self._alerting.problems() if self._alerting else []

    def close(self) -> None:
        self._parts.close()

    def _usable_channels(self, settings: Settings) -> list[Channel]:
        channels = []
        for recipient in settings.alerts:
            try:
                channels += open_channels(settings.changed(alerts=[recipient]), self._url)
            except InputError as error:
                reason = str(error).removeprefix("alerts[0]: ")
                log.warning("%s will not be told if every monitor stops: %s", recipient.key, reason)
        return channels

    def _open(self, settings: Settings) -> None:
        assert settings.influxdb
        directory = self._parts.enter_context(tempfile.TemporaryDirectory(prefix="shm-"))
        queue = self._parts.enter_context(closing(SqliteStore(Path(directory) / DATABASE)))
        shared = self._parts.enter_context(closing(InfluxStore(settings.influxdb)))
        self._alerting = Alerting(queue, [])
        self._parts.callback(self._alerting.stop)
        self._lookout = Lookout(settings, shared, queue, self._healthy)
