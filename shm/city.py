"""A ranked city, from a table of its buildings and one earthquake's stations or ShakeMap."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from shm.arguments import wrong_type
from shm.errors import InputError
from shm.results.city import BuildingEstimate, CityEstimate
from shm.results.damage import inspection_order
from shm.runtime.interpreter import without_collections
from shm.structures.era import COUNTRIES

if TYPE_CHECKING:
    from shm.config.buildings import BuildingSettings
    from shm.shaking.grid import Grid
    from shm.shaking.places import Stations

File = str | os.PathLike[str]


@without_collections()
def estimate(
    buildings: File,
    *,
    stations: File | None = None,
    shakemap: File | None = None,
    uncertainty: File | None = None,
    country: str | None = None,
) -> CityEstimate:
    """Rank the buildings of a CSV file, by a CSV file of stations, a ShakeMap's grid.xml, or both.

    ``uncertainty`` is that map's uncertainty.xml. ``country`` (JP or US) says whose codes a year refers to.
    """
    from shm.config.building_sheet import read_buildings  # its models are slow to build
    from shm.config.settings import Settings
    from shm.formats.shakemap import open_grid, parse_grid
    from shm.formats.stations import read_stations
    from shm.shaking.places import NO_STATIONS

    if stations is None and shakemap is None:
        raise InputError("give stations, a shakemap, or both")
    if uncertainty is not None and shakemap is None:
        raise InputError("uncertainty belongs to a shakemap; give that too")
    country = country.upper() if isinstance(country, str) else country
    if country not in (None, *COUNTRIES):
        raise InputError(f"country is {country!r}; give {' or '.join(COUNTRIES)}, or leave it out")
    defaults = Settings.model_validate({"country": country, "default_sensors": []})
    listed, warnings = read_buildings(_path("buildings", buildings), defaults)
    recorded, unread = (NO_STATIONS, []) if stations is None else read_stations(_path("stations", stations))
    spread = None if uncertainty is None else open_grid(_path("uncertainty", uncertainty))
    grid = None if shakemap is None else parse_grid(open_grid(_path("shakemap", shakemap)), spread)
    return ranked_estimates(listed, recorded, grid, [*warnings, *unread])


def ranked_estimates(
    buildings: Sequence["BuildingSettings"],
    stations: "Stations",
    grid: "Grid | None",
    warnings: Sequence[str] = (),
) -> CityEstimate:
    from shm.assessment.estimated.verdicts import Verdicts
    from shm.assessment.ranges import priority
    from shm.config.subjects import subjects_of
    from shm.shaking.field import shaking_at
    from shm.shaking.places import places_of

    places = places_of([building.place for building in buildings])
    field = shaking_at(places, stations, (grid.at(places), grid.at(stations)) if grid else None)
    verdicts, items = Verdicts(subjects_of(buildings), places, field), []
    for index, own in enumerate(buildings):
        damage, probabilities = verdicts.level(index, doubts := verdicts.doubts(index))
        items.append(
            BuildingEstimate(
                own.id,
                damage,
                "estimated",
                probabilities,
                priority(damage, probabilities),
                verdicts.shaking(index),
                bool(doubts),
                tuple(map(str, doubts)),
                own.name,
                own.address,
                own.latitude,
                own.longitude,
                own.structure,
                getattr(own.model, "year", None),
                own.model.storeys,
                own.importance,
            )
        )
    items.sort(key=lambda item: inspection_order(item, item.id, item.importance))
    return CityEstimate(items, [*warnings, *map(str, verdicts.remarks())], bool(grid and grid.scenario))


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, value, "the path of a file")
    return Path(value)
