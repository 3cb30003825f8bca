"""A feed: one instrument's records as the messages of one topic."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from itertools import combinations

import msgspec

from shm.bridge.seedlink.inventory import accelerometer, direction
from shm.bridge.seedlink.wanted import Wanted
from shm.errors import InputError
from shm.formats.seed_codes import awaits_others
from shm.formats.seismic.stationxml import Response
from shm.formats.wire.payload import RATES
from shm.formats.wire.seed_record import SeedRecord

_MOST_WAITING = 256  # records of channel 3 that wait for the others
_PATIENCE = 60.0  # s of them, before that is worth a warning


class Feed(ABC):
    def __init__(self, wanted: Wanted) -> None:
        self.wanted = wanted

    @property
    @abstractmethod
    def patterns(self) -> list[tuple[str | None, str]]:
        """What to ask the server for: a location, or None for any, and the channels' first two letters."""

    @abstractmethod
    def _conversion(self, record: SeedRecord) -> tuple[str, float]:
        """The axis, and m/s² along it per count."""

    def takes(self, channel: str) -> bool:
        """Whether NET.STA.LOC.CHA was asked for. A server may send more than that."""
        station, location, code = channel.rsplit(".", 2)
        return station == self.wanted.station and any(
            place in (None, location) and kind == code[:-1] for place, kind in self.patterns
        )

    def messages(self, record: SeedRecord) -> list[bytes]:
        """What can be published now that this record has come. Raises InputError if it is of no use."""
        return [self.message(record)]

    def message(self, record: SeedRecord) -> bytes:
        """One axis, which the service joins to the others by time. Raises InputError if it is of no use."""
        if not RATES[0] <= record.rate <= RATES[1]:
            raise InputError(f"its rate of {record.rate:g} Hz is outside {RATES[0]:g} to {RATES[1]:g}")
        axis, scale = self._conversion(record)
        samples = (record.counts * scale).tolist()
        return msgspec.json.encode({"t": record.t, "rate": record.rate, "unit": "m/s2", axis: samples})


class DescribedFeed(Feed):
    """The inventory says what each channel measures, and how it lies, at the time of each record."""

    def __init__(self, wanted: Wanted, known: Sequence[Response], now: float) -> None:
        super().__init__(wanted)
        self._responses = accelerometer(wanted, known, now)

    @property
    def patterns(self) -> list[tuple[str | None, str]]:
        _, location, code = self._responses[0].channel.rsplit(".", 2)
        return [(location, code[:-1])]

    def _conversion(self, record: SeedRecord) -> tuple[str, float]:
        current = [known for known in self._responses if known.start <= record.t < known.end]
        letters = {known.channel[-1] for known in current}
        for known in current:
            if known.channel == record.channel and known.scale:
                axis, sign = direction(known.channel, letters, known.dip, known.azimuth)
                return axis, sign * known.scale
        raise InputError("the inventory has no gain in acceleration for it at that time; download it again")


class GainFeed(Feed):
    """With no unit to go by, only the code N shows that an instrument is an accelerometer."""

    def __init__(self, wanted: Wanted, gain: float) -> None:
        """``gain`` is in counts per m/s²."""
        if wanted.kind and wanted.kind[1] != "N":
            raise InputError(
                f"{wanted} may measure velocity, as its second letter is not N; "
                "choose the accelerometer, such as HN or EN, or give an --inventory that has its unit"
            )
        super().__init__(wanted)
        self._gain = gain
        self._followed: str | None = None
        self._letters: set[str] = set()
        self._waiting: deque[SeedRecord] = deque(maxlen=_MOST_WAITING)

    @property
    def patterns(self) -> list[tuple[str | None, str]]:
        kinds = [self.wanted.kind] if self.wanted.kind else ["HN", "EN"]
        return [(self.wanted.location, kind) for kind in kinds]

    def messages(self, record: SeedRecord) -> list[bytes]:
        """Channel 3 waits until another shows whether it is horizontal."""
        self._note(record)
        if not awaits_others(self._letters):
            ready = [*self._waiting, record]
            self._waiting.clear()
            return [self.message(own) for own in ready]
        if not record.channel.endswith("3"):
            return [self.message(record)]
        self._waiting.append(record)
        if record.t - self._waiting[0].t > _PATIENCE or len(self._waiting) == _MOST_WAITING:
            raise InputError("no channel 1 or Z shows whether it is horizontal; give an --inventory")
        return []

    def _conversion(self, record: SeedRecord) -> tuple[str, float]:
        self._note(record)
        axis, sign = direction(record.channel, self._letters)
        return axis, sign / self._gain

    def _note(self, record: SeedRecord) -> None:
        instrument = record.channel[:-1]
        self._followed = self._followed or instrument
        if instrument != self._followed:
            raise InputError(
                f"{self._followed} was heard first; give --station {self._followed} or {instrument}"
            )
        self._letters.add(record.channel[-1])


def require_distinct(feeds: Sequence[Feed]) -> None:
    """Each topic has one instrument, and each instrument one topic."""
    for one, other in combinations(feeds, 2):
        both = f"{one.wanted} and {other.wanted}"
        if one.wanted.topic == other.wanted.topic:
            raise InputError(f"{both} would share {one.wanted.topic}; end each with its own =BUILDING/SENSOR")
        if one.wanted.station == other.wanted.station and any(
            kind == other_kind and (place == other_place or None in (place, other_place))
            for place, kind in one.patterns
            for other_place, other_kind in other.patterns
        ):
            raise InputError(f"{both} may be one instrument; give each once, as NET.STA.LOC.HN")
