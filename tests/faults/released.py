"""Makes a data directory in today's format: python -m tests.faults.released tests/faults/NAME.tar.xz

Add one for each release that changes a stored format, and never make an old one again.
"""

import sys
import tarfile
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from shm.history.commit import Recorder
from shm.service import Service
from shm.store.notes import Acknowledgement, Inspection, Period
from shm.store.sqlite.location import open_store
from tests.support import free_port, wait_for
from tests.support.service import events, metric, publish, settings
from tests.support.streams import ANNEX, T0, calm, messages, quake, sensed

RATE, SAVED = 20, 100  # Hz; the second at which the service stops, in the second event
_MOTION = sensed(
    calm(15, RATE), quake(5.0, 15, 1, RATE), calm(60, RATE), quake(4.0, 15, 2, RATE), calm(40, RATE)
)
STREAM = messages((_MOTION * 1024).round() / 1024, size=RATE, rate=RATE)


def configured(directory, influxdb, webhook):
    return settings(
        directory,
        buildings=[ANNEX],
        trigger={"silence": 600},
        influxdb={"url": influxdb},
        alerts=[{"name": "hook", "webhook": webhook}],
    )


def make(archive):
    """Neither InfluxDB nor the webhook answers, so both queues are left full."""
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(archive, "x:xz") as tar:
        nowhere = f"http://127.0.0.1:{free_port()}"
        config = configured(Path(scratch), nowhere, nowhere)
        store, before = open_store(config), datetime.fromtimestamp(T0 - 86400, UTC)
        Recorder(store).inspection(Inspection("annex", before, "設備課", "none", "No cracks"))
        Recorder(store).periods([Period("annex", before, "ambient", 0.5, 0.6)])
        store.write([Acknowledgement("annex", before, "設備課", "earlier", "slight")])
        store.close()
        with Service(config) as service:
            publish(service.mqtt_url, STREAM[:SAVED])
            wait_for(lambda: metric(service, "shm_messages_received_total") == SAVED)
            wait_for(lambda: [event["status"] for event in events(service)] == ["provisional", "final"])
        for path in sorted(Path(scratch).iterdir()):
            tar.add(
                path,
                path.name,
                filter=lambda info: info.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False),
            )


if __name__ == "__main__":
    make(sys.argv[1])
