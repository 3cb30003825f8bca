"""What SQLite and InfluxDB both answer. One contract test holds them to it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import datetime
from typing import Any, Protocol, TypedDict, TypeVar, Unpack

from shm.assessment.spectra import RecordSpectra
from shm.motion.record import Record
from shm.store.entries import Entry, Page, SensorHealth, StoredAssessment, Summary
from shm.store.notes import N
from shm.store.paging import to_microseconds

T = TypeVar("T")


class Span(TypedDict, total=False):
    """The times in [since, until). An end that is absent or None is open."""

    since: datetime | None
    until: datetime | None


class EventFilter(Span, total=False):
    building: str | None
    drill: bool | None


class Store(Protocol):
    def write(self, entries: Sequence[Entry]) -> None:
        """Keep the entries. Writing one again replaces it, so redelivery is harmless."""

    def event(self, event_id: str) -> StoredAssessment | None: ...

    def events(
        self, *, limit: int = 50, cursor: str | None = None, **filters: Unpack[EventFilter]
    ) -> Page[StoredAssessment]:
        """Listed events that start in [since, until), newest first. A bad cursor raises InputError."""

    def latest_events(self, *, drill: bool) -> dict[str, StoredAssessment]:
        """Each building's newest event."""

    def spectra(self, event_id: str) -> RecordSpectra | None: ...

    def waveform(self, event_id: str) -> Record | None: ...

    def summaries(
        self, building: str, *, since: datetime, until: datetime, limit: int = 5000, step: int | None = None
    ) -> list[Summary]:
        """A building's summaries in [since, until), oldest first.

        With ``step``, each sensor's are merged into one for every ``step`` seconds since 1970 that has any:
        the largest peak, the rms of the rms, and ``step`` for its ``seconds``.
        """

    def sensor_health(self) -> list[SensorHealth]:
        """The newest report on each sensor."""

    def revisions(self, event_id: str) -> list[StoredAssessment]:
        """Every final revision of an event, oldest first."""

    def notes(
        self, kind: type[N], building: str | None, *, limit: int = 1000, **span: Unpack[Span]
    ) -> list[N]:
        """The notes of one kind in [since, until), newest first, of one building or with None of all."""

    def latest_notes(self, kind: type[N]) -> dict[str, N]:
        """Each building's newest note of one kind."""

    def lately(self, key: Hashable, read: Callable[[], T]) -> T:
        """What ``read`` gives. Where that is slow, a store may give what it gave a few seconds ago."""

    def kept(self, key: Hashable) -> Any:
        """The earlier answer that ``lately`` would give, or None."""

    def close(self) -> None: ...


def bounds(span: Span) -> tuple[int, int]:
    """In microseconds since 1970. An open end lies beyond any time that can be stored."""
    since, until = span.get("since"), span.get("until")
    return to_microseconds(since) if since else -(2**62), to_microseconds(until) if until else 2**62


def latest_note(store: Store, kind: type[N], building: str) -> N | None:
    """One building's newest note of a kind."""
    return next(iter(store.notes(kind, building, limit=1)), None)


def latest_event(store: Store, *, drill: bool, building: str | None = None) -> StoredAssessment | None:
    return next(iter(store.events(building=building, drill=drill, limit=1).items), None)


def all_events(
    store: Store, cursor: str | None = None, **filters: Unpack[EventFilter]
) -> Iterator[StoredAssessment]:
    """The events that match, newest first, through all the pages of ``Store.events``."""
    while True:
        page = store.events(limit=250, cursor=cursor, **filters)
        yield from page.items
        if (cursor := page.next) is None:
            return
