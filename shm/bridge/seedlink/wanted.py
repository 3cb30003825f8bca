"""What the user asks for: a server, and stations with the topic of each."""

import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from shm.config.section import ID_PATTERN
from shm.errors import InputError

_PORT = 18000
_CODES = re.compile(
    r"([A-Z0-9]{1,8})[._]([A-Z0-9]{1,8})(?:\.(--|[A-Z0-9]{0,2})(?:\.([A-Z][A-Z0-9])[?*]?)?)?", re.ASCII
)


@dataclass(frozen=True)
class Server:
    host: str
    port: int

    @classmethod
    def at(cls, address: str) -> Self:
        try:
            parts = urlsplit(f"//{address}")
            host, port = parts.hostname or "", parts.port
            usable = host.encode("idna") and parts.netloc == address and port != 0
        except ValueError:
            usable = False
        if not usable or re.search(r"[@\s]", address):
            raise InputError("write the server as host or host:port, with no scheme or login in it")
        return cls(host, port or _PORT)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Wanted:
    """One instrument of ``station``, which is NET.STA. A code that is None is left to the bridge."""

    station: str
    location: str | None
    kind: str | None
    """The first two letters of its channels, such as HN."""
    building: str
    sensor: str

    @classmethod
    def parse(cls, text: str, building: str | None = None, sensor: str = "base") -> Self:
        """From ``NET.STA[.LOC[.HN]][=BUILDING[/SENSOR]]``. The arguments stand in for ids that it omits."""
        codes, mapped, ids = text.partition("=")
        if not (match := _CODES.fullmatch(codes.strip().upper())):
            raise InputError(
                f"{codes!r} is not a station; write NET.STA, or NET.STA.LOC.HN for one of its instruments, "
                "as in CI.CLC or CI.CLC..HN"
            )
        network, station, location, kind = match.groups()
        if mapped:
            building, slash, named = ids.partition("/")
            sensor = named if slash else sensor
        building = station if building is None else building
        for name in (building, sensor):
            if not re.fullmatch(ID_PATTERN, name):
                raise InputError(f"{name!r} is not an id; use letters, digits, _ and -")
        return cls(f"{network}.{station}", location and location.strip("-"), kind, building, sensor)

    @property
    def topic(self) -> str:
        return f"shm/{self.building}/{self.sensor}/accel"

    def includes(self, channel: str) -> bool:
        """Whether NET.STA.LOC.CHA has the codes that were given."""
        station, location, code = channel.rsplit(".", 2)
        return station == self.station and self.location in (None, location) and self.kind in (None, code[:2])

    def __str__(self) -> str:
        return ".".join(code for code in (self.station, self.location, self.kind) if code is not None)
