"""A thread that does queued jobs in order, so that whoever queues them never waits."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable

from shm.errors import StoreUnavailable
from shm.runtime.health import BEHIND_SECONDS, FAILURE_SECONDS, Problems
from shm.runtime.metrics import Metrics

log = logging.getLogger(__name__)

_RETRY_SECONDS = 1.0


Job = Callable[[], object]


class Worker:
    """A job that finds the store unavailable is run again until it works, so it must be safe to repeat.

    Meanwhile the later jobs with its ``key`` wait behind it, and the others go on.
    """

    def __init__(self, name: str, problems: Problems, metrics: Metrics) -> None:
        self._name, self._problems, self._metrics = name, problems, metrics
        self._jobs: queue.SimpleQueue[tuple[Job, str, float] | None] = queue.SimpleQueue()
        self._submitted: float | None = None  # of the job in hand
        self._held: dict[str, deque[Job]] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()
        problems.watch(f"worker {name}", self._problem)

    @property
    def blocked(self) -> bool:
        """Jobs are waiting for the store."""
        return bool(self._held)

    @property
    def backlog(self) -> int:
        return self._jobs.qsize() + sum(map(len, self._held.copy().values()))

    @property
    def busy(self) -> bool:
        return self._submitted is not None or not self._jobs.empty()

    def submit(self, job: Job, key: str = "") -> None:
        self._jobs.put((job, key, time.monotonic()))

    def stop(self) -> None:
        """Finish what is queued. What cannot be stored is left to the journal and the next start."""
        self._stopping.set()
        self._jobs.put(None)
        self._thread.join()

    def _run(self) -> None:
        retry = 0.0
        while True:
            if time.monotonic() >= retry:
                self._retry_held()
                retry = time.monotonic() + _RETRY_SECONDS
            try:
                queued = self._jobs.get(timeout=_RETRY_SECONDS if self._held else None)
            except queue.Empty:
                continue
            if queued is None:
                return
            job, key, self._submitted = queued
            if key in self._held or not self._attempt(job):
                self._held.setdefault(key, deque()).append(job)
            self._submitted = None

    def _retry_held(self) -> None:
        for key, jobs in list(self._held.items()):
            while jobs and self._attempt(jobs[0]):
                jobs.popleft()
            if not jobs:
                del self._held[key]
        if not self._held:
            self._problems.clear(f"store ({self._name})")

    def _problem(self) -> str | None:
        if not self._thread.is_alive() and not self._stopping.is_set():
            return "its thread has died; restart the service"
        submitted = self._submitted
        if submitted is not None and time.monotonic() - submitted > BEHIND_SECONDS:
            return f"its work has waited for over {BEHIND_SECONDS:g} s"
        return None

    def _attempt(self, job: Job) -> bool:
        """False if it must be run again."""
        try:
            job()
        except StoreUnavailable as error:
            self._problems.report(f"store ({self._name})", str(error))
            return False
        except Exception as error:
            self._metrics.failures.labels(self._name).inc()
            log.exception("A job of %s failed", self._name)
            self._problems.report(self._name, f"failed with {type(error).__name__}", FAILURE_SECONDS)
        return True
