"""The full verdict comes when strong shaking has decayed, long before the event closes."""

import numpy as np

from shm.service import Service
from tests.support import wait_for
from tests.support.service import events, finals, get, publish, settings
from tests.support.streams import T0, Rig, calm, messages, quake, sensed


def decays(*motions):
    """The seconds from the stream's start at which the detector asks for a full verdict."""
    rig, found = Rig(), []
    rig.outlets.decayed = found.append
    rig.send(messages(sensed(*motions)))
    return [samples.end - T0 for samples in found]


def coda(seconds, peak=0.1):
    """Weak motion that keeps an event open."""
    return peak * np.tile(np.sin(np.arange(100 * seconds) / 13), (2, 1))


def test_it_is_asked_for_within_five_seconds_of_the_end_of_strong_shaking():
    energy = np.square(motion := quake(4.0, seconds=40)).sum(axis=0).cumsum()
    ended = 40 + np.searchsorted(energy, 0.95 * energy[-1]) / 100
    (asked,) = decays(calm(40), motion, calm(40))
    assert ended - 2 < asked < ended + 5


def test_each_swell_asks_once_and_weak_shaking_never():
    assert len(decays(calm(40), quake(4.0), coda(15), quake(3.0, seed=2), calm(40))) == 2
    assert not decays(calm(40), quake(0.05), calm(40))


def test_the_full_verdict_replaces_the_formulas_and_more_shaking_revises_it(tmp_path, mosquitto):
    parts = calm(40), quake(2.5), coda(15), quake(9.0, seed=2), coda(15), calm(40)
    stream, ends = messages(sensed(*parts)), np.cumsum([part.shape[1] // 100 for part in parts])

    def full(worse_than=-1.0):
        return [e for e in events(service) if e["basis"] == "time_history" and e["priority"] > worse_than]

    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, stream[: ends[2]])
        (first,) = wait_for(full)
        page = get(service, f"/events/{first['id']}").text
        publish(mosquitto.url, stream[ends[2] : ends[4]])
        (second,) = wait_for(
            lambda: [e for e in full(first["priority"]) if e["directions"] != first["directions"]]
        )
        publish(mosquitto.url, stream[ends[4] :])
        (final,) = finals(service)
    assert first["status"] == second["status"] == "provisional" and "the full verdict" in page
    assert first["damage"] != second["damage"] == final["damage"] and final["revision"] == 1


def test_clipped_shaking_keeps_the_formulas_lower_bound(tmp_path, mosquitto):
    rows = sensed(calm(40), quake(4.0), coda(15), calm(40)).clip([[-1], [-9], [0]], [[1], [9], [99]])
    seen = []
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, (stream := messages(rows))[:-40])
        wait_for(lambda: [e for e in events(service) if e["lower_bound"]])
        publish(mosquitto.url, stream[-40:])
        wait_for(lambda: seen.extend(events(service)) or seen[-1]["status"] == "final")
    assert all(e["lower_bound"] for e in seen)
