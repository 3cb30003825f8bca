"""Keeps InfluxDB a copy of the local store: it delivers the outbox, and sends again whatever was lost."""

import logging
import math
import secrets
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from shm.errors import Rejected
from shm.runtime import clock
from shm.runtime.health import SparingLog
from shm.store.entries import Entry
from shm.store.influx.marks import MARK, Mark, Marks
from shm.store.influx.refill import Slice, slices
from shm.store.influx.store import InfluxStore
from shm.store.sqlite.store import SqliteStore

log = logging.getLogger(__name__)

_SUMMARIES = 2000  # in one slice
_WORK_SECONDS, _REST_SECONDS = 0.25, 0.75  # summaries take only this share of the time, to spare ingest
_END = datetime(2200, 1, 1, tzinfo=UTC)


class Mirror:
    """One thread must make all the calls of ``deliver`` and ``catch_up``."""

    def __init__(
        self, local: SqliteStore, remote: InfluxStore, session: str, buildings: Collection[str]
    ) -> None:
        self.session, self.run = session, secrets.token_hex(8)
        self.buildings = buildings
        """Those that this process monitors. Any thread may replace it."""
        self._local, self._remote = local, remote
        self._planned: Collection[str] | None = None  # the buildings for which the next two were made
        self._owed: set[str] = set()
        self._slices: Iterator[Slice] = iter(())
        self._rested = -math.inf
        self._log = SparingLog(log)

    def deliver(self, payloads: list[bytes]) -> None:
        """Write a batch of the outbox, and with it a slice of any history that InfluxDB lacks."""
        mark = self._check()
        try:
            refilled = self._refill()
            if payloads:
                self._remote.deliver(payloads)
            self._mark(mark + 1, refilled)
        except Exception:
            self._planned = None
            raise

    def catch_up(self) -> bool:
        """Send a little of what InfluxDB lacks. Returns whether to call again at once."""
        if self._owed or self._planned is not self.buildings:
            self.deliver([])
            return True
        if clock.monotonic() >= self._rested:
            end = clock.monotonic() + _WORK_SECONDS
            while self._send_summaries() and clock.monotonic() < end:
                pass
            self._rested = clock.monotonic() + _REST_SECONDS
        return False

    def _check(self) -> int:
        """The number of InfluxDB's last mark. If it has lost anything, the refill begins here."""
        marks, sent = Marks.of(self._remote.board.read(MARK, name=self.session)), self._local.mirrored.mark()
        if marks.unbroken and marks.last.number >= sent:
            return marks.last.number
        if sent:
            self._log.warning("lost", "InfluxDB lacks results that it was sent; refilling it")
        number = max(sent, marks.last.number) + 3  # so that neither new mark follows on from an old one
        self._local.mirrored.start_again(number)
        self._planned = None
        self._remote.forget()
        self._remote.board.post(*(Mark(n, self.run).as_post(self.session) for n in (number - 1, number)))
        return number

    def _refill(self) -> list[str]:
        """Returns the buildings that this slice completes."""
        if self._planned is not (buildings := self.buildings):
            owed = self._local.mirrored.owed(buildings)
            self._planned, self._owed, self._slices = buildings, set(owed), slices(self._local, owed)
        if not self._owed:
            return []
        part = next(self._slices)
        self._write(part.entries)
        self._owed.difference_update(part.completes)
        if not self._owed:
            log.info("InfluxDB has been sent every event and note")
        return part.completes

    def _send_summaries(self) -> bool:
        """Returns whether there were any to send."""
        if not (owed := self._local.mirrored.owed_summaries()):
            return False
        building, since = owed
        if summaries := self._local.summaries(building, since=since, until=_END, limit=_SUMMARIES):
            mark = self._check()
            with suppress(Rejected):  # InfluxDB drops those older than its retention, and keeps the rest
                self._remote.write(summaries)
            self._mark(mark + 1)
        rest = summaries[-1].time if len(summaries) == _SUMMARIES else None
        self._local.mirrored.sent_summaries(building, rest)
        return self._planned is not None

    def _write(self, entries: Sequence[Entry]) -> None:
        try:
            self._remote.write(entries)
        except Rejected as error:
            if len(entries) > 1:
                self._write(entries[: len(entries) // 2])
                self._write(entries[len(entries) // 2 :])
            else:
                self._log.warning("refused", f"The refill leaves out an entry: {error}")

    def _mark(self, number: int, refilled: Collection[str] = ()) -> None:
        complete = self._planned is not None and not self._owed
        self._remote.board.post(Mark(number, self.run, complete).as_post(self.session))
        self._local.mirrored.advance(number, refilled)
