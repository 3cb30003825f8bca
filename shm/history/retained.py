"""The retained MQTT topics, which hold each building's latest assessment and its latest drill."""

from shm.store.entries import StoredAssessment
from shm.store.sqlite.outbox import Outgoing
from shm.store.sqlite.store import MQTT_CHANNEL, SqliteStore


def all_retained(store: SqliteStore) -> list[Outgoing]:
    return [retained(event) for drill in (False, True) for event in store.latest_events(drill=drill).values()]


def retained(assessment: StoredAssessment) -> Outgoing:
    """The message for the building's retained topic."""
    topic = f"shm/{assessment.building}/{'drill' if assessment.drill else 'assessment'}"
    return Outgoing(MQTT_CHANNEL, f"{topic}\n{assessment.to_json()}".encode())
