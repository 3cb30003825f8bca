"""The [[stations]] tables: sensors on open ground, which belong to no building."""

from functools import cached_property
from pathlib import Path
from typing import ClassVar

from pydantic import Field, ValidationError, field_validator

from shm.config.buildings import BuildingSettings, require_distinct
from shm.config.section import Id, Section
from shm.config.sensors import SensorSettings
from shm.errors import InputError
from shm.formats.sheet import read_sheet
from shm.formats.stations import STATION_HEADINGS, VS30_LIMITS

# The monitor follows a station as it does a building. The verdict on this stand-in is never stored.
_STAND_IN = {"storeys": 1, "yield_coefficient": 1.0, "uncertainty": {"members": 10}}


class _Ground(BuildingSettings):
    free_field: ClassVar[bool] = True


class StationSettings(Section):
    id: Id
    name: str | None = Field(default=None, max_length=200)
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    vs30: float | None = Field(default=None, ge=VS30_LIMITS[0], le=VS30_LIMITS[1])
    sensors: list[SensorSettings] = Field(default_factory=lambda: [SensorSettings(id="base")], min_length=1)

    @cached_property
    def site(self) -> BuildingSettings:
        return _Ground.model_validate(dict(self) | _STAND_IN)

    @field_validator("sensors")
    @classmethod
    def _on_the_ground(cls, sensors: list[SensorSettings]) -> list[SensorSettings]:
        require_distinct("sensors", (sensor.id for sensor in sensors))
        if any(sensor.floor for sensor in sensors):
            raise InputError("a station has no floors; leave floor out")
        return sensors


def read_station_list(path: Path) -> list[StationSettings]:
    sheet = read_sheet(
        path, ("station", "latitude", "longitude"), ("name", "vs30"), STATION_HEADINGS | {"id": "station"}
    )
    stations = []
    for entry in sheet.entries:
        try:
            stations.append(
                StationSettings(
                    id=entry.text("station"),
                    name=entry.cells.get("name", "")[:200] or None,
                    latitude=entry.number("latitude", -90, 90, "degrees"),
                    longitude=entry.number("longitude", -180, 180, "degrees"),
                    vs30=entry.number("vs30", *VS30_LIMITS, "m/s") if "vs30" in entry else None,
                )
            )
        except ValidationError:
            raise entry.error("station", "use only letters, digits, _ and -, as it goes in a topic") from None
    return stations
