"""/healthz names what is wrong, and the rest of the service carries on."""

import threading

import pytest

from shm.errors import StoreUnavailable
from shm.history.commit import Recorder
from shm.monitor import monitor
from shm.monitor.assessing import assessor
from shm.monitor.detection import detector
from shm.monitor.health.lag import Lag
from shm.monitor.ingest import ingest
from shm.monitor.ingest.journal import segments
from shm.mqtt import topics
from shm.runtime import worker
from shm.runtime.health import Problems
from shm.runtime.metrics import Metrics
from shm.runtime.worker import Worker
from shm.service import Service
from shm.store.sqlite.store import SqliteStore
from tests.support import wait_for
from tests.support.service import events, finals, get, metric, publish, settings
from tests.support.streams import ANNEX, WITH_ROOF, Rig, calm, messages, quake, sensed

STREAM = messages(sensed(calm(40), quake(5.0), calm(40)))
thread_dies = pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")


def problems(service):
    answer = get(service, "/healthz")
    assert answer.status_code == (503 if answer.json()["problems"] else 200)
    return "\n".join(answer.json()["problems"])


def test_an_exception_at_one_building_is_reported_and_spares_the_others(tmp_path, mosquitto, monkeypatch):
    evaluate, add = assessor.evaluate, detector.Detector.add
    monkeypatch.setattr(
        assessor, "evaluate", lambda s, i, *rest: 1 / 0 if "bad" in i.id else evaluate(s, i, *rest)
    )
    monkeypatch.setattr(
        detector.Detector, "add", lambda s, c, now: 1 / 0 if c.building == "worse" else add(s, c, now)
    )
    decode = topics.decode
    monkeypatch.setattr(topics, "decode", lambda data: 1 / 0 if data == b"odd" else decode(data))
    weak = messages(sensed(calm(40), quake(0.3), calm(40)))
    buildings = [ANNEX | {"id": name} for name in ("worse", "bad", "good")]
    with Service(settings(tmp_path, mosquitto, buildings=buildings)) as service:
        for building in buildings:
            publish(mosquitto.url, [b"odd", *weak], building["id"])
        found = {event["building"]: event for event in finals(service, 2)}
        assert (found["good"]["damage"], found["bad"]["damage"]) == ("none", "unknown")
        assert "ZeroDivisionError" in " ".join(found["bad"]["warnings"])
        assert get(service, f"/api/v1/events/{found['bad']['id']}/waveform").status_code == 200
        assert "assessment of bad" in problems(service) and "samples of worse" in problems(service)

        monkeypatch.undo()
        monkeypatch.setattr(ingest, "FAILURE_SECONDS", 0)
        publish(mosquitto.url, [message | {"t": message["t"] + 100} for message in weak], "bad")
        assert finals(service, 2, building="bad")[0]["damage"] == "none"
        assert not problems(service)


@thread_dies
def test_ingest_that_lags_hangs_or_dies_is_unhealthy(tmp_path, mosquitto, monkeypatch):
    with Service(settings(tmp_path, mosquitto)) as service:
        monkeypatch.setattr(monitor, "BEHIND_SECONDS", 0.5)
        trickle = iter(messages(sensed(calm(10)), size=1))
        wait_for(lambda: publish(mosquitto.url, [next(trickle)]) or "lag: " in problems(service))
        assert metric(service, "shm_ingest_lag_seconds") > 0.5
        publish(mosquitto.url, messages(sensed(calm(100)))[10:])
        wait_for(lambda: not problems(service))
        monkeypatch.undo()

        released = threading.Event()
        monkeypatch.setattr(ingest, "BEHIND_SECONDS", 1.0)
        monkeypatch.setattr(detector.Detector, "add", lambda *_: released.wait(60) and exit_thread())
        publish(mosquitto.url, STREAM[:1])
        try:
            wait_for(lambda: "ingest: it has stood still" in problems(service))
        finally:
            released.set()
        wait_for(lambda: problems(service) == "subscriber: its thread has died; restart the service")


def exit_thread():
    raise SystemExit


@thread_dies
def test_a_worker_that_fails_falls_behind_or_dies_says_so(monkeypatch):
    found, released = Problems(), threading.Event()
    monkeypatch.setattr(worker, "BEHIND_SECONDS", 0.05)
    monkeypatch.setattr(worker, "FAILURE_SECONDS", 1.0)
    clerk = Worker("clerk", found, Metrics())
    clerk.submit(lambda: 1 / 0)
    wait_for(lambda: found.current() == ["clerk: failed with ZeroDivisionError"])
    clerk.submit(released.wait)
    wait_for(lambda: found.current() == ["worker clerk: its work has waited for over 0.05 s"])
    released.set()
    wait_for(lambda: not found.current())
    clerk.submit(exit_thread)
    wait_for(lambda: found.current() == ["worker clerk: its thread has died; restart the service"])


@pytest.mark.parametrize(
    ("sampled", "expected"),
    [
        (lambda t: t - 1e6, 0),  # a back-dated replay
        (lambda t: 0.9995 * t, 0),  # a slow clock
        (lambda t: 2 * t - 3600, 0),  # a backlog that shrinks
        (lambda t: t - 500 * (t > 100), 0),  # a clock that is set back
        (lambda t: t + 1500 * (t == 100), 0),  # a stray timestamp
        (lambda t: t / 2, 300),
    ],
)
def test_lag_is_samples_growing_older_and_not_their_age(sampled, expected):
    lag = Lag()
    for now in range(601):
        lag.update([("base", now, sampled(now)), ("dead", 0, 0)], now)
    assert lag.seconds == pytest.approx(expected, abs=1)


def test_the_journal_gives_up_its_old_segments_when_the_store_cannot_write(tmp_path, mosquitto, monkeypatch):
    def write_if_room(store, *arguments, write=SqliteStore.write):
        if len(segments(tmp_path / "journal")) > 1:
            raise StoreUnavailable("database or disk is full")
        write(store, *arguments)

    quiet = messages(sensed(calm(200)))
    for part in (quiet[:10], quiet[10:100]):  # each start begins a segment
        with Service(settings(tmp_path, mosquitto)) as service:
            publish(mosquitto.url, part)
            wait_for(lambda part=part: metric(service, "shm_messages_received_total") == len(part))
    monkeypatch.setattr(monitor, "CHECKPOINT_SECONDS", 0.2)
    monkeypatch.setattr(SqliteStore, "write", write_if_room)
    assert len(segments(tmp_path / "journal")) == 2
    with Service(settings(tmp_path, mosquitto)) as service:
        wait_for(lambda: len(segments(tmp_path / "journal")) == 1 and not problems(service))


def test_a_restart_never_lowers_the_level_of_an_open_event(tmp_path, mosquitto, monkeypatch):
    with Service(settings(tmp_path, mosquitto)) as service:
        publish(mosquitto.url, STREAM[:55])
        wait_for(lambda: [event for event in events(service) if event["damage"] == "collapse"])
    levels, commit = [], Recorder._change

    def noting(recorder, event, *rest, **more):
        levels.append((event.assessment.status, event.assessment.damage))
        return commit(recorder, event, *rest, **more)

    monkeypatch.setattr(Recorder, "_change", noting)
    with Service(settings(tmp_path, mosquitto)):
        wait_for(lambda: levels)
    assert set(levels) <= {("provisional", "collapse"), ("final", "severe")}


def test_a_roof_that_sways_long_after_the_base_is_calm_is_no_second_verdict():
    rig = Rig(WITH_ROOF)
    base = messages(sensed(calm(40), quake(3.0), calm(340)))
    roof = messages(sensed(calm(40), quake(6.0), quake(0.2, seconds=240), calm(100), seed=1))
    for below, above in zip(base, roof, strict=True):
        rig.send([below]).send([above], "roof").wait(1)
    assert [gathered.caveats for gathered in rig.gathered] == [()]
    assert not rig.wait(200).detector.windows


def test_a_job_that_cannot_be_stored_holds_up_only_its_own_building():
    found, done, mended = Problems(), [], threading.Event()

    def stubborn():
        if not mended.is_set():
            raise StoreUnavailable("disk I/O error")
        done.append("a1")

    clerk = Worker("clerk", found, Metrics())
    for job, key in ((stubborn, "a"), (lambda: done.append("a2"), "a"), (lambda: done.append("b"), "b")):
        clerk.submit(job, key)
    wait_for(lambda: done == ["b"] and found.current() == ["store (clerk): disk I/O error"])
    mended.set()
    wait_for(lambda: done == ["b", "a1", "a2"] and not found.current())
    clerk.stop()
