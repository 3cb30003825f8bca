"""What the stores hold. Stored entries are read back into these classes, so a new field needs a default."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Generic, Literal, TypeVar

from shm.assessment.spectra import RecordSpectra
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.store.notes import Note

T = TypeVar("T")

SensorState = Literal["waiting", "online", "late", "noisy", "dead", "unmonitored"]
NO_SENSOR = ""
"""The sensor of the report that a building which has none is unmonitored."""


if TYPE_CHECKING:

    @dataclass(frozen=True, kw_only=True)
    class StoredAssessment(Assessment):
        """Tells the type checker that an event's assessment has these. The stores refuse one without."""

        id: str = field()
        building: str = field()
        start: datetime = field()
else:
    StoredAssessment = Assessment


def is_listed(event: Assessment) -> bool:
    """Lists of events hold verdicts only. The others are found by their id."""
    return not (event.missed or event.withdrawn or event.free_field)


@dataclass(frozen=True)
class Event:
    """A stored assessment. A final one brings its spectra and waveform."""

    assessment: StoredAssessment
    spectra: RecordSpectra | None = None
    waveform: Record | None = None
    """The samples as they arrived: offsets and gravity included, NaN in gaps."""


@dataclass(frozen=True)
class Summary:
    """Horizontal shaking [m/s²] about the resting value, over ``seconds`` of sample time from ``time``."""

    building: str
    sensor: str
    time: datetime
    seconds: int
    peak: float
    rms: float


@dataclass(frozen=True)
class SensorHealth:
    """A sensor as it was found at ``time`` on the wall clock."""

    building: str
    sensor: str
    time: datetime
    state: SensorState
    last_message: datetime | None = None
    last_sample: datetime | None = None
    rate: float | None = None
    """Samples per second."""
    noise: float | None = None
    """RMS at rest [m/s²]."""
    faults: tuple[str, ...] = ()
    outages: tuple[tuple[datetime, datetime], ...] = ()
    """The latest spans of sample time for which it has sent nothing."""
    clock_error: float | None = None
    """Seconds by which its clock is ahead of the service's, less the network's delay, once that is known."""


Entry = Event | Summary | SensorHealth | Note


@dataclass(frozen=True)
class Page(Generic[T]):
    """``next`` is the cursor of the following page, or null on the last."""

    items: list[T]
    next: str | None
