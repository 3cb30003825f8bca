"""One connection to a SeedLink server, in version 3 or 4 of the protocol."""

import asyncio
import math
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import aclosing
from dataclasses import dataclass
from datetime import UTC, datetime

from seedlink_client import AsyncSeedLink, Protocol, SeedLinkError, SeedLinkPacket

from shm.bridge.seedlink.feeds import Feed
from shm.bridge.seedlink.wanted import Server
from shm.version import __version__

_VERSION_3_NUMBERS = 1 << 24


@dataclass(frozen=True)
class Patience:
    """How long [s] the bridge waits."""

    answer: float = 10.0
    keepalive: float = 10.0
    idle: float = 30.0
    """For a packet, before the connection is taken for dead."""
    retry: float = 2.0
    silence: float = 60.0
    """For a station, before it is reported."""


class Session:
    """Its methods raise SeedLinkError, and its owner must ``close`` it."""

    def __init__(self, server: Server, patience: Patience) -> None:
        self._patience = patience
        # The library's own timeouts do not cover a packet that stops halfway.
        self._client = AsyncSeedLink(
            server.host,
            server.port,
            keepalive=patience.keepalive,
            idle_timeout=math.inf,
            clientname="shm",
            clientversion=__version__,
        )

    async def greet(self) -> None:
        try:
            async with asyncio.timeout(self._patience.answer):
                await self._client.connect()
        except TimeoutError:
            raise SeedLinkError(f"no greeting within {self._patience.answer:g} s") from None

    async def packets(
        self, feeds: Sequence[Feed], after: Mapping[str, int], since: float | None
    ) -> AsyncGenerator[SeedLinkPacket, None]:
        """From the Unix time ``since`` if there is one, or else ``after`` each station's sequence number."""
        selectors: dict[str, list[str]] = {}
        for feed in feeds:
            selectors.setdefault(feed.wanted.station, []).extend(self._selector(*p) for p in feed.patterns)
        for station, own in selectors.items():
            last = after.get(station)
            if last is not None and self._client.protocol is Protocol.V3:
                last = (last + 1) % _VERSION_3_NUMBERS - 1  # the library adds one, and does not wrap round
            self._client.add_stream(station.replace(".", "_"), own, last)
        if since is not None:
            self._client.set_timewindow(datetime.fromtimestamp(math.floor(since), UTC))
        try:
            async with asyncio.timeout(self._patience.answer + len(feeds)):  # a few round trips for each
                await self._client.negotiate()
            async with aclosing(self._client.collect(reconnect=False)) as stream:
                while True:
                    async with asyncio.timeout(self._patience.idle):
                        packet = await anext(stream, None)
                    if packet is None:
                        raise SeedLinkError("the server ended the stream")
                    yield packet
        except TimeoutError:
            raise SeedLinkError("nothing is arriving") from None
        except ValueError as error:
            raise SeedLinkError(f"a packet is not miniSEED: {str(error)[:80]!r}") from None

    async def close(self) -> None:
        await self._client.close()

    def _selector(self, location: str | None, kind: str) -> str:
        if self._client.protocol is Protocol.V4:
            return f"{'*' if location is None else location}_{kind[0]}_{kind[1]}_?"
        # Servers of version 3 spell a blank location in different ways, so the feed does that choosing.
        return f"{location if location and len(location) == 2 else ''}{kind}?.D"
