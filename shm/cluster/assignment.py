"""What a data directory's process last monitored, and so where a building's data is."""

from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from shm.config.partition import DIRECTORY_PREFIX
from shm.config.settings import Settings
from shm.errors import InputError, StoreUnavailable
from shm.store.sqlite.location import DATABASE
from shm.store.sqlite.store import SqliteStore

SHARE = "share.json"


@dataclass(frozen=True)
class Share:
    buildings: list[str] = field(default_factory=list)
    topics: list[str] = field(default_factory=list)
    """Every topic that its session has ever subscribed to, because a broker cannot be asked for them."""
    partitions: int = 1


def read_share(directory: Path) -> Share:
    try:
        return msgspec.json.decode((directory / SHARE).read_bytes(), type=Share)
    except (OSError, UnicodeError, msgspec.MsgspecError):
        return Share()


def write_share(directory: Path, share: Share) -> None:
    scratch = directory / f"{SHARE}.new"
    scratch.write_bytes(msgspec.json.encode(share))
    scratch.replace(directory / SHARE)


def data_directories(data_dir: Path) -> list[Path]:
    """The directories on this machine that hold a store: ``data_dir`` itself, and each partition's."""
    found = (data_dir, *sorted(data_dir.glob(f"{DIRECTORY_PREFIX}*")))
    return [directory for directory in found if (directory / DATABASE).exists()]


def holding(settings: Settings, event_id: str, *, to_change: bool = False) -> Settings:
    """The settings with the ``data_dir`` that holds an event. If several do, the latest owner's wins."""
    directories = data_directories(settings.data_dir)
    if directories in ([], [settings.data_dir]):
        return settings
    holders = []
    for directory in directories:
        try:
            with closing(SqliteStore(directory / DATABASE, read_only=True)) as store:
                event = store.event(event_id)
        except StoreUnavailable as error:
            raise InputError(f"data_dir: {error}; run this as the service's user") from None
        if event:
            owns = event.building in read_share(directory).buildings
            holders.append(((directory / SHARE).stat().st_mtime if owns else 0.0, event.revision, directory))
    if not holders:
        raise InputError(
            f"{settings.data_dir}: no partition here has the event {event_id!r}; "
            "run this on the machine that monitors its building"
        )
    claimed, _, directory = max(holders)
    if to_change and not claimed:
        raise InputError(
            f"{directory}: the building of {event_id!r} has moved; run this where it is monitored now"
        )
    return settings.changed(data_dir=directory)
