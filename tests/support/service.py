"""Talking to a running service as sensors and dashboards do."""

import json

import httpx

from shm.config.settings import Settings
from simulators.publisher import Publisher
from tests.support import wait_for
from tests.support.streams import ANNEX

# Making a client loads the system's certificates, which is slow. Each request has its own connection.
_HTTP = httpx.Client(trust_env=False, timeout=30, headers={"Connection": "close"})


def settings(directory, broker=None, **changes):
    """For a service on free ports; with no ``broker`` it runs the embedded one."""
    return Settings.model_validate(
        {
            "data_dir": directory,
            "mqtt": {"url": broker.url} if broker else {"port": 0},
            "http": {"port": 0},
            "buildings": [ANNEX],
            **changes,
        }
    )


def publish(url, stream, building="annex", sensor="base"):
    with Publisher(url) as publisher:
        for message in stream:
            payload = message if isinstance(message, bytes) else json.dumps(message).encode()
            publisher.publish(f"shm/{building}/{sensor}/accel", payload)


def get(service, path, **params):
    _HTTP.cookies.clear()  # or one test's language would be the next one's
    return _HTTP.get(service.http_url + path, params=params)


def events(service, **params):
    return get(service, "/api/v1/events", **params).json()["items"]


def finals(service, count=1, timeout=60, **params):
    """The events, once at least ``count`` of them are final."""

    def ready():
        found = events(service, **params)
        return found if sum(event["status"] == "final" for event in found) >= count else None

    return wait_for(ready, timeout)


def metric(service, name):
    """The sum of a metric over its labels."""
    lines = get(service, "/metrics").text.splitlines()
    return sum(float(line.rsplit(" ", 1)[1]) for line in lines if line.startswith((name + " ", name + "{")))
