"""The name of an event."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

from shm.config.buildings import BuildingSettings

MISSED = "-missed"  # ends the id of an earthquake that a building missed
ESTIMATED = "-estimated"


@dataclass(frozen=True)
class Identity:
    """What names an event. The id comes from sample time, so a replay gives the same one."""

    id: str
    building: BuildingSettings
    drill: bool
    start: datetime

    @classmethod
    def at(cls, building: BuildingSettings, drill: bool, start: int) -> "Identity":
        time = datetime.fromtimestamp(start, UTC)
        return cls(f"{building.id}-{time:%Y%m%dT%H%M%SZ}{'-drill' if drill else ''}", building, drill, time)

    @classmethod
    def of_missed(cls, building: BuildingSettings, time: datetime) -> "Identity":
        own = cls.at(building, False, int(time.timestamp()))
        return replace(own, id=own.id + MISSED)

    @classmethod
    def of_estimate(cls, building: BuildingSettings, drill: bool, time: datetime) -> "Identity":
        own = cls.at(building, drill, int(time.timestamp()))
        return replace(own, id=own.id + ESTIMATED)
