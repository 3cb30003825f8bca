"""Configured buildings as the estimates take them."""

from collections.abc import Sequence

from shm.assessment.estimated.chances import Subject
from shm.config.buildings import BuildingSettings


def subjects_of(buildings: Sequence[BuildingSettings]) -> list[Subject]:
    """Like buildings share one, and so its work."""
    shared: dict[object, Subject] = {}
    return [
        shared.get(key := (id(b.model), b.scale, b.spread))
        or shared.setdefault(key, Subject(b.model, b.scale, b.spread))
        for b in buildings
    ]
