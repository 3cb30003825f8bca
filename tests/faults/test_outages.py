"""Real processes under faults. Each must leave exactly what an undisturbed run leaves."""

import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from shm.monitor.ingest.journal import read_checkpoint, segments
from tests.faults.day import SECONDS, SHM, day, quiet
from tests.support import wait_for
from tests.support.service import events, metric

KILLS = int(os.environ.get("SHM_TEST_KILLS", "4"))
SEED = int(os.environ.get("SHM_TEST_SEED", "1"))
linux_only = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="it needs Linux")


def test_kills_at_random_moments_lose_nothing_and_double_nothing(service, undisturbed):
    rng = random.Random(SEED)
    edges = [0, *(30 + (SECONDS - 30) * n // (KILLS - 1) for n in range(KILLS))]
    sent, checkpoints = 0, []
    for life in range(KILLS):
        moment = max(sent, rng.randint(edges[life], edges[life + 1]))
        if life % 5 == 4:  # and once more while it starts
            service.launch()
            time.sleep(rng.uniform(0, 4))
            service.kill()
        service.start()
        time.sleep(rng.uniform(0, 0.8))
        service.send(day()[sent:moment], pause=0.015)
        time.sleep(rng.choice([0, 0, 0.3]) * rng.random())
        service.kill()
        assert "Traceback" not in service.log
        checkpoints.append(read_checkpoint(service.data / "journal").earliest)
        sent = moment + rng.randint(0, 100 // KILLS)
        service.send(day()[moment:sent], pause=0)
    service.start()
    service.send(day()[sent:])
    assert service.finish() == undisturbed
    assert len(set(checkpoints)) > 1 and int(segments(service.data / "journal")[0].stem) > 0


def test_the_broker_restarts_and_influxdb_is_away_in_mid_shaking(service, shared_influxdb, undisturbed):
    service.start()
    service.send(day()[:55])
    service.broker.stop()
    wait_for(lambda: "mqtt: no subscription" in service.problems())
    service.broker.start()
    service.send(day()[55:150])
    shared_influxdb.stop()
    try:
        service.send(day()[150:])
        wait_for(lambda: "InfluxDB cannot be reached" in service.problems())
        wait_for(
            lambda: set(undisturbed["final alerts"]) <= {r.headers["webhook-id"] for r in service.hook.taken}
        )
    finally:
        shared_influxdb.start()
    assert service.finish() == undisturbed


@linux_only
def test_sigterm_at_any_stage_and_then_an_hours_backlog_at_once(service, undisturbed):
    def catches_sigterm():
        status = Path(f"/proc/{service.process.pid}/status").read_text()
        return int(status.split("SigCgt:")[1].split()[0], 16) >> (signal.SIGTERM - 1) & 1

    service.launch()
    wait_for(catches_sigterm)
    service.terminate()
    service.launch()
    wait_for((service.data / "client-id").exists)
    service.terminate()
    service.start()
    service.send(quiet(-60, 60) + day()[:70], pause=0)
    wait_for(lambda: events(service))
    service.terminate()
    service.send(day()[70:] + quiet(SECONDS, 3600 - (SECONDS - 70)), pause=0)
    service.start()
    assert service.finish() == undisturbed


@linux_only
def test_a_full_disk_and_then_a_torn_journal(service, undisturbed):
    service.start()
    service.send(day()[:65])
    wait_for(lambda: events(service))
    limits = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (5000, limits[1]))
    service.send(day()[65:130])
    wait_for(lambda: "journal: cannot write (File too large)" in service.problems())
    assert events(service)
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, limits)
    wait_for(lambda: metric(service, "shm_messages_received_total") == 130 * len(day()[0]))
    wait_for(lambda: not service.problems())

    service.kill()
    last = segments(service.data / "journal")[-1]
    last.write_bytes(last.read_bytes() + last.read_bytes()[16:500])  # a record that a power cut broke off
    service.start()
    assert "torn or corrupt" in service.log
    assert metric(service, "shm_failures_total") == 1
    service.send(day()[130:])
    assert service.finish() == undisturbed


def test_a_backup_made_in_mid_shaking_carries_on_in_place_of_the_data(service, undisturbed, tmp_path):
    def shm(*arguments):
        return subprocess.run([*SHM, *arguments, "--config", service.config], capture_output=True, text=True)

    service.start()
    second = shm("serve")
    assert (second.returncode, second.stderr.count("\n")) == (2, 1)
    assert "another shm is using" in second.stderr

    service.send(day()[:140])
    wait_for(lambda: metric(service, "shm_messages_received_total") == 140 * len(day()[0]))
    sent = 140
    with subprocess.Popen([*SHM, "backup", tmp_path / "copy", "--config", service.config]) as backup:
        while backup.poll() is None and sent < 165:
            service.send(day()[sent : sent + 1], pause=0.05)
            sent += 1
    assert backup.returncode == 0
    service.kill()

    service.data.rename(tmp_path / "lost")
    (tmp_path / "copy").rename(service.data)
    service.start()
    service.send(day()[140:])  # what came after the backup began is sent again
    assert service.finish() == undisturbed
