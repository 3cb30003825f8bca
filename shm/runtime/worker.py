"""A thread that does queued jobs in order, so that whoever queues them never waits."""

import logging
import queue
import threading
import time
from collections.abc import Callable

from shm.errors import StoreUnavailable
from shm.runtime.health import BEHIND_SECONDS, FAILURE_SECONDS, Problems
from shm.runtime.metrics import Metrics

log = logging.getLogger(__name__)

_RETRY_SECONDS = 1.0


class Worker:
    """A job that finds the store unavailable is run again until it works, so it must be safe to repeat."""

    def __init__(self, name: str, problems: Problems, metrics: Metrics) -> None:
        self._name, self._problems, self._metrics = name, problems, metrics
        self._jobs: queue.SimpleQueue[tuple[Callable[[], object], float] | None] = queue.SimpleQueue()
        self._submitted: float | None = None  # of the job in hand
        self.blocked = False
        """The job in hand is waiting for the store."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()
        problems.watch(f"worker {name}", self._problem)

    @property
    def backlog(self) -> int:
        return self._jobs.qsize()

    def submit(self, job: Callable[[], object]) -> None:
        self._jobs.put((job, time.monotonic()))

    def stop(self) -> None:
        """Finish what is queued. What cannot be stored is left to the journal and the next start."""
        self._stopping.set()
        self._jobs.put(None)
        self._thread.join()

    def _run(self) -> None:
        while (queued := self._jobs.get()) is not None:
            job, self._submitted = queued
            if not self._complete(job):
                return
            self._submitted, self.blocked = None, False

    def _problem(self) -> str | None:
        if not self._thread.is_alive() and not self._stopping.is_set():
            return "its thread has died; restart the service"
        submitted = self._submitted
        if submitted is not None and time.monotonic() - submitted > BEHIND_SECONDS:
            return f"its work has waited for over {BEHIND_SECONDS:g} s"
        return None

    def _complete(self, job: Callable[[], object]) -> bool:
        while True:
            try:
                job()
            except StoreUnavailable as error:
                self.blocked = True
                self._problems.report(f"store ({self._name})", str(error))
                if self._stopping.wait(_RETRY_SECONDS):
                    return False
                continue
            except Exception as error:
                self._metrics.failures.labels(self._name).inc()
                log.exception("A job of %s failed", self._name)
                self._problems.report(self._name, f"failed with {type(error).__name__}", FAILURE_SECONDS)
            self._problems.clear(f"store ({self._name})")
            return True
