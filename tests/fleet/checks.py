"""One seed of the simulation, held against what truly happened."""

import json
import tempfile
from collections import Counter
from pathlib import Path

import shm
from shm.results.damage import LEVELS, URGENCY
from tests.fleet import world as worlds
from tests.fleet.rig import DAY, Rig

_SAFE = ("none", "slight", "no_event")
_DAMAGE = 0.0125  # drift; a quarter beyond where moderate begins, so that noise and filters decide nothing
_SETTLING = 110  # s from an earthquake's start, by which every building must be accounted for
_MEMORY = Path("/dev/shm")


def wrongs(seed):
    """What the service got wrong, in words, and a count of what the seed contained."""
    world = worlds.make(seed)
    drifts = {b.id: {at: _drift(b, rows) for at, rows in b.ground.items()} for b in world.buildings}
    inspected = []

    def inspect(building, time):
        # Every inspector finds nothing, which is the most that an inspection can hide.
        inspected.append((building, time, rig.now))
        return "none"

    with (
        tempfile.TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None) as folder,
        Rig(world, Path(folder)) as rig,
    ):
        rig.run(inspect)
        log = rig.store.deliveries.log(limit=10_000).items[::-1]
        alerts = [(row, json.loads(rig.store.deliveries.body(row))) for row in log]
        found = [
            f"unhealthy: {problem}" for problem in rig.problems.current() if not problem.startswith("lag")
        ]
        found += [f"{event.id} is still provisional" for event in rig.store.provisional_events()]
    for building in world.buildings:
        visits = [(time, entered) for name, time, entered in inspected if name == building.id]
        own = [(row, body) for row, body in alerts if row.building == building.id]
        found += [
            f"{building.id} {building.faults}: {wrong}"
            for wrong in (
                *_reads_safe(world, rig, building, drifts[building.id], visits),
                *_false_alarms(world, rig, building, own),
                *_alerts(building, drifts[building.id], own),
            )
        ]
    counts = Counter(fault for building in world.buildings for _, fault in building.faults)
    counts += Counter(kind for _, kind, _ in world.service)
    counts += {
        "earthquakes": len(world.earthquakes),
        "buildings": len(world.buildings),
        "inspections": len(inspected),
        "alerts": len(alerts),
    }
    counts += {"damaged": sum(drift >= _DAMAGE for own in drifts.values() for drift in own.values())}
    return found, counts


def _drift(building, rows):
    """Of the undamaged building under the true motion, which no sensor, clock or message has touched."""
    model = shm.RcBuilding(
        building.settings["storeys"], yield_coefficient=building.settings["yield_coefficient"]
    )
    record = shm.Record(
        [shm.Component(name, 1 / worlds.RATE, row) for name, row in zip("xy", rows, strict=False)]
    )
    return max(
        d.range.drift.median
        for d in shm.assess(record, model, uncertainty=shm.Uncertainty(members=10)).directions
    )


def _reads_safe(world, rig, building, drifts, visits):
    lost = sum(size for _, kind, size in world.service if kind in ("crash", "broker outage"))
    for at in (at for at, drift in drifts.items() if drift >= _DAMAGE):
        cleared = min((entered for time, entered in visits if time > at), default=float("inf"))
        checked = [(second, seen) for second, seen in rig.seen if at + _SETTLING + lost <= second < cleared]
        if cleared == float("inf"):
            checked.append(rig.seen[-1])
        for second, seen in checked:
            entry = seen[building.id]
            if entry.level in _SAFE or (entry.damage or "none") in _SAFE:
                yield f"damaged at {at}, and reads {entry.level} ({entry.damage}) at {second}"
                break


def _false_alarms(world, rig, building, alerts):
    strong = min((at for at, peak in world.earthquakes.items() if peak > 1), default=float("inf"))
    for second, seen in rig.seen:
        level = seen[building.id].damage or "none"
        if second < strong and URGENCY.index(level) > URGENCY.index("unknown"):
            yield f"reads {level} at {second}, with no earthquake"
            break
    if not world.earthquakes and alerts:
        yield f"alerted with no earthquake: {[(row.damage, body['warnings']) for row, body in alerts]}"
    last = rig.seen[-1][1][building.id]
    if not building.faults and (last.missed or last.lower_bound or last.damage == "unknown"):
        yield f"had no fault, but ends as {last.level}, missed {last.missed}, lower bound {last.lower_bound}"


def _alerts(building, drifts, alerts):
    said = Counter((row.event, body["revision"], row.status, row.damage) for row, body in alerts)
    yield from (f"was told twice: {what}" for what, count in said.items() if count > 1)
    crossings = Counter(row.event for row, _ in alerts if row.reason == "crossed")
    crossings.subtract(row.event for row, _ in alerts if row.reason == "lowered")
    yield from (f"{event} crossed twice" for event, count in crossings.items() if count > 1)
    standing = {row.event: row for row, _ in alerts}
    clock = building.sensors[0].clock
    for at in (at for at, drift in drifts.items() if drift >= _DAMAGE):
        starts = (row.start.timestamp() - DAY - at for row in standing.values() if row.reason != "lowered")
        if not any(-60 <= start - shift <= 60 for start in starts for shift in {0, clock}):
            yield f"damaged at {at}, and no alert stands"
    for row, body in alerts:
        level = body["standing"] and body["standing"]["damage"]
        if (
            row.reason == "crossed"
            and row.damage in LEVELS
            and body["revision"] == 1
            and (not level or URGENCY.index(level) < URGENCY.index(row.damage))
        ):
            yield f"the alert for {row.event} carries the standing {level}"
