"""A virtual town, its service's folder, and the earthquakes that shake it."""

import math
import os
import socket
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib import resources
from pathlib import Path
from string import Template

import numpy as np

from shm.config.buildings import BuildingSettings
from shm.config.settings import Settings
from shm.errors import InputError, file_errors
from shm.motion.record import DIRECTIONS, Record
from shm.motion.synthesis import scale_to_pgv, synthesize
from simulators.pacing import back_dated_start, interleaved
from simulators.sensor import Message, Readings, VirtualSensor
from simulators.staging import LEAD_IN, Site, ambient, dated, stage
from simulators.town import register
from simulators.vibration import vibrate

PGV, AFTERSHOCK_PGV = 0.5, 0.1  # m/s
DEAD = "depot"  # the building whose sensor loses power
_POWER_FAILS = 3.0  # s into the first earthquake
_USUAL_VS30, _SOIL_POWER = 300.0, -0.5
_DURATION = 30.0  # s
_INTERVAL = 70.0  # s between the two, for the first event to close


def claim(directory: Path) -> float:
    """Make sure that a folder is new or the demo's, and return a Unix time after all the samples in it."""
    config = directory / "shm.toml"
    with file_errors(directory, "give --data-dir a folder you can write to"):
        directory.mkdir(parents=True, exist_ok=True)
        ours = config.is_file() and config.read_bytes().startswith(_template().splitlines()[0].encode())
        if not ours and any(directory.iterdir()):
            raise InputError(
                f"{directory}: it holds other files, and virtual earthquakes must not mix with real ones; "
                "give --data-dir a new or empty folder"
            )
        return max((path.stat().st_mtime for path in directory.rglob("*")), default=0.0)


def write_config(directory: Path, mqtt_port: int, http_port: int) -> Path:
    path = directory / "shm.toml"
    with file_errors(path, "give --data-dir a folder you can write to"):
        path.write_text(Template(_template()).substitute(mqtt_port=mqtt_port, http_port=http_port))
        (directory / "buildings.csv").write_bytes(register())
    return path


def port_or_any(port: int) -> int:
    """``port`` if it can be had on loopback, and otherwise 0, which stands for any free one."""
    with socket.socket() as probe:
        if os.name == "posix":  # as servers do, so that the last run's closed connections do not count
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", port))
        except OSError:
            return 0
    return port


def earthquake(pgv: float = PGV, seeds: tuple[int, int] = (1, 2)) -> Record:
    motions = (scale_to_pgv(synthesize(duration=_DURATION, seed=seed), pgv) for seed in seeds)
    return Record(tuple(replace(m, name=name) for m, name in zip(motions, DIRECTIONS, strict=True)))


def with_aftershock(main: Record) -> Record:
    joined = []
    for first, second in zip(main.components, earthquake(AFTERSHOCK_PGV, (3, 4)).components, strict=True):
        pieces = first.acceleration, np.zeros(round(_INTERVAL / first.dt)), second.acceleration
        joined.append(replace(first, acceleration=np.concatenate(pieces)))
    return Record(tuple(joined))


def shake(settings: Settings, record: Record, not_before: float, speed: float = 0.0) -> Site:
    """What each sensor read: dated to be sent now at ``speed``, but not before ``not_before``."""
    read = dict(_staged(settings.sensed, settings, record))
    read |= {
        s: r.part(0, round((LEAD_IN + _POWER_FAILS) * r.rate)) for s, r in read.items() if s.building == DEAD
    }
    duration = max(readings.end for readings in read.values())
    return dated(read, max(back_dated_start(duration, speed, time.time()), math.ceil(not_before)))


def shake_from(settings: Settings, record: Record, start: float) -> Site:
    """As ``shake``, for sensors that have been sending until ``start`` and so need little quiet first."""
    skipped = LEAD_IN - 2
    read = {
        s: r.part(round(skipped * r.rate), r.size)
        for s, r in _staged(working(settings), settings, record).items()
    }
    return dated(read, start - skipped)


def _staged(sites: list[BuildingSettings], settings: Settings, record: Record) -> Site:
    read: dict[VirtualSensor, Readings] = {}
    rng = np.random.default_rng(0)
    for site in sites:
        gain = ((site.vs30 or _USUAL_VS30) / _USUAL_VS30) ** _SOIL_POWER
        felt = Record(tuple(replace(own, acceleration=gain * own.acceleration) for own in record.components))
        read |= stage(site, site.sensors, felt, settings.trigger, rng).readings
    return read


def calm(settings: Settings, record: Record, site: Site) -> Iterator[Message]:
    """Ambient vibration of the buildings as the record left them, from where their readings end, for ever."""
    last, streams = max(site.values(), key=lambda readings: readings.end), []
    for building in working(settings):
        past = {name: vibrate(building.model, name, c).excursions for name, c in record.horizontals().items()}
        streams.append(ambient(building, past, last.end, last.rate, np.random.default_rng()))
    return interleaved(streams)


def working(settings: Settings) -> list[BuildingSettings]:
    return [building for building in settings.sensed if building.id != DEAD]


def _template() -> str:
    return resources.files("simulators").joinpath("demo.toml").read_text(encoding="utf-8")
