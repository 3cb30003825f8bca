import os
import signal

import pytest

import shm
from shm.assessment.event import compute
from shm.monitor.assessing import pool as processes
from tests.support.streams import quake

BUILDING = shm.RcBuilding(7, yield_coefficient=0.4)
RECORD = shm.Record([shm.Component(name, 0.01, row) for name, row in zip("xy", quake(), strict=True)])
CASE = (RECORD, BUILDING, shm.DamageScale.preset("rc"), shm.Uncertainty(), {}, {})


def test_another_process_gives_the_same_result_and_its_death_loses_nothing(monkeypatch):
    monkeypatch.setattr(processes, "cores", lambda: 2)
    assert processes.Pool([BUILDING]).run(os.getpid) == os.getpid()
    pool = processes.Pool([BUILDING] * processes.FEWEST_BUILDINGS)
    expected, other = compute(*CASE)[:2], pool.run(os.getpid)
    assert other != os.getpid()
    assert pool.run(compute, *CASE)[:2] == expected
    with pytest.raises(shm.InputError):
        pool.run(shm.RcBuilding, 0)
    os.kill(other, signal.SIGKILL)
    assert pool.run(compute, *CASE)[:2] == expected
    pool.stop()
