"""Acceleration records."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from shm.arguments import check_fields, flag, instance, is_list, number, optional, text, wrong_type
from shm.caveats import Caveat
from shm.display import Displayed, Table
from shm.errors import InputError, require_range

Array = NDArray[np.float64]

DIRECTIONS = ("x", "y")
_MOST_LISTED = 100  # channels in a message


@dataclass(frozen=True)
class Place:
    """What a header says of where a channel was recorded."""

    text: str = ""
    level: Literal["outside", "basement", "ground", "ordinal", "counted", "roof"] | None = None
    """``ordinal`` is such as 2nd floor or 2F, and ``counted`` such as floor 2."""
    number: int = 0
    axis: str | None = None
    """The building's direction, x or y."""
    station: str | None = None
    instrument: str | None = None


def is_upstairs(place: Place) -> bool:
    """Above the base, whichever way the floors are counted."""
    return place.level == "roof" or (place.level in ("ordinal", "counted") and place.number > 1)


@dataclass(frozen=True, eq=False)
class Component:
    """One channel of acceleration [m/s²] at a step of ``dt`` [s]. NaN marks a missing sample."""

    name: str
    dt: float
    acceleration: Array
    vertical: bool = False
    processed: bool = False
    """Already corrected and filtered, by an agency or by conditioning, and so used as it is."""
    start: float | None = None
    """Unix time of the first sample."""
    floor: int = 0
    sensor: str | None = None
    azimuth: float | None = None
    """Where a horizontal points, in degrees clockwise from north, if its file says."""
    number: int | None = None
    """By which it can be chosen, if its file has several channels."""
    place: Place = Place()

    def __post_init__(self) -> None:
        check_fields(self, text, "name")
        check_fields(self, number, "dt", "floor")
        check_fields(self, flag, "vertical", "processed")
        check_fields(self, optional(number), "start", "azimuth", "number")
        check_fields(self, optional(text), "sensor")
        try:
            samples = np.ascontiguousarray(self.acceleration, dtype=np.float64)
        except (TypeError, ValueError):
            raise wrong_type("acceleration", self.acceleration, "an array of numbers") from None
        if isinstance(self.acceleration, np.ma.MaskedArray):
            samples = np.where(np.ma.getmaskarray(self.acceleration), np.nan, samples)
        object.__setattr__(self, "acceleration", samples)
        require_range(f"the time step of {self.name}", self.dt, 1e-5, 1.0, "s")
        if self.azimuth is not None:
            require_range(f"the azimuth of {self.name}", self.azimuth, -360, 360, "degrees")
        if samples.ndim != 1 or samples.size < 2:
            raise InputError(f"{self.name} needs a single row of at least two samples")
        if np.isinf(samples).any():
            raise InputError(f"{self.name} has an infinite sample; mark missing samples with NaN")

    @property
    def duration(self) -> float:
        return self.acceleration.size * self.dt

    @property
    def label(self) -> str:
        """The name that warnings use."""
        return f"{self.sensor}/{self.name}" if self.sensor else self.name


@dataclass(frozen=True, eq=False, repr=False)
class Record(Displayed):
    """The channels of one spell of shaking, with the faults noticed while gathering them."""

    components: tuple[Component, ...]
    caveats: tuple[Caveat, ...] = ()

    def __post_init__(self) -> None:
        if not is_list(self.components):
            raise wrong_type("components", self.components, "a list of shm.Component")
        checked = tuple(instance("a component", item, Component) for item in self.components)
        object.__setattr__(self, "components", checked)

    @property
    def start(self) -> datetime | None:
        starts = [c.start for c in self.components if c.start is not None]
        return datetime.fromtimestamp(min(starts), UTC) if starts else None

    def horizontals(self, floor: int = 0) -> dict[str, Component]:
        """A floor's channels by building direction: those named x or y keep it, others go in order.

        Of several sensors on the floor, each direction takes the one that felt the shaking for longest.
        """
        channels = [c for c in self.components if c.floor == floor and not c.vertical]
        if len({c.sensor for c in channels}) > 1 and all(c.name in DIRECTIONS for c in channels):
            rivals = ([c for c in channels if c.name == name] for name in DIRECTIONS)
            channels = [_best(group) for group in rivals if group]
        if len(channels) > len(DIRECTIONS):
            if len({c.number for c in channels} - {None}) == len(channels):
                raise InputError(
                    f"{len(channels)} horizontal components were given, and a building has two directions; "
                    + channel_list([(c.number, c.name) for c in channels if c.number is not None])
                )
            names = ", ".join(c.label for c in channels)
            raise InputError(
                f"{len(channels)} horizontal components were given ({names}); "
                "a building has two directions, so give one or two, from its base"
            )
        if len(channels) == len(DIRECTIONS) and _of_one_axis(*channels):
            first, second = (repr(c.name[:100]) for c in channels)
            raise InputError(
                f"{first} and {second} lie along one axis, and their floors are not known; "
                f"choose the base's, as in FILE@{channels[1].number}, or head each with its floor, "
                "as in 1F x and RF x"
            )
        named = {c.name: c for c in reversed(channels) if c.name in DIRECTIONS}
        others = (c for c in channels if c not in named.values())
        placed = {name: named.get(name) or next(others, None) for name in DIRECTIONS}
        return {name: c for name, c in placed.items() if c is not None}

    def _summary(self) -> str:
        seconds = max((own.duration for own in self.components), default=0.0)
        return f"{', '.join(own.label for own in self.components)}; {seconds:.0f} s"

    def _table(self) -> Table:
        rows = [
            (
                own.label,
                own.floor,
                "vertical" if own.vertical else "horizontal",
                own.dt,
                own.duration,
                float(np.ptp(np.nan_to_num(own.acceleration))),
            )
            for own in self.components
        ]
        return Table(
            ("Channel", "Floor", "Axis", "Step (s)", "Length (s)", "Range (m/s²)"),
            rows,
            map(str, self.caveats),
        )


def channel_list(channels: Sequence[tuple[int, str]]) -> str:
    """The end of a message: how to choose among a file's channels, and the number and title of each."""
    example = "+".join(str(own) for own, _ in channels[:2])
    listed = "; ".join(f"@{own} {title[:100]}" for own, title in channels[:_MOST_LISTED])
    more = "; …" if len(channels) > _MOST_LISTED else ""
    return f"choose by number or name after the file, as in FILE@{example}, from: {listed}{more}"


def stretches(mask: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index and the stop of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _of_one_axis(one: Component, other: Component) -> bool:
    """Two of a file's channels that say the same direction, and nothing of where they are."""
    if None in (one.number, other.number) or one.number == other.number:
        return False
    if any(c.place.level or c.place.station for c in (one, other)):
        return False
    if one.azimuth is not None and other.azimuth is not None:
        return (one.azimuth - other.azimuth) % 180 == 0
    return one.place.axis is not None and one.place.axis == other.place.axis


def _best(rivals: list[Component]) -> Component:
    """The channel that was live for longest, leaving out any that felt far less, as a loose sensor does."""
    reach = [float(np.quantile(np.abs(np.nan_to_num(c.acceleration - _rest(c))), 0.99)) for c in rivals]
    return max((c for c, own in zip(rivals, reach, strict=True) if 4 * own >= max(reach)), key=_live_seconds)


def _rest(component: Component) -> float:
    present = component.acceleration[~np.isnan(component.acceleration)]
    return float(np.median(present)) if present.size else 0.0


def _live_seconds(component: Component) -> int:
    """How many of its seconds show any change, which those of a gap or a dead channel do not."""
    changes = np.flatnonzero(np.abs(np.diff(component.acceleration)) > 0)
    return np.unique((changes * component.dt).astype(int)).size
