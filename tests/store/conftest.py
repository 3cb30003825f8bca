from uuid import uuid4

import pytest

from shm.config.settings import InfluxSettings
from shm.store.influx.store import InfluxStore
from shm.store.sqlite.store import SqliteStore
from tests.support.servers import InfluxDb


@pytest.fixture(scope="module")
def shared_influxdb(tmp_path_factory):
    with InfluxDb(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.fixture
def influx_settings(shared_influxdb):
    """A bucket that does not exist yet, with a name that needs quoting."""
    return InfluxSettings(url=shared_influxdb.url, bucket=f'shm "{uuid4()}"')


@pytest.fixture
def influx_store(influx_settings):
    store = InfluxStore(influx_settings)
    yield store
    store.close()


@pytest.fixture
def sqlite_store(tmp_path):
    store = SqliteStore(tmp_path / "shm.db")
    yield store
    store.close()
