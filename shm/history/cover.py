"""Which buildings have no sensor near enough to estimate their shaking."""

from collections.abc import Sequence

from shm.config.buildings import BuildingSettings
from shm.shaking.field import REACH
from shm.shaking.places import nearest, places_of


def beyond_reach(buildings: Sequence[BuildingSettings], sensed: Sequence[BuildingSettings]) -> set[str]:
    """The ids of those with no coordinates, or with none of the ``sensed`` within reach."""
    if not buildings:
        return set()
    distances, _ = nearest(*(places_of([own.place for own in listed]) for listed in (buildings, sensed)))
    return {own.id for own, near in zip(buildings, distances <= REACH, strict=True) if not near}
