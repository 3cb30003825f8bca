"""shm-sim replay"""

import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from shm.cli import building as flags
from shm.cli import options
from shm.cli.output.tables import print_assessment
from shm.cli.runner import print_json
from shm.config.buildings import BuildingSettings
from shm.config.loader import load_settings
from shm.config.sensors import SensorSettings
from shm.errors import InputError, errors_at, require_range
from shm.formats.wire.packed import decode_packed
from shm.formats.wire.payload import Malformed, decode
from shm.motion.placing import placed
from shm.motion.record import Record
from simulators.api import Api
from simulators.cli.comparison import print_answers, print_measured, truths_of
from simulators.cli.connection import connect, local_url
from simulators.faults import Faults
from simulators.replay import send, verdict_on
from simulators.sensor import Encoding, VirtualSensor
from simulators.staging import Site, dated, messages, stage


@options.takes_reader
def replay(
    files: options.Files,
    config: Annotated[Path, typer.Option(metavar="FILE", help="The service's settings.")] = Path("shm.toml"),
    building: flags.BuildingId = None,
    sensor: Annotated[str | None, typer.Option(metavar="ID", help="Only this one at the base.")] = None,
    base_only: Annotated[bool, typer.Option("--base-only", help="Leave the upper floors silent.")] = False,
    floors: options.Floors = None,
    speed: Annotated[float, typer.Option(metavar="N", help="Times real time; 0 is as fast as possible.")] = 1,
    message_seconds: Annotated[float, typer.Option(metavar="SECONDS", help="The span of a message.")] = 1,
    encoding: Annotated[Encoding, typer.Option(help="The form of the messages.")] = Encoding.JSON,
    real: Annotated[bool, typer.Option("--real", help="Not a drill: it counts as an earthquake.")] = False,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="The broker, if not as configured.")] = None,
    api: Annotated[str | None, typer.Option(metavar="URL", help="The API, if not as configured.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="How long to await the verdict.")] = 90,
    noise: Annotated[float, typer.Option(metavar="M/S2", help="Add white noise of this rms.")] = 0,
    offset: Annotated[float, typer.Option(metavar="M/S2", help="Add this to every axis.")] = 0,
    loss: Annotated[float, typer.Option(metavar="RATIO", help="The share of messages never sent.")] = 0,
    duplication: Annotated[float, typer.Option(metavar="RATIO", help="The share sent twice.")] = 0,
    reordering: Annotated[float, typer.Option(metavar="RATIO", help="The share sent late.")] = 0,
    clock_drift: Annotated[float, typer.Option(metavar="RATIO", help="Seconds gained each second.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same faults.")] = 0,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
) -> None:
    """Publish a record as a building's sensors would, and set the service's answer beside the file's own.

    Upper floors are simulated from the base's record, unless --floor gives their files.
    The broker's login comes from SHM_MQTT_USERNAME and SHM_MQTT_PASSWORD.
    """
    require_range("--speed", speed, 0.01 if speed else 0, 1e6)
    require_range("--message-seconds", message_seconds, 0.001, 60, "s")
    require_range("--timeout", timeout, 0, 86400, "s")
    faults = Faults(noise, offset, loss, duplication, reordering, clock_drift, seed)
    chosen = flags.choose_building(config=config, building=building)
    settings = load_settings(config)
    if base_only and floors:
        raise InputError("--base-only leaves the upper floors silent; leave out either it or --floor")
    configured = settings.building(str(chosen.id))
    record = placed(reader.record(files, floors), configured.model.storeys)
    driven = _sensors(configured, record, sensor, base_only, config)
    with errors_at(", ".join(map(str, files))):
        staged = stage(configured, driven, record, settings.trigger, np.random.default_rng(0))
        _require_acceptable(staged.readings, message_seconds, encoding)
    base, readings = next(iter(staged.readings.items()))
    service = Api(api or local_url("http", settings.http.host, settings.http.port, "--api"))
    with connect(settings, mqtt, encoding) as publisher:
        if not as_json:
            kind = "a real event" if real else "a drill"
            pace = f"in {readings.duration / speed:.0f} s" if speed else "at once"
            topics = ", ".join(virtual.topic for virtual in staged.readings)
            typer.echo(f"Sending {readings.duration:.0f} s of samples {pace} to {topics}, as {kind}.\n")
        sent = send(
            staged.readings,
            publisher,
            service,
            speed=speed,
            message_seconds=message_seconds,
            drill=not real,
            faults=faults,
        )
    direct = chosen.assess(record)
    event = verdict_on(sent, service, timeout)
    if event is None:
        typer.echo(f"shm-sim: {_no_verdict(base, timeout, real)}", err=True)
        raise typer.Exit(1)
    truths = truths_of(staged)
    if as_json:
        print_json({"service": event, "file": direct, "simulated": truths})
    else:
        print_assessment(event)
        print_answers(event, direct)
        if any(virtual.floor for virtual in staged.readings):
            print_measured(event, direct, truths)
        typer.echo(f"\n{service.url.rstrip('/')}/api/v1/events/{event.id}")


def _sensors(
    building: BuildingSettings, record: Record, wanted: str | None, base_only: bool, config: Path
) -> list[SensorSettings]:
    for floor in sorted({c.floor for c in record.components} - {s.floor for s in building.sensors}):
        raise InputError(
            f"{config}: {building.id} has no sensor on floor {floor}; add one, or leave out that --floor"
        )
    names = [sensor.id for sensor in building.sensors if sensor.floor == 0]
    if wanted is not None and wanted not in names:
        raise InputError(
            f"{config}: {building.id} has no sensor {wanted!r} on floor 0; give --sensor {' or '.join(names)}"
        )
    return [s for s in building.sensors if (not base_only if s.floor else wanted in (None, s.id))]


def _require_acceptable(site: Site, seconds: float, encoding: Encoding) -> None:
    """The service drops a malformed message and tells no sensor, so find out before sending any."""
    now = time.time()
    try:
        for message in messages(dated(site, now - max(r.end for r in site.values())), seconds, drill=True):
            (decode_packed if encoding is Encoding.PACKED else decode)(message.payload(encoding))
    except Malformed as error:
        cure = (
            "lower --message-seconds" if error.reason == "oversize" else "check --dt and --unit, or resample"
        )
        raise InputError(f"the service would drop its messages ({error}); {cure}") from None


def _no_verdict(sensor: VirtualSensor, timeout: float, real: bool) -> str:
    checks = [
        "the record is strong enough to trigger",
        "the service uses this broker",
        f"the login may publish on {sensor.topic}",
        *["the sensor has sent no real samples for the same time"] * real,
    ]
    return f"the service gave no final verdict within {timeout:g} s; check that {', that '.join(checks)}"
