"""Periodic work on the monotonic clock. Each job has a thread, so a slow one holds up no other."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Self

from shm.errors import StoreUnavailable
from shm.runtime import clock
from shm.runtime.health import BEHIND_SECONDS, Problems, SparingLog

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    name: str
    run: Callable[[], object]
    seconds: float

    @classmethod
    def of(cls, run: Callable[[], object], seconds: float) -> Self:
        """Named after its function: ``measure_lag`` is "measure lag"."""
        function = run.func if isinstance(run, partial) else run
        name = getattr(function, "__name__", type(function).__name__)
        return cls(name.replace("_", " ").strip(), run, seconds)


class Scheduler:
    """A job first runs one interval after the start. Runs that it is too slow for are not made up."""

    def __init__(self, jobs: Iterable[Job], problems: Problems) -> None:
        self._stopping = threading.Event()
        self._threads = []
        names: list[str] = []
        for job in jobs:
            names.append(job.name)
            namesakes = names.count(job.name)  # or one's success would clear the other's failure
            runner = _Runner(job, f"job {job.name}" + f" ({namesakes})" * (namesakes > 1), self._stopping)
            problems.watch(runner.name, runner.problem)
            self._threads.append(runner.thread)

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Wait for the runs in progress."""
        self._stopping.set()
        for thread in self._threads:
            if thread.is_alive():
                thread.join()


class _Runner:
    def __init__(self, job: Job, name: str, stopping: threading.Event) -> None:
        self.name, self._job, self._stopping = name, job, stopping
        self.thread = threading.Thread(target=self._repeat, name=name, daemon=True)
        self._began: float | None = None  # the run in progress
        self._failure: str | None = None
        self._log = SparingLog(log)

    def problem(self) -> str | None:
        if self.thread.ident and not self.thread.is_alive() and not self._stopping.is_set():
            return "its thread has died; restart the service"
        began = self._began
        if began is not None and clock.monotonic() - began > BEHIND_SECONDS:
            return f"it has been running for over {BEHIND_SECONDS:g} s"
        return self._failure

    def _repeat(self) -> None:
        wait = self._job.seconds
        while not self._stopping.wait(wait):
            began = self._began = clock.monotonic()
            self._run()
            self._began = None
            wait = max(0.0, self._job.seconds - (clock.monotonic() - began))

    def _run(self) -> None:
        try:
            self._job.run()
        except StoreUnavailable as error:
            self._failure = str(error)
            self._log.warning("store", f"The {self.name} failed: {error}")
        except Exception as error:
            self._failure = f"failed with {type(error).__name__}"
            self._log.warning(self._failure, f"The {self.name} failed", traceback=True)
        else:
            self._failure = None
