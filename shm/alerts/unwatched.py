"""The notice that buildings have lost their monitoring process, or have one again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shm.alerts.notices import REPORTING, Notice, Sensor
from shm.alerts.rules import delivery_id
from shm.config.settings import Settings
from shm.runtime import clock
from shm.store.encoding import to_json
from shm.store.entries import SensorHealth
from shm.store.sqlite.deliveries import Delivery, Parcel


@dataclass(frozen=True)
class Change:
    id: str
    """The same in any process that finds this change."""
    before: set[str]
    after: set[str]
    """The unwatched buildings, as ``before`` is."""
    partitions: tuple[str, ...]


def parcels(
    settings: Settings, change: Change, reports: Sequence[SensorHealth], healthy: bool
) -> Iterator[Parcel]:
    """News of a building goes to its recipients with ``notices``, or to all of them if it has none."""
    states = {Sensor(r.building, r.sensor): r.state for r in reports if r.building not in change.after}
    asked_for = {b.id for b in settings.buildings if any(r.notices and r.covers(b) for r in settings.alerts)}
    for recipient in settings.alerts:
        covered = [building for building in settings.buildings if recipient.covers(building)]
        names = {building.id for building in covered}
        if not (change.before ^ change.after) & (names if recipient.notices else names - asked_for):
            continue
        before, after = change.before & names, change.after & names
        sensors = sorted(Sensor(building.id, s.id) for building in covered for s in building.sensors)
        notice = Notice(
            "partitions",
            clock.now(),
            healthy and not change.after,
            len(sensors),
            sum(states.get(sensor) in REPORTING for sensor in sensors),
            tuple(sensor for sensor in sensors if states.get(sensor) == "dead"),
            partitions=change.partitions,
            unwatched=tuple(sorted(after)),
            lost=tuple(sorted(after - before)),
            regained=tuple(sorted(before - after)),
        )
        key = recipient.key
        yield Parcel(Delivery(delivery_id(key, change.id), key, notice.kind, notice.time), to_json(notice))
