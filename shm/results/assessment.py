"""An assessment, as the command line, the API, MQTT and the stores all give it.

Stored assessments are read back into these classes, so a new field needs a default.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, get_args

import msgspec
import numpy as np

from shm.caveats import Caveat
from shm.display import Displayed, Table
from shm.errors import InputError
from shm.results.damage import Damage, DamageScale, drift_text
from shm.results.learning import Learnt
from shm.results.warnings import merged

Status = Literal["provisional", "final"]
Basis = Literal["formula", "time_history", "measured", "estimated"]
Method = Literal["formula", "time_history", "measured"]
RangeSource = Literal["ensemble", "formula_scatter", "measured", "estimated"]
Probabilities = dict[Damage, float]
"""Of each level from none to collapse."""


@dataclass(frozen=True)
class Ground:
    """The motion at the base: the JMA intensity, and the larger horizontal's PGA [m/s²] and others [m/s]."""

    pga: float | None = None
    pgv: float | None = None
    jma_intensity: float | None = None
    jma_class: str | None = None
    si_value: float | None = None
    cav: float | None = None
    arias_intensity: float | None = None
    significant_duration: float | None = None
    """From 5 to 95% [s], of the horizontal with the larger Arias intensity."""


@dataclass(frozen=True)
class Answer:
    """One method's peak displacement [m], with the drift, ductility and level that follow from it."""

    displacement: float
    drift: float
    ductility: float | None
    damage: Damage
    storey_drifts: tuple[float, ...] | None = None
    """From the ground up, where a storey model gave them; ``drift`` is then the largest."""


@dataclass(frozen=True)
class MeasuredFloor:
    """An instrumented floor's peak acceleration [m/s²], and its peak displacement against the base [m]."""

    floor: int
    channel: str
    acceleration: float
    displacement: float | None


@dataclass(frozen=True)
class MeasuredSpan:
    """The peak drift between two neighbouring instrumented floors, or None if its error would swamp it."""

    lower: int
    upper: int
    drift: float | None
    error: float
    """The drift that noise and the clocks' offset could give by themselves."""
    corner: float
    """Of the high-pass filter [Hz]."""


@dataclass(frozen=True)
class Measured:
    """What upper-floor sensors recorded: the roof against the base [m], and the largest drift."""

    roof_displacement: float | None
    drift: float
    damage: Damage
    sound: bool = False
    """Base and roof were both recorded soundly, so this may lower the level as well as raise it."""
    floors: tuple[MeasuredFloor, ...] = ()
    spans: tuple[MeasuredSpan, ...] = ()


@dataclass(frozen=True)
class Interval:
    """The 5th, 50th and 95th percentiles."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Shaking:
    """Estimated at a site, as the geometric mean of the horizontals: PGV [m/s], and accelerations [m/s²]."""

    pgv: Interval
    psa_10: Interval
    """At 1 s and 5% damping."""
    psa_03: Interval
    pga: Interval
    nearest_station: float | None = None
    """The distance [m] to the nearest that was used."""
    shakemap: bool = False
    """A ShakeMap covers the site."""
    waveform: str | None = None
    """The event on the same site whose record was used."""


@dataclass(frozen=True)
class Range:
    """What the worst storey's drift and the level could be, given all the evidence."""

    source: RangeSource
    displacement: Interval
    """[m]: the roof's if it is measured, and otherwise at the same place as the formula's."""
    drift: Interval
    probabilities: Probabilities
    roof: Interval | None = None
    """[m]. A provisional range lacks this and the next two."""
    storeys: tuple[Interval, ...] = ()
    """Each storey's drift, from the ground up."""
    worst_storey: int | None = None
    """The likeliest to have drifted most, counted from 1."""


@dataclass(frozen=True)
class Periods:
    """The measured natural period [s] in the weak start of the shaking, its strong part and its tail."""

    before: float | None = None
    during: float | None = None
    after: float | None = None
    damping: float | None = None
    """Of critical, in the strong part."""
    drift: float | None = None
    """About the mean drift that the strong part reached."""
    participation: float | None = None
    """The first mode's largest on the floor that was used: about 1.3 on a roof, and less lower down."""


@dataclass(frozen=True)
class Direction:
    """The answers for one horizontal direction of the building."""

    name: str
    yield_period: float | None
    ave_sv: float | None
    formula: Answer
    time_history: Answer | None = None
    measured: Measured | None = None
    component: str | None = None
    """The channel that was taken as this direction's base motion."""
    range: Range | None = None
    ensemble: Range | None = None
    """The range before the measurement, where that has updated ``range``."""
    periods: Periods | None = None
    learnt: Learnt | None = None
    """What earlier events had shown, and went into ``range``."""
    lesson: Learnt | None = None
    """What this event shows."""


def answers_of(direction: Direction) -> list[tuple[Method, Answer | Measured]]:
    """The answers that a direction has, each with the name of its method."""
    return [(basis, answer) for basis in get_args(Method) if (answer := getattr(direction, basis))]


@dataclass(frozen=True, kw_only=True, repr=False)
class Assessment(Displayed):
    """The verdict on one spell of shaking at one building: an inspection priority, not a clearance."""

    id: str | None = None
    building: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    status: Status = "final"
    drill: bool = False
    revision: int = 1
    damage: Damage
    basis: Basis | None
    """The evidence that weighed most. It is ``estimated`` if the building's own shaking was not recorded."""
    lower_bound: bool = False
    """The data can understate the shaking, so the damage may be worse."""
    probabilities: Probabilities | None = None
    priority: float = 0.0
    """For ranking: the expected level, from 0 for none to 4 for collapse."""
    warnings: tuple[str, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    """The warnings again, as codes and values."""
    ground: Ground
    directions: tuple[Direction, ...]
    thresholds: DamageScale
    parameters: dict[str, Any] | None = None
    """The building's values that were used."""
    software: str | None = None
    missed: bool = False
    """The ground shook nearby and this building's sensors did not record it."""
    withdrawn: bool = False
    """It no longer counts: a sensor's fault caused it, or the missing samples have arrived."""
    shaking: Shaking | None = None
    """What an estimate rests on."""
    free_field: bool = False
    """It is a station's, so it has the ground's motion and no verdict."""

    def to_json(self) -> str:
        return msgspec.json.encode(self, enc_hook=_from_numpy).decode()

    @classmethod
    def from_json(cls, text: str | bytes) -> "Assessment":
        return msgspec.json.decode(text, type=cls)

    def _summary(self) -> str:
        drifts = [own.range.drift.median for own in self.directions if own.range]
        facts = [
            self.building,
            self.damage + " (a lower bound)" * self.lower_bound,
            self.basis and f"basis {self.basis}",
            drifts and f"drift {drift_text(max(drifts))}",
            self.ground.pgv and f"PGV {100 * self.ground.pgv:.0f} cm/s",
            self.status == "provisional" and "provisional",
            self.drill and "a drill",
            self.warnings and f"{len(self.warnings)} warning(s)",
        ]
        return ", ".join(str(fact) for fact in facts if fact)

    def _table(self) -> Table:
        rows: list[tuple[object, ...]] = []
        for own in self.directions:
            rows += [
                (own.name, method.replace("_", "-"), drift_text(it.drift), it.damage)
                for method, it in answers_of(own)
            ]
            if drift := own.range and own.range.drift:
                rows.append(
                    (
                        own.name,
                        "worst storey, 90% range",
                        f"{drift_text(drift.low)} to {drift_text(drift.high)}",
                        None,
                    )
                )
        chances = ", ".join(f"{level} {share:.0%}" for level, share in (self.probabilities or {}).items())
        notes = [f"Chances: {chances}."] * bool(chances) + list(map(str, merged(self.caveats)))
        return Table(("Direction", "Method", "Drift", "Level"), rows, notes)


def _from_numpy(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"the assessment holds a value of type {type(value).__name__}, which JSON cannot")
