"""Reaching the service that a configuration describes."""

import os

from shm.config import settings as config
from shm.config.settings import Settings
from shm.errors import InputError
from simulators.publisher import Publisher
from simulators.sensor import Encoding


def connect(settings: Settings, url: str | None, encoding: Encoding) -> Publisher:
    """To ``url``, or else to the configured broker."""
    scheme = "mqtts" if settings.mqtt.cert_file else "mqtt"
    return Publisher(
        url or settings.mqtt.url or local_url(scheme, settings.mqtt.host, settings.mqtt.port, "--mqtt"),
        username=os.environ.get("SHM_MQTT_USERNAME") or settings.mqtt.username,
        password=settings.mqtt.password,
        ca_file=settings.mqtt.ca_file,
        encoding=encoding,
    )


def local_url(scheme: str, host: str, port: int, flag: str) -> str:
    """Where to reach a server on this machine that listens on ``host``."""
    if port == 0:
        raise InputError(f"with port = 0 the service chooses its own port; give its address with {flag}")
    return config.local_url(scheme, host, port)
