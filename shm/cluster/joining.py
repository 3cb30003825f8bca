"""Taking up a share of the buildings: their history from whoever had them, and their topics."""

import logging
from collections.abc import Sequence
from contextlib import closing

from shm.cluster.assignment import Share, data_directories, read_share, write_share
from shm.cluster.history_transfer import take_over
from shm.config.partition import Partition
from shm.config.settings import Settings
from shm.errors import InputError, StoreUnavailable
from shm.mqtt.topics import Decoder
from shm.store.influx.store import InfluxStore
from shm.store.protocol import Store
from shm.store.sqlite.location import DATABASE
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)


def join(
    whole: Settings, own: Settings, partition: Partition | None, store: Store
) -> tuple[Decoder, Sequence[str]]:
    """The decoder for the ``own`` part of the ``whole`` configuration, and the topics to be given up."""
    before, count = read_share(own.data_dir), partition.count if partition else 1
    neighbours = [directory for directory in data_directories(whole.data_dir) if directory != own.data_dir]
    try:
        for directory in neighbours:  # they may hold what has not reached InfluxDB
            with closing(SqliteStore(directory / DATABASE, read_only=True)) as source:
                _take_over(store, source, own, str(directory))
        if own.influxdb and (partition or neighbours):
            with closing(InfluxStore(own.influxdb)) as influx:
                _take_over(store, influx, own, "InfluxDB")
    except StoreUnavailable as error:
        if before.partitions != count or not set(own.sites_by_id) <= set(before.buildings):
            raise InputError(
                "buildings are new to this process, and their standing levels and degradation cannot be "
                f"fetched ({error}); try again when that is mended"
            ) from None
        log.warning("Going on with the same buildings as before, unchecked: %s", error)
    elsewhere = [building for building in whole.sensed if building.id not in own.sites_by_id]
    decoder = Decoder(own, elsewhere if partition else None)
    former = sorted(set(before.topics) - set(decoder.topics))
    share = Share(list(own.sites_by_id), [*decoder.topics, *former], count)
    try:
        if share != before or neighbours:  # among neighbours, the newest claim to a building holds
            write_share(own.data_dir, share)
    except OSError as error:
        log.warning("Cannot note this process's buildings in %s (%s)", own.data_dir, error.strerror)
    return decoder, former


def _take_over(store: Store, source: Store, own: Settings, name: str) -> None:
    if taken := take_over(store, source, own.sites_by_id):
        log.info("Took over the history of %d building(s) from %s", len(taken), name)
