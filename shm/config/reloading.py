"""Which settings a running service can change."""

from typing import Any

from pydantic import BaseModel

from shm.config.settings import Settings

_LIVE = {
    "alerts",
    "ambient",
    "buildings",
    "buildings_csv",
    "country",
    "default_sensors",
    "http.public_url",
    "map",
    "retention.journal_hours",
    "retention.journal_megabytes",
    "retention.summary_days",
    "shakemap",
    "stations",
    "stations_csv",
    "trigger",
}


def reloaded(running: Settings, wanted: Settings) -> tuple[Settings, list[str]]:
    """The settings with every change that needs no restart, and the names of those that need one."""
    held: list[str] = []
    return running.changed(**_changes(running, wanted, "", held)), held


def _changes(running: BaseModel, wanted: BaseModel, prefix: str, held: list[str]) -> dict[str, Any]:
    changes = {}
    for name in type(running).model_fields:
        old, new = getattr(running, name), getattr(wanted, name)
        if prefix + name in _LIVE:
            changes[name] = new
        elif isinstance(old, BaseModel) and isinstance(new, BaseModel):
            changes[name] = old.model_copy(update=_changes(old, new, f"{prefix}{name}.", held))
        elif old != new:
            held.append(prefix + name)
    return changes
