import threading
from contextlib import contextmanager

import pytest

from shm.monitor.monitor import Monitor
from shm.runtime.health import Problems
from shm.runtime.scheduler import Job, Scheduler
from shm.service import Service
from tests.support import wait_for
from tests.support.clocks import Clocks
from tests.support.service import get, settings


@contextmanager
def scheduled(*jobs):
    problems = Problems()
    scheduler = Scheduler(jobs, problems)
    scheduler.start()
    try:
        yield problems
    finally:
        scheduler.stop()


@pytest.mark.parametrize("step", [-3600, 3600])
def test_a_step_of_the_clock_neither_stops_nor_hurries_a_job(monkeypatch, step):
    clocks, often, seldom = Clocks(monkeypatch), [], []
    with scheduled(Job("often", lambda: often.append(1), 0.01), Job("seldom", lambda: seldom.append(1), 600)):
        wait_for(lambda: often)
        clocks.step(step)
        often.clear()
        wait_for(lambda: len(often) > 5)
    assert not seldom


def test_a_job_that_hangs_is_reported_and_holds_up_no_other(monkeypatch):
    clocks, begun, released, runs = Clocks(monkeypatch), threading.Event(), threading.Event(), []
    slow = Job("slow", lambda: begun.set() or released.wait(60), 0.01)
    with scheduled(slow, Job("quick", lambda: runs.append(1), 0.01)) as problems:
        wait_for(lambda: begun.is_set() and len(runs) > 5)
        clocks.skip(61)
        wait_for(lambda: problems.current() == ["job slow: it has been running for over 60 s"])
        released.set()
        wait_for(lambda: not problems.current())


def test_a_job_that_raises_is_unhealthy_until_it_succeeds(tmp_path, monkeypatch):
    divisor = [0]

    def count_sheep():
        return 1 / divisor[0]

    monkeypatch.setattr(Monitor, "jobs", lambda _: [(count_sheep, 0.01)])
    with Service(settings(tmp_path)) as service:
        expected = ["job count sheep: failed with ZeroDivisionError"]
        wait_for(lambda: get(service, "/healthz").json()["problems"] == expected)
        divisor[0] = 1
        wait_for(lambda: get(service, "/healthz").status_code == 200)
