from contextlib import ExitStack, closing

import pytest
from apprise import URLBase

from shm.alerts import channels, dispatcher
from shm.alerts.alerting import Alerting
from shm.alerts.rules import alerts_for
from shm.history.commit import Outcome, Recorder, Report
from shm.history.identity import Identity
from shm.runtime import backoff
from shm.store.notes import Inspection
from shm.store.sqlite.location import open_store
from tests.store.samples import assessment, at
from tests.support.service import settings


class Desk:
    """The recorder and the alerts, without the sensors."""

    def __init__(self, directory, parts, alerts, **changes):
        self.settings = settings(directory, alerts=alerts, **changes)
        self.store = parts.enter_context(closing(open_store(self.settings)))
        self._recorder, self._parts = Recorder(self.store, settings=self.settings, alerts=alerts_for), parts

    def start(self):
        self.alerting = Alerting(self.store, channels.open_channels(self.settings, "http://shm.test"))
        self._parts.callback(self.alerting.stop)
        self.alerting.start()
        return self

    def record(self, damage, status="final", building="annex", seconds=0, drill=False, **changes):
        name = f"{building}-{seconds}{'-drill' * drill}"
        identity = Identity(name, self.settings.building(building), drill, at(seconds))
        made = assessment(damage=damage, **changes)
        if status == "final":
            return self._recorder.final(identity, Outcome(made), at(seconds + 60))
        return self._recorder.provisionals([Report(identity, made, at(seconds + 600).timestamp())])

    def inspect(self, damage):
        self._recorder.inspection(Inspection("annex", at(-3600), "an inspector", damage))

    def log(self, **filters):
        return self.store.deliveries.log(limit=1000, **filters).items[::-1]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """Makes a Desk on the test's one data directory, with the waits cut short."""
    monkeypatch.delenv("SHM_WEBHOOK_SECRET", raising=False)
    monkeypatch.setattr(backoff, "LONGEST_BACKOFF", 0.02)
    monkeypatch.setattr(dispatcher, "_POLL_SECONDS", 0.02)
    monkeypatch.setattr(channels, "GATHERING_SECONDS", 0)
    monkeypatch.setattr(URLBase, "throttle", lambda *_, **__: None)
    with ExitStack() as parts:
        yield lambda *alerts, **changes: Desk(tmp_path, parts, list(alerts), **changes)
