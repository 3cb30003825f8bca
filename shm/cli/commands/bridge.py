"""shm bridge"""

import os
import re
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from shm.cli.commands.serve import log_to_stderr, stop_signal
from shm.errors import InputError, errors_at, require_range

if TYPE_CHECKING:
    from shm.bridge.seedlink.feeds import Feed
    from shm.config.sensors import SensorSettings
    from shm.config.settings import MqttSettings, Settings
    from shm.mqtt.client import Broker

_UDP_HOST, _UDP_PORT = "127.0.0.1", 8888
_LEAST_GAIN = 1e3  # counts per m/s²
_CLOSING_SECONDS = 3.0


def bridge(
    building: Annotated[
        str | None, typer.Option(metavar="ID", help="The building that the Shake, or a lone station, is in.")
    ] = None,
    gain: Annotated[
        float | None, typer.Option(metavar="COUNTS", help="Counts per m/s², about 384500 for a Shake.")
    ] = None,
    sensor: Annotated[str, typer.Option(metavar="ID", help="Its id among the building's sensors.")] = "base",
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="The broker: mqtt[s]://host:port.")] = None,
    ca_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The authority of an mqtts:// broker, as PEM.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check the ids against it, and use its broker.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen for UDP.")] = _UDP_HOST,
    port: Annotated[int, typer.Option(metavar="N", help="The UDP port.")] = _UDP_PORT,
    seedlink: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Read this SeedLink server instead of UDP.")
    ] = None,
    station: Annotated[
        list[str] | None,
        typer.Option(metavar="NET.STA", help="A station to read, as CI.CLC or CI.CLC=annex/base; repeat it."),
    ] = None,
    inventory: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="StationXML or FDSN station text with the gains; repeat it."),
    ] = None,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where SeedLink's progress is kept between runs.")
    ] = None,
) -> None:
    """Publish a Raspberry Shake's UDP stream, or a SeedLink server's stations, on MQTT until stopped.

    The broker's login comes from SHM_MQTT_USERNAME and SHM_MQTT_PASSWORD.
    """
    from shm.config.loader import load_settings
    from shm.config.section import ID_PATTERN

    if gain is not None:
        require_range("--gain", gain, _LEAST_GAIN, 1e7, "counts per m/s²")
    require_range("--port", port, 0, 65535)
    for flag, name in (("--building", building), ("--sensor", sensor)):
        if name is not None and not re.fullmatch(ID_PATTERN, name):
            raise InputError(f"{flag}: {name!r} is not an id; use letters, digits, _ and -")
    settings = load_settings(config) if config else None
    if seedlink is None:
        if station or inventory or state:
            raise InputError("--station, --inventory and --state are for SeedLink; give --seedlink HOST:PORT")
        if building is None or gain is None:
            raise InputError("give --building and --gain for a Shake's UDP, or --seedlink HOST:PORT")
        if settings:
            _configured(settings, config, building, sensor)
        broker = _broker(mqtt, ca_file, settings.mqtt if settings else None)
        _relay_udp(host, port, gain, broker, f"shm/{building}/{sensor}/accel")
        return
    if (host, port) != (_UDP_HOST, _UDP_PORT):
        raise InputError("--host and --port are for UDP; give the server as --seedlink HOST:PORT")
    feeds = _feeds(station or [], building, sensor, gain, inventory or [])
    for wanted in (feed.wanted for feed in feeds):
        with errors_at(f"--station {wanted}"):
            own = _configured(settings, config, wanted.building, wanted.sensor) if settings else None
            if own and (own.gain or 0) >= _LEAST_GAIN:
                raise InputError(f"the bridge sends m/s²; remove the gain of {wanted.sensor!r} from {config}")
    _relay_seedlink(seedlink, feeds, state, _broker(mqtt, ca_file, settings.mqtt if settings else None))


def _relay_udp(host: str, port: int, gain: float, broker: "Broker", topic: str) -> None:
    from shm.bridge.relay import Relay, listen
    from shm.mqtt.uplink import Uplink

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


def _relay_seedlink(address: str, feeds: "list[Feed]", path: Path | None, broker: "Broker") -> None:
    from shm.bridge.seedlink.relay import SeedLinkRelay
    from shm.bridge.seedlink.session import Patience
    from shm.bridge.seedlink.state_file import StateFile
    from shm.bridge.seedlink.wanted import Server

    with errors_at("--seedlink"):
        server = Server.at(address)
    for topic in (feed.wanted.topic for feed in feeds):
        # The broker acknowledges what it forbids, so the state would advance over samples that were dropped.
        if "/" in (broker.username or "") and topic != f"shm/{broker.username}/accel":
            raise InputError(
                f"the login {broker.username!r} may not publish on {topic}; "
                "set SHM_MQTT_USERNAME to one that may publish for every station, such as drill"
            )
    path = path or Path(re.sub(r"[^\w.]+", "-", f"seedlink-{server}") + ".json")
    with StateFile(path, server) as state:
        relay = SeedLinkRelay(server, feeds, state, Patience())
        log_to_stderr()
        stopping = stop_signal()
        print(f"shm bridge is reading: SeedLink {server}, for {broker.url}, state in {path}", flush=True)
        waiting = relay.run(broker, stopping, _CLOSING_SECONDS)
    if waiting:
        typer.echo(f"shm: {waiting} message(s) had not reached the broker; the next run asks again", err=True)


def _feeds(
    stations: list[str], building: str | None, sensor: str, gain: float | None, files: list[Path]
) -> "list[Feed]":
    from shm.bridge.seedlink import inventory
    from shm.bridge.seedlink.feeds import DescribedFeed, GainFeed, require_distinct
    from shm.bridge.seedlink.wanted import Wanted

    if not stations:
        raise InputError("give each station to read, as in --station CI.CLC")
    if (gain is None) == (not files):
        raise InputError("SeedLink carries counts; give either --inventory FILE or --gain COUNTS")
    with errors_at("--station"):
        wanted = [Wanted.parse(text, building, sensor) for text in stations]
    known = inventory.read(files)
    feeds: list[Feed] = [
        GainFeed(one, gain) if gain else DescribedFeed(one, known, time.time()) for one in wanted
    ]
    require_distinct(feeds)
    return feeds


def _configured(settings: "Settings", config: Path | None, building: str, sensor: str) -> "SensorSettings":
    known = {
        own.id: own for own in (settings.sites_by_id.get(building) or settings.building(building)).sensors
    }
    if sensor not in known:
        raise InputError(f"{config}: {building} has no sensor {sensor!r}; give --sensor {' or '.join(known)}")
    return known[sensor]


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
