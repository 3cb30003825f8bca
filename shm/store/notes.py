"""Small records about a building. A note replaces any of the same kind, building and time.

Stored notes are read back into these classes, so a new field needs a default.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar, Literal, NamedTuple, TypeVar

from shm.results.assessment import Probabilities
from shm.results.damage import Damage
from shm.results.learning import Learnt


@dataclass(frozen=True)
class Note:
    building: str
    time: datetime

    KIND: ClassVar[str]
    """Its name in the stores."""


N = TypeVar("N", bound=Note)


Placard = Literal["inspected", "restricted", "unsafe"]
"""As in ATC-20, and 調査済, 要注意 and 危険 in Japan's rapid inspection."""


@dataclass(frozen=True)
class Standing(Note):
    """The worst that real events have done since the last inspection, or else what that inspection found."""

    damage: Damage
    priority: float
    event: str | None = None
    """The event that set it; null if an inspection did."""
    provisional: bool = False
    lower_bound: bool = False
    probabilities: Probabilities | None = None
    inspected: datetime | None = None
    started: datetime | None = None
    """When the event began. ``jma_class`` is the event's too."""
    jma_class: str | None = None
    missed: bool = False
    """It has missed an earthquake since the last inspection."""
    vacant: bool = False
    """Its only events were withdrawn, so the building has no standing level. The API shows this as null."""
    estimated: bool = False
    """The event that set it is an estimate."""
    finding: Damage | None = None
    """What the inspection found. ``placard`` and ``disputed`` are its too."""
    placard: Placard | None = None
    disputed: bool = False
    later: Damage | None = None
    """The worst of the events that the inspection does not cover."""

    KIND = "standing"


Seen = Literal["sound", "partial", "missed"]


@dataclass(frozen=True)
class Sighting(Note):
    """What is known of a building in the earthquake at ``time``, corrected for its sensor's clock."""

    seen: Seen | None
    """None once it is withdrawn."""
    event: str | None = None
    """None if a working sensor stayed calm."""
    until: datetime | None = None
    peak: datetime | None = None
    """When the shaking was strongest."""
    pgv: float | None = None
    strong: bool = False
    """The shaking was strong enough that every building nearby must account for it."""
    alarming: bool = False
    """Its own event was strong or doubtful enough to alert, so a miss needs no second alert."""
    witness: str | None = None
    """A building that recorded the earthquake, if this one did not."""
    latitude: float | None = None
    longitude: float | None = None
    free_field: bool = False
    """It is of a station."""

    KIND = "sighting"


@dataclass(frozen=True)
class Reading(Note):
    """The ground's motion at a site in one event, for estimates. ``time`` is as in a sighting."""

    event: str
    written: datetime
    """Of an event's readings, the last written counts."""
    logs: tuple[float, ...] | None
    """A row of ``shm.shaking.measures``; None if the record is withdrawn or cannot be used."""
    latitude: float | None = None
    longitude: float | None = None
    vs30: float | None = None
    until: datetime | None = None
    """None while the ground still moves."""
    lower_bound: bool = False
    strong: bool = False
    drill: bool = False
    lasting: bool = False
    """The record is final, and shook for longer than a knock does."""

    KIND = "reading"


@dataclass(frozen=True)
class MapNotice(Note):
    """A ShakeMap arrived at ``time``, or was withdrawn. It replaces any earlier one that shares an id."""

    ids: tuple[str, ...]
    origin: datetime
    version: str
    description: str
    bounds: tuple[float, float, float, float]
    """West, east, south and north."""
    strong: bool
    parts: int
    drill: bool = False
    withdrawn: bool = False
    stamp: str | None = None
    """What tells one product of a feed from the next; None if a person gave the map."""
    detail: str | None = None
    """The feed's address for this earthquake."""

    KIND = "shakemap"


class MapSample(NamedTuple):
    latitude: float | None
    longitude: float | None
    vs30: float | None
    """That the map took there."""
    logs: tuple[float, ...]
    variances: tuple[float, ...]


@dataclass(frozen=True)
class MapPart(Note):
    """The map that arrived at ``time``, at some sites."""

    sites: dict[str, MapSample]

    KIND = "shakemap_part"


@dataclass(frozen=True)
class Arrival(Note):
    """News of an event reached the service. A building's arrivals and clearances are in their true order."""

    event: str
    sighted: datetime
    """The time of the event's sighting."""
    ended: datetime | None = None
    """The later of its end by the sensor's clock and by ours."""
    unsensed: bool = False
    """The building has no sensor, so nothing that arrives for it is news of the ground."""

    KIND = "arrival"


@dataclass(frozen=True)
class Clearance(Note):
    """The inspection that counts. It covers each event that had arrived by ``time``, except ``unseen``."""

    inspected: datetime
    damage: Damage
    unseen: tuple[str, ...] = ()
    placard: Placard | None = None
    disputed: bool = False
    """Two inspectors found otherwise, neither knowing of the other, and this holds the worse of each."""

    KIND = "clearance"


@dataclass(frozen=True)
class RollCalled(Note):
    """This process has checked its buildings against all of that building's arrivals up to ``until``.

    ``time`` is always the same, so that each replaces the last.
    """

    until: datetime

    KIND = "roll_called"


@dataclass(frozen=True)
class Inspection(Note):
    """What an inspector found at ``time``."""

    inspector: str
    damage: Damage
    notes: str = ""
    placard: Placard | None = None
    photos: tuple[str, ...] = ()
    """The ids of its photographs."""
    key: str | None = None
    """The sender's own name for it, by which a repeat is known."""
    event: str | None = None
    """The event that had set the standing level."""

    KIND = "inspection"


@dataclass(frozen=True)
class Photo(Note):
    """A photograph, as a JPEG file in the ``parts`` that follow ``time`` at a microsecond each."""

    id: str
    name: str
    parts: int

    KIND = "photo"


@dataclass(frozen=True)
class PhotoPart(Note):
    data: bytes

    KIND = "photo_part"


@dataclass(frozen=True)
class Assignment(Note):
    """A team is to inspect the building, or with None, no longer."""

    team: str | None
    by: str = ""
    inspected: datetime | None = None
    """The building's last inspection then. The next one ends the assignment."""

    KIND = "assignment"


@dataclass(frozen=True)
class Acknowledgement(Note):
    """Someone has taken charge of the building, knowing that this event left it at this level."""

    by: str
    event: str
    damage: Damage

    KIND = "acknowledgement"


@dataclass(frozen=True)
class Degradation(Note):
    """The largest drifts that the models have been through, up to and including the event at ``time``."""

    excursions: dict[str, list[list[list[float]]]]
    """By direction, model, storey and side. The ensemble's are under a key such as ``x/members``."""

    KIND = "degradation"


@dataclass(frozen=True)
class Lesson(Note):
    """What the event at ``time`` showed of each direction, and whether it left the building healthy."""

    directions: dict[str, Learnt]
    healthy: bool
    structure: str = ""
    """A digest of the values that the building was configured with."""

    KIND = "lesson"


@dataclass(frozen=True)
class Period(Note):
    """The measured natural period [s] of each direction, from ambient vibration or one part of an event."""

    source: Literal["ambient", "before", "during", "after"]
    x: float | None
    y: float | None
    event: str | None = None
    drift: float | None = None
    """About the mean drift that the event reached."""

    KIND = "period"


@dataclass(frozen=True)
class PeriodHistory:
    """One direction's periods [s]. Those of events are longer than ambient ones, and so are kept apart."""

    baseline: tuple[float, ...] = ()
    recent: tuple[float, ...] = ()
    first_in_events: float | None = None
    after_events: float | None = None
    drift: float = 0.0
    """The largest of those events'."""


@dataclass(frozen=True)
class PeriodTrend(Note):
    """What the warnings need of the points from the last inspection, ``since``, to the newest, ``until``."""

    since: datetime | None = None
    until: datetime | None = None
    directions: dict[str, PeriodHistory] = field(default_factory=dict)

    KIND = "period_trend"


@dataclass(frozen=True)
class Heartbeat(Note):
    """A monitoring process was alive at ``time``. ``building`` holds the name of its MQTT session."""

    partition: int
    partitions: int
    since: datetime
    """When it took up its present configuration."""
    url: str
    listening: bool
    problems: tuple[str, ...] = ()
    run: str = ""
    """Differs at each start of the process. ``number`` counts that run's heartbeats."""
    number: int = 0
    sensors: str = ""
    """A digest of the names of the sensors that it monitors."""
    stopping: bool = False
    """It is the last heartbeat of an orderly stop."""

    KIND = "heartbeat"


def kinds() -> dict[str, type[Note]]:
    return {kind.KIND: kind for kind in Note.__subclasses__()}
