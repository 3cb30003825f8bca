import os
import sys
from importlib.resources import files

import pytest
from distributed import LocalCluster

from shm.errors import InputError
from simulators.cli.scenario import scenario
from simulators.cli.study import Study, study
from simulators.parallel import on_cluster, run_cases


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, scheduler_kwargs=quiet, **options) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_the_same_tables(scheduler, tmp_path):
    with on_cluster(scheduler):
        assert os.getpid() not in run_cases(lambda _: os.getpid(), range(3), "Processes")
        with pytest.raises(ZeroDivisionError):
            run_cases(lambda n: 1 / n, range(3), "A failure")
    inventory = files("simulators.scenario") / "example.csv"
    for name, address in (("here", None), ("there", scheduler)):
        study(name=Study.RC_UNLOADING, out=tmp_path / name, quick=True, scheduler=address)
        scenario(inventory, 7.0, "35.0,135.8", 10.0, output=tmp_path / name, scheduler=address)
    here, there = ({p.name: p.read_bytes() for p in (tmp_path / n).glob("*.csv")} for n in ("here", "there"))
    assert {"findings.csv", "damage.csv"} <= set(here)
    assert here == there


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1"])
def test_a_bad_address_is_explained(address):
    with pytest.raises(InputError, match="tcp://host:8786"), on_cluster(address):
        pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"shm\[dask\]"), on_cluster("tcp://127.0.0.1:1"):
        pass
