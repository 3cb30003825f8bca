"""The name of an event."""

from dataclasses import dataclass
from datetime import UTC, datetime

from shm.config.buildings import BuildingSettings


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
