from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient
from prometheus_client import CollectorRegistry

from shm.config.settings import Settings
from shm.runtime.health import Health
from shm.store.sqlite.store import SqliteStore
from shm.web.app import create_app

SENSORS = [{"id": "base"}, {"id": "roof", "floor": 7}]
BUILDINGS = [
    {"id": "hall", "name": "<b>講堂</b>", "storeys": 3, "yield_period": {"x": 0.6, "y": 0.7}},
    {"id": "annex", "storeys": 7, "yield_coefficient": 0.4, "sensors": SENSORS},
]


@pytest.fixture
def site(tmp_path):
    """What the application is made from."""
    store = SqliteStore(tmp_path / "shm.db")
    yield SimpleNamespace(store=store, health=Health(True, []), registry=CollectorRegistry())
    store.close()


@pytest.fixture
def client(site):
    settings = Settings.model_validate({"buildings": BUILDINGS})
    return TestClient(create_app(settings, site.store, health=lambda: site.health, registry=site.registry))
