"""Follows a server through its outages, and gives the courier each record once."""

import asyncio
import logging
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from contextlib import aclosing
from enum import Enum, auto

from seedlink_client import SeedLinkError, SeedLinkPacket

from shm.bridge.notices import Notices
from shm.bridge.seedlink.courier import Courier
from shm.bridge.seedlink.feeds import Feed
from shm.bridge.seedlink.progress import Mark, Progress, Seam
from shm.bridge.seedlink.session import Patience, Session
from shm.bridge.seedlink.wanted import Server
from shm.errors import InputError
from shm.formats.wire.payload import Malformed
from shm.formats.wire.seed_record import SeedRecord, decode

log = logging.getLogger(__name__)

_REMEMBERED = 64  # records of each channel, to know one that is sent twice
_MOST_TRIES = 3  # to ask by time, which a server may not allow
_MINISEED = ("2", "3")
_POLL = 0.05  # s


class _Start(Enum):
    SEQUENCE = auto()
    TIME = auto()
    """The numbers left a hole: the server has lost its buffer, or numbered it afresh."""
    LIVE = auto()
    """Resuming runs into a packet that breaks the connection."""


class Reader:
    def __init__(
        self, server: Server, feeds: Sequence[Feed], taken: Progress, courier: Courier, patience: Patience
    ) -> None:
        self._server, self._feeds, self._taken = server, feeds, taken
        self._courier, self._patience = courier, patience
        self._of_station: dict[str, list[Feed]] = defaultdict(list)
        for feed in feeds:
            self._of_station[feed.wanted.station].append(feed)
        self._start = _Start.TIME if taken.ends() and not taken.sequences else _Start.SEQUENCE
        self._since = min(taken.ends().values(), default=0.0)
        self._tries_by_time = 0
        self._broken_at: dict[str, int] | None = None
        self._recent: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=_REMEMBERED))
        self._heard = dict.fromkeys(feeds, time.monotonic())
        self._warn = Notices().warn

    async def run(self) -> None:
        """Until it is cancelled."""
        while True:
            session = Session(self._server, self._patience)
            try:
                await session.greet()
                await self._read(session)
                continue
            except SeedLinkError as error:
                self._failed(error)
            finally:
                await session.close()
            await asyncio.sleep(self._patience.retry)

    def report_silence(self, now: float) -> None:
        """A server may accept a station that it lacks, so silence is the only sign of a wrong code."""
        if self._courier.full:
            self._heard = dict.fromkeys(self._feeds, now)
            self._warn(
                "full", "The queue is full; the rest waits at the server until the broker is back", now
            )
        elif silent := [str(f.wanted) for f, at in self._heard.items() if now - at > self._patience.silence]:
            cure = f"check the codes, and that {self._server} carries their accelerometers"
            self._warn("silent", f"Nothing usable is arriving from {', '.join(silent)}; {cure}", now)

    async def _read(self, session: Session) -> None:
        """Returns only to ask again by time."""
        start, self._start = self._start, _Start.SEQUENCE
        since = self._since if start is _Start.TIME else None
        after = {} if start is _Start.LIVE else self._taken.sequences
        last_resort = start is not _Start.SEQUENCE or self._tries_by_time >= _MOST_TRIES
        self._tries_by_time += start is _Start.TIME
        seam, first = Seam(self._taken), True
        async with aclosing(session.packets(self._feeds, after, since)) as packets:
            async for packet in packets:
                if first:
                    log.info("Receiving from %s", self._server)
                    first = False
                station = packet.station_id.replace("_", ".")
                if station not in self._of_station or packet.seqnum is None:
                    continue
                record = self._decoded(packet)
                if record and (seam.repeats(record) or _digest(record) in self._recent[record.channel]):
                    record = None
                if record and (hole := seam.hole_before(record)):
                    if not last_resort:
                        self._start, self._since = _Start.TIME, min(record.t, *self._taken.ends().values())
                        return
                    log.warning("%.1f s of %s could not be had from the server", hole, record.channel)
                mark = Mark(station, packet.seqnum, record if record and self._carry(record) else None)
                self._taken.advance(mark)
                self._courier.note(mark)
                if last_resort:
                    self._tries_by_time = 0
                while self._courier.full:
                    await asyncio.sleep(_POLL)

    def _decoded(self, packet: SeedLinkPacket) -> SeedRecord | None:
        try:
            return decode(packet.payload) if packet.payload_format in _MINISEED else None
        except Malformed as error:
            self._warn("junk", f"Ignoring a packet of {packet.station_id}: {error}", time.monotonic())
            return None

    def _carry(self, record: SeedRecord) -> bool:
        """Whether the record became a message, or waits to become one."""
        feeds = self._of_station.get(record.channel.rsplit(".", 2)[0], ())
        feed = next((feed for feed in feeds if feed.takes(record.channel)), None)
        if feed is None:
            return False
        try:
            for message in feed.messages(record):
                self._courier.carry(feed.wanted.topic, message)
        except InputError as error:
            self._warn(record.channel, f"Ignoring {record.channel}: {error}", time.monotonic())
            return False
        if not self._recent[record.channel]:
            log.info("%s goes to %s", record.channel, feed.wanted.topic)
        self._recent[record.channel].append(_digest(record))
        self._heard[feed] = time.monotonic()
        return True

    def _failed(self, error: SeedLinkError) -> None:
        self._warn(str(error), f"SeedLink at {self._server}: {error}. Trying again", time.monotonic())
        if "miniSEED" in str(error):  # version 3 finds a packet's length in the record, so cannot skip one
            if self._broken_at == self._taken.sequences:
                log.warning("The server keeps sending a broken packet; going on from its newest")
                self._start = _Start.LIVE
            self._broken_at = dict(self._taken.sequences)


def _digest(record: SeedRecord) -> int:
    return hash((record.t, record.counts.tobytes()))
