"""A pool of processes for a large portfolio's final assessments, which in threads would share the GIL."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from shm.monitor.assessing.warmup import one_of_each_kind, warm_up
from shm.runtime.interpreter import tune_for_serving
from shm.structures.protocol import Building

log = logging.getLogger(__name__)

T = TypeVar("T")

FEWEST_BUILDINGS = 200  # below this the events are done in seconds anyway, and the memory is saved
_MOST_PROCESSES = 4
_COURTESY = 5  # niceness, so that ingest and provisional alerts go first


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(_MOST_PROCESSES, usable or 1)


class Pool:
    """With few buildings or one core, or once a process has died, work runs in the caller's thread."""

    def __init__(self, buildings: Sequence[Building]) -> None:
        self._pool: ProcessPoolExecutor | None = None
        if len(buildings) >= FEWEST_BUILDINGS and cores() > 1:
            context = multiprocessing.get_context("spawn")  # forking a process with threads is unsafe
            self._pool = ProcessPoolExecutor(cores(), context, _prepare, (one_of_each_kind(buildings),))
            for started in [self._pool.submit(os.getpid) for _ in range(cores())]:
                started.exception()
        self.threads = 2 * cores() if self._pool else cores()
        """How many threads should call ``run``. A pool needs extra ones, as they also wait for the disk."""

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        if pool := self._pool:
            try:
                return pool.submit(function, *arguments).result()
            except BrokenProcessPool:
                log.error("An assessing process died; assessments go on, more slowly, until the next start")
                self._pool = None
        return function(*arguments)

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown()


def _prepare(buildings: Sequence[Building]) -> None:
    for name in ("SIGINT", "SIGHUP"):  # the whole group gets these, but queued work must finish first
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(_COURTESY)
    warm_up(buildings)
    tune_for_serving()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
