"""shm-sim load"""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from shm.cli import options
from shm.cli.runner import printable
from shm.config.loader import load_settings
from shm.errors import InputError, file_errors, require_range
from shm.motion.record import Record
from simulators.cli.connection import connect
from simulators.demo import earthquake
from simulators.load import RATE, Traffic, fleet_config, send
from simulators.pacing import back_dated_start
from simulators.sensor import Encoding

_RINGING = 15  # s that buildings are given to come to rest


def load(
    config: options.ServiceConfig = Path("shm.toml"),
    create: Annotated[
        int | None,
        typer.Option(metavar="BUILDINGS", help="Only write a new --config with so many buildings."),
    ] = None,
    sensors: Annotated[int, typer.Option(help="In each building that --create makes.")] = 1,
    seconds: Annotated[int, typer.Option(help="Of samples, from every sensor.")] = 60,
    speed: Annotated[
        float, typer.Option(help="Times real time, or 0 for as fast as the broker takes it.")
    ] = 1.0,
    earthquake_at: Annotated[
        int | None, typer.Option(metavar="SECOND", help="Shake every building for 30 s from then.")
    ] = None,
    pgv: Annotated[float, typer.Option(help="Of that earthquake, in m/s.")] = 0.5,
    real: Annotated[bool, typer.Option("--real", help="Send real samples instead of a drill.")] = False,
    encoding: Encoding = Encoding.JSON,
    mqtt: Annotated[
        str | None, typer.Option(metavar="URL", help="The broker, if not that of --config.")
    ] = None,
) -> None:
    """Send one message a second, of three axes at 100 Hz, from every configured sensor."""
    if create is not None:
        _create(config, create, sensors)
        return
    require_range("--seconds", seconds, 1, 7 * 86400)
    require_range("--speed", speed, 0, 1e6)
    require_range("--earthquake-at", earthquake_at or 0, 0, seconds - 1)
    settings = load_settings(config)
    if not settings.buildings:
        raise InputError(f"{config}: there are no [[buildings]]; make some with --create")
    quake = None if earthquake_at is None else ringing_earthquake(pgv)
    traffic = Traffic(settings, quake, earthquake_at or 0, encoding, drill=not real)
    with connect(settings, mqtt, encoding) as publisher:
        began = time.monotonic()
        behind = send(
            traffic, publisher.publish, back_dated_start(seconds, speed, time.time()) - 1, seconds, speed
        )
    count, took = len(traffic) * seconds, time.monotonic() - began
    typer.echo(
        f"Sent {count:,} messages from {len(traffic):,} sensors in {took:.1f} s: {count / took:,.0f}/s."
    )
    if behind > 1:
        typer.echo(f"That fell up to {behind:.1f} s behind the pace asked for.")


def ringing_earthquake(pgv: float) -> Record:
    shaking = earthquake(pgv).components
    return Record(
        tuple(replace(c, acceleration=np.pad(c.acceleration, (0, _RINGING * RATE))) for c in shaking)
    )


def _create(path: Path, buildings: int, sensors: int) -> None:
    require_range("--create", buildings, 1, 100_000)
    require_range("--sensors", sensors, 1, 20)
    with file_errors(path, "give --config a new file"), path.open("x", encoding="utf-8") as file:
        file.write(f'# Written by shm-sim load.\ndata_dir = "data"\n\n{fleet_config(buildings, sensors)}')
    typer.echo(
        f"Wrote {printable(str(path))} with {buildings * sensors:,} sensors in {buildings:,} buildings."
    )
