"""What /metrics counts."""

from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from shm.formats.wire.payload import Reason


class Metrics:
    def __init__(self) -> None:
        registry = self.registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.received = Counter("shm_messages_received", "Messages from the broker", registry=registry)
        self.rejected = Counter("shm_messages_rejected", "Malformed messages", ["reason"], registry=registry)
        for reason in get_args(Reason):
            self.rejected.labels(reason)
        self.repeated = Counter("shm_messages_repeated", "Messages already held", registry=registry)
        self.assessments = Counter("shm_assessments", "Assessments stored", ["status"], registry=registry)
        self.failures = Counter("shm_failures", "Unexpected exceptions", ["stage"], registry=registry)
        self.assessment_seconds = Histogram(
            "shm_assessment_seconds", "Time to make a final assessment", registry=registry
        )
        self.backlog = Gauge("shm_assessment_backlog", "Work waiting for the assessors", registry=registry)
        self.lag = Gauge("shm_ingest_lag_seconds", "How far ingest has fallen behind", registry=registry)
        self.outbox = Gauge("shm_outbox_pending", "Undelivered rows", ["channel"], registry=registry)
        self.sensors = Gauge("shm_sensors", "Sensors in each state", ["state"], registry=registry)
        self.connected = Gauge("shm_mqtt_connected", "1 while subscribed", registry=registry)
