"""The HTTP application over a store and buildings of a test's choosing."""

from fastapi.testclient import TestClient
from prometheus_client import CollectorRegistry

from shm.config.settings import Settings
from shm.runtime.health import Health
from shm.web.app import create_app

AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    'two\r\nlines, "quoted" & ]]> {braces}',
    "nul\x00 escape\x1b[31m slash\\",
]


def building(building_id, **more):
    return {"id": building_id, "storeys": 7, "yield_coefficient": 0.4, **more}


def client_of(store, buildings, **tables):
    settings = Settings.model_validate({"buildings": buildings, **tables})
    app = create_app(settings, store, health=lambda: Health(True, []), registry=CollectorRegistry())
    return TestClient(app)
