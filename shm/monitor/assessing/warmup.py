"""Compile the kernels at start-up, so that the first earthquake does not wait for the compiler.

Run as a module, it compiles those of every kind of building, as the image's build does.
"""

from collections.abc import Iterable

import numpy as np

from shm.assessment.estimated.chances import Subject, exceedances
from shm.assessment.verdict import assess
from shm.formats.wire.payload import as_rows
from shm.monitor.detection.levels import LevelMeter
from shm.monitor.streams.chunk import Chunk
from shm.motion.record import Component, Record
from shm.motion.spikes import without_spikes
from shm.shaking.field import shaking_at
from shm.shaking.measures import WIDTH
from shm.shaking.places import Stations
from shm.structures.protocol import Building
from shm.structures.registry import STRUCTURES, make_building, structure_of
from shm.structures.uncertainty import Uncertainty


def warm_up(buildings: Iterable[Building]) -> None:
    wave = np.sin(np.arange(300) / 10)
    without_spikes(wave)
    for kind in "hifd":
        as_rows(np.frombuffer(bytes(8), kind), "x", 1.0, interleaved=kind != "d")
    meter = LevelMeter()
    meter.feed(Chunk("", "", False, 1e9, 100.0, "xyz", np.tile(wave, (3, 1)).astype(np.float32)))
    meter.unfinished()
    kinds = one_of_each_kind(buildings)
    for building in kinds:
        assess(Record((Component("x", 0.01, wave),)), building)
    for building in kinds[:1]:
        _estimate(building)


def _estimate(building: Building) -> None:
    one, row = np.ones(1), np.ones((1, WIDTH))
    station = Stations(one, one, one, np.array([""]), row, row, np.zeros(1, bool))
    exceedances(
        [Subject(building, structure_of(building).scale, Uncertainty())], shaking_at(station, station)
    )


def one_of_each_kind(buildings: Iterable[Building]) -> list[Building]:
    """One building for each kind of model. Assessing these compiles every kernel that the rest need."""
    return list({(type(b), structure_of(b).by_storey): b for b in buildings}.values())


def _every_kind() -> list[Building]:
    by_storey = make_building("rc", {"storeys": 2, "undated": True, "storey_model": True})
    return [by_storey, *(make_building(name, {"storeys": 2, "undated": True}) for name in STRUCTURES)]


if __name__ == "__main__":
    warm_up(_every_kind())
