"""Motions as messages, and the live path without its sockets and threads."""

import json
from dataclasses import replace

import numpy as np

from shm.assessment.verdict import assess
from shm.config.settings import Settings
from shm.monitor.detection.detector import Detector, Outlets
from shm.monitor.detection.to_record import to_record
from shm.monitor.health.diagnosis import diagnose
from shm.mqtt.topics import Decoder

T0 = 1_700_000_000.0
RATE = 100
ANNEX = {"id": "annex", "storeys": 7, "yield_coefficient": 0.4}
WITH_ROOF = {"sensors": [{"id": "base", "floor": 0}, {"id": "roof", "floor": 7}]}


def quake(peak=3.0, seconds=20, seed=1, rate=RATE):
    """Rows x and y of shaking at 0.4 to 4 Hz that swells and dies away."""
    rng = np.random.default_rng(seed)
    t = np.arange(round(seconds * rate)) / rate
    frequencies = np.linspace(0.4, 4, 40)[:, None]
    rows = np.array([np.sin(2 * np.pi * (frequencies * t + rng.random((40, 1)))).sum(axis=0) for _ in "xy"])
    rows *= np.sin(np.pi * t / seconds) ** 2
    return rows * peak / np.abs(rows).max()


def calm(seconds, rate=RATE):
    return np.zeros((2, round(seconds * rate)))


def sensed(*stretches, noise=0.001, seed=0):
    """Rows x, y and z as a sensor reads them: with noise, offsets and gravity."""
    motion = np.concatenate(stretches, axis=1)
    rows = np.vstack([motion, np.zeros(motion.shape[1])]) + np.array([[0.05], [-0.03], [9.81]])
    return rows + np.random.default_rng(seed).normal(0, noise, rows.shape)


def messages(rows, *, size=RATE, rate=RATE, start=T0, axes="xyz", **extra):
    return [
        {"t": start + i / rate, "rate": rate, "unit": "m/s2", **extra}
        | {axis: rows["xyz".index(axis), i : i + size].tolist() for axis in axes}
        for i in range(0, rows.shape[1], size)
    ]


class Rig:
    """One building's site, on a wall clock that the test turns."""

    def __init__(self, building=None, **settings):
        self.settings = Settings.model_validate({"buildings": [ANNEX | (building or {})], **settings})
        self.building = self.settings.buildings[0]
        self.decoder = Decoder(self.settings)
        self.now = 0.0
        self.live, self.gathered = [], []
        self.outlets = Outlets(lambda identity, chunks: self.live.append((identity, chunks)), self._finished)
        self.detector = Detector(self.building, False, self.settings, self.outlets)

    def _finished(self, gathered):
        self.gathered.append(gathered)
        gathered.stored.set()

    def send(self, stream, sensor="base", topic=None):
        for message in stream:
            payload = message if isinstance(message, bytes) else json.dumps(message).encode()
            for chunk in self.decoder.decode(topic or f"shm/annex/{sensor}/accel", payload, T0 + 1e7):
                self.detector.add(chunk, self.now)
        return self

    def diagnosis(self, sensor="base"):
        return diagnose(self.detector.latest_timelines(sensor))

    def wait(self, seconds=30):
        for _ in range(seconds):
            self.now += 1
            self.detector.tick(self.now)
        return self

    @property
    def records(self):
        """Each event's latest waveform, by id."""
        return {gathered.identity.id: to_record(gathered) for gathered in self.gathered}

    @property
    def events(self):
        return [
            replace(assess(record, self.building.model, self.building.scale), id=event_id)
            for event_id, record in self.records.items()
        ]


def codes(assessment):
    return {caveat.code for caveat in assessment.caveats}
