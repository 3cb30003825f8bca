"""The retained MQTT topics, which hold each building's latest assessment and its latest drill."""

from datetime import timedelta

from shm.history.earthquakes import SEPARATION
from shm.history.identity import MISSED
from shm.runtime import clock
from shm.store.entries import StoredAssessment
from shm.store.notes import Sighting
from shm.store.protocol import Store
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import MQTT_CHANNEL

_FUTURE = timedelta(minutes=30)  # an event dated beyond this must not shadow those that follow it


def all_retained(store: Store) -> list[Outgoing]:
    real = store.latest_events(drill=False)
    for name, sighting in store.latest_notes(Sighting).items():
        if missed := _missed(store, sighting):
            real[name] = missed
    return [_message(event, event) for event in (*real.values(), *store.latest_events(drill=True).values())]


def retained_after(store: Store, new: StoredAssessment, stored: StoredAssessment | None) -> list[Outgoing]:
    """What to publish when ``new`` replaces ``stored``. An old event from a backlog replaces no newer one."""
    if new.withdrawn:
        published = stored and not stored.withdrawn and not (stored.missed and stored.status == "provisional")
        return [_message(new, _latest_besides(store, new))] if published else []
    if new.missed and new.status == "provisional":
        return []
    other = None if new.drill else _latest_besides(store, new)
    if new.missed and other and other.start < new.start + SEPARATION:  # its own poor record of the same
        other = None
    return [] if other and new.start < other.start < clock.now() + _FUTURE else [_message(new, new)]


def _latest_besides(store: Store, event: StoredAssessment) -> StoredAssessment | None:
    others = [*store.events(building=event.building, drill=event.drill, limit=2).items]
    for sighting in (
        () if event.drill else store.notes(Sighting, event.building, since=event.start + SEPARATION, limit=1)
    ):
        others += filter(None, [_missed(store, sighting)])
    return max((own for own in others if own.id != event.id), key=lambda own: own.start, default=None)


def _missed(store: Store, sighting: Sighting) -> StoredAssessment | None:
    is_miss = sighting.seen == "missed" and sighting.event and sighting.event.endswith(MISSED)
    return store.event(sighting.event) if is_miss and sighting.event else None


def _message(about: StoredAssessment, event: StoredAssessment | None) -> Outgoing:
    """An empty message clears the topic."""
    topic = f"shm/{about.building}/{'drill' if about.drill else 'assessment'}"
    return Outgoing(MQTT_CHANNEL, f"{topic}\n{event.to_json() if event else ''}".encode())
