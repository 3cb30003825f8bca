"""Stores the findings of a roll call: each building's sighting, and its miss or the withdrawal of one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from shm.config.buildings import BuildingSettings
from shm.history.commit import Recorder
from shm.history.earthquakes import SEPARATION
from shm.history.misses import Finding, is_placeholder
from shm.store.notes import Seen, Sighting


def placeholder(found: Finding, seen: Seen | None) -> Sighting:
    shock, event = found.shock, found.old.event if found.old else None
    until, witness = shock.until, shock.witnesses[0].building
    own = found.building
    sighting = Sighting(own.id, found.time, seen, event, until, shock.peak, witness=witness)
    return replace(sighting, latitude=own.latitude, longitude=own.longitude, free_field=own.free_field)


def store_excuses(recorder: Recorder, findings: Iterable[Finding]) -> None:
    """Of the buildings that did not miss their earthquake."""
    calm = []
    for found in findings:
        seen: Seen | None = "sound" if found.account == "calm" else None
        if found.old and found.old.seen != seen:
            recorder.not_missed(found.building, placeholder(found, seen))
        elif seen and not found.old:
            calm.append(placeholder(found, seen))
    if calm:
        recorder.note(*calm)


def withdraw_unfounded(
    recorder: Recorder,
    buildings: dict[str, BuildingSettings],
    sightings: Sequence[Sighting],
    findings: Sequence[Finding],
) -> None:
    """Withdraw each miss whose witness has since turned out not to have shaken hard."""
    claimed = {(found.building.id, found.time) for found in findings}
    for old in sightings:
        if (
            old.seen == "missed"
            and is_placeholder(old)
            and old.building in buildings
            and (old.building, old.time) not in claimed
        ):
            its = [s for s in sightings if s.building == old.witness and abs(s.time - old.time) <= SEPARATION]
            if its and not any(s.strong for s in its):
                recorder.not_missed(buildings[old.building], replace(old, seen=None))
