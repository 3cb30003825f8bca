"""shm bridge"""

import os
import re
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from shm.cli.commands.serve import log_to_stderr, stop_signal
from shm.errors import InputError, require_range

if TYPE_CHECKING:
    from shm.config.settings import MqttSettings
    from shm.mqtt.client import Broker

_CLOSING_SECONDS = 3.0


def bridge(
    building: Annotated[str, typer.Option(metavar="ID", help="The building that the Shake is in.")],
    gain: Annotated[float, typer.Option(metavar="COUNTS", help="Counts per m/s², about 384500.")],
    sensor: Annotated[str, typer.Option(metavar="ID", help="Its id among the building's sensors.")] = "base",
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="The broker: mqtt[s]://host:port.")] = None,
    ca_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The authority of an mqtts:// broker, as PEM.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check the ids against it, and use its broker.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen for UDP.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", help="The UDP port.")] = 8888,
) -> None:
    """Publish a Raspberry Shake's UDP stream on MQTT until stopped.

    The broker's login comes from SHM_MQTT_USERNAME and SHM_MQTT_PASSWORD.
    """
    from shm.bridge.relay import Relay, listen
    from shm.config.section import ID_PATTERN
    from shm.mqtt.uplink import Uplink

    require_range("--gain", gain, 1e3, 1e7, "counts per m/s²")
    require_range("--port", port, 0, 65535)
    for flag, name in (("--building", building), ("--sensor", sensor)):
        if not re.fullmatch(ID_PATTERN, name):
            raise InputError(f"{flag}: {name!r} is not an id; use letters, digits, _ and -")
    broker = _broker(mqtt, ca_file, _configured(config, building, sensor) if config else None)
    topic = f"shm/{building}/{sensor}/accel"
    log_to_stderr()
    stopping = stop_signal()
    with listen(host, port) as listener:
        uplink = Uplink(broker, topic)
        try:
            bound = listener.getsockname()[1]
            print(f"shm bridge is listening: UDP {host}:{bound}, for {topic} at {broker.url}", flush=True)
            Relay(gain, uplink, time.monotonic()).run(listener, stopping)
        finally:
            lost = uplink.close(_CLOSING_SECONDS)
    if lost:
        typer.echo(f"shm: {lost} queued message(s) never reached the broker", err=True)
        raise typer.Exit(1)


def _configured(config: Path, building: str, sensor: str) -> "MqttSettings":
    from shm.config.loader import load_settings

    settings = load_settings(config)
    names = [known.id for known in settings.building(building).sensors]
    if sensor not in names:
        raise InputError(f"{config}: {building} has no sensor {sensor!r}; give --sensor {' or '.join(names)}")
    return settings.mqtt


def _broker(url: str | None, ca_file: Path | None, configured: "MqttSettings | None") -> "Broker":
    """``mqtt.username`` is not used: it is the service's login, which may not publish samples."""
    from shm.config.settings import MqttSettings
    from shm.mqtt.client import Broker

    if url is not None:
        try:
            MqttSettings(url=url)
            (urlsplit(url).hostname or "").encode("idna")
        except ValueError:
            raise InputError(
                "--mqtt: write it as mqtt://host:port or mqtts://host:port, with no login in it"
            ) from None
    elif configured is None or (configured.url is None and configured.port == 0):
        raise InputError("give the broker with --mqtt mqtt://host:port, or a --config that has its port")
    else:
        url = configured.client_url
    mqtt = configured or MqttSettings()
    broker = Broker.at(url, os.environ.get("SHM_MQTT_USERNAME"), mqtt.password, ca_file or mqtt.ca_file)
    if ca_file and not broker.tls:
        raise InputError("--ca-file is for TLS; give the broker as mqtts://host:port")
    return broker
