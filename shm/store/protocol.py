"""What SQLite and InfluxDB both answer. One contract test holds them to it."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Protocol

from shm.assessment.spectra import RecordSpectra
from shm.motion.record import Record
from shm.store.entries import Entry, Page, SensorHealth, StoredAssessment, Summary
from shm.store.notes import N


class Store(Protocol):
    def write(self, entries: Sequence[Entry]) -> None:
        """Keep the entries. Writing one again replaces it, so redelivery is harmless."""

    def event(self, event_id: str) -> StoredAssessment | None: ...

    def events(
        self,
        *,
        building: str | None = None,
        drill: bool | None = None,
        since: datetime | None = None,
        until: datetime | None = None,
        limit: int = 50,
        cursor: str | None = None,
    ) -> Page[StoredAssessment]:
        """Events that start in [since, until), newest first. A bad cursor raises InputError."""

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
        self,
        kind: type[N],
        building: str,
        *,
        since: datetime | None = None,
        until: datetime | None = None,
        limit: int = 1000,
    ) -> list[N]:
        """A building's notes of one kind in [since, until), newest first."""

    def latest_notes(self, kind: type[N]) -> dict[str, N]:
        """Each building's newest note of one kind."""

    def close(self) -> None: ...


def latest_note(store: Store, kind: type[N], building: str) -> N | None:
    """One building's newest note of a kind."""
    return next(iter(store.notes(kind, building, limit=1)), None)


def latest_event(store: Store, *, drill: bool, building: str | None = None) -> StoredAssessment | None:
    return next(iter(store.events(building=building, drill=drill, limit=1).items), None)


def all_events(store: Store, **filters: Any) -> Iterator[StoredAssessment]:
    """Those of ``Store.events``, newest first, through all its pages."""
    while True:
        page = store.events(limit=250, **filters)
        yield from page.items
        if page.next is None:
            return
        filters["cursor"] = page.next
