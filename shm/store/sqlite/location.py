"""The local store of a configuration."""

from shm.config.settings import Settings
from shm.errors import InputError, StoreUnavailable
from shm.store.sqlite.store import INFLUXDB_CHANNEL, SqliteStore

DATABASE = "shm.sqlite"


def open_store(settings: Settings, *, must_exist: bool = False) -> SqliteStore:
    path = settings.data_dir / DATABASE
    if must_exist and not path.exists():
        raise InputError(f"data_dir: {path} does not exist; nothing has been stored with this configuration")
    try:
        return SqliteStore(path, [INFLUXDB_CHANNEL] if settings.influxdb else [])
    except StoreUnavailable as error:
        raise InputError(f"data_dir: {error}") from None
