"""When shaking begins and ends, decided from sample time alone."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median
from typing import Literal

from shm.config.settings import TriggerSettings
from shm.monitor.detection.levels import Second

_BURST = 100  # times the threshold: opens an event after one second, while weaker shaking needs two
_CERTAIN = 10  # times the threshold: no amount of noise explains this away
_WHITE_MARGIN = 3.0  # times the level of the sensor's own noise, which chance does not reach
_SLOW_SHARE = 0.25  # of the unfiltered spread; machinery and lifts, being fast, have less
_DECAYED = 0.5  # of a swell's highest level; about 95% of its energy has then arrived
_OVER_LULL, _OF_PEAK = 2.0, 1 / 4  # another swell's least level: times the lull, and of the highest level
CLOSING_MARGIN = 5  # s before an event closes that its waveform ends, so other floors have arrived


@dataclass(eq=False)
class Spell:
    """A stretch of shaking at one sensor. Times are whole Unix seconds."""

    start: int
    release: float
    """The level [m/s²] below which the ground counts as calm."""
    unseen_onset: float
    """The first level, if no calm was seen before it; otherwise 0."""
    levels: list[float] = field(default_factory=list)
    strong: tuple[float, float] | None = None
    """The first and last second whose level no noise could explain."""
    calm_seconds: int = 0
    end: int | None = None
    forced: Literal["too_long", "continued"] | None = None
    """Why it was cut off: steady vibration, or shaking that goes on in the next spell."""
    swell: float = 0.0
    """The highest level of the strong shaking that is going on, or 0 if there is none."""
    lull: float = 0.0
    """The lowest level since the last swell."""
    swells: int = 0
    """How many have decayed."""

    @property
    def peak_level(self) -> float:
        return max(self.levels)

    @property
    def began_unseen(self) -> bool:
        """Whether the first samples already shook at a tenth of the peak, so that worse may be missing."""
        return self.unseen_onset > 0.1 * self.peak_level


class Trigger:
    def __init__(self, settings: TriggerSettings) -> None:
        self._settings = settings
        self.spell: Spell | None = None
        self._recent: deque[float] = deque(maxlen=20)  # seconds, from which the calm level is taken
        self._last = 0.0
        self._calm_seen = 0
        self._suspect: Second | None = None
        self.background = 0.0
        """A level that outlasted a whole event, and so is taken for noise until it dies down."""

    @property
    def stirred(self) -> bool:
        return self.spell is not None or self._suspect is not None

    def reconfigure(self, settings: TriggerSettings) -> None:
        self._settings = settings

    def step(self, second: Second) -> Spell | None:
        """Take the next second. Returns the spell that it opens or closes."""
        if second.time > self._last + 2:  # a gap
            self._calm_seen = 0
        self._last = second.time
        if second.level >= 0:
            self._recent.append(second.level)
        return self._follow(self.spell, second) if self.spell else self._watch(second)

    def cut_off(self, last: Second, rising: bool) -> Spell | None:
        """The samples have stopped, perhaps in ``rising`` motion. Returns the spell that this opens."""
        if self.spell and rising:
            self.spell.calm_seconds = 0
        if self.spell or not (rising or last.level > self._limit(last) or self._is_burst(last)):
            return None
        return self._open(last)

    def _watch(self, second: Second) -> Spell | None:
        threshold = self._settings.threshold
        if self.background and 0 <= second.level < threshold / 2:
            self.background = 0.0
        burst = self._is_burst(second)
        if not burst and second.level <= self._limit(second):
            self._suspect = None
            self._calm_seen += second.level >= 0
            return None
        if not burst and self._suspect is None:  # a step of tilt can raise the level for one second only
            self._suspect = second
            return None
        return self._open(second)

    def _open(self, second: Second) -> Spell:
        threshold = self._settings.threshold
        first, self._suspect = self._suspect or second, None
        before = list(self._recent)[:-6]  # the last six seconds may hold the onset itself
        release = min(threshold, max(threshold / 2, 2 * median(before) if before else 0.0))
        level = first.level if first.level >= 0 else first.burst
        self.spell = Spell(
            start=int(first.time) - 1,
            release=max(release, 2 * self.background),
            unseen_onset=0.0 if self._calm_seen else level,
            levels=[level],
        )
        self._note(self.spell, second)
        return self.spell

    def _follow(self, spell: Spell, second: Second) -> Spell | None:
        self._note(spell, second)
        limit = max(spell.release, 2 / 3 * self._noise_limit(second))  # below the opening limit
        if second.level > limit or self._is_burst(second):
            spell.calm_seconds = 0
        elif second.level >= 0:
            spell.calm_seconds += 1
        if spell.calm_seconds >= self._settings.quiet:
            spell.end = int(second.time) + 1 - CLOSING_MARGIN
        elif second.time + 1 - spell.start >= self._settings.longest:
            spell.end = int(second.time) + 1
            if not spell.calm_seconds:
                steady = sorted(spell.levels)[len(spell.levels) // 10]
                self.background = min(steady, _CERTAIN * self._settings.threshold)
                spell.forced = "continued" if second.level > 3 * self.background else "too_long"
        else:
            return None
        self.spell, self._calm_seen = None, 1
        return spell

    def _note(self, spell: Spell, second: Second) -> None:
        spell.levels.append(max(0.0, second.level))
        if second.level > _CERTAIN * self._settings.threshold:
            spell.strong = (spell.strong[0] if spell.strong else second.time), second.time
            if spell.swell or second.level > max(_OVER_LULL * spell.lull, _OF_PEAK * spell.peak_level):
                spell.swell = max(spell.swell, second.level)
        if 0 <= second.level < _DECAYED * spell.swell:
            spell.swell, spell.lull, spell.swells = 0.0, second.level, spell.swells + 1
        elif second.level >= 0:
            spell.lull = min(spell.lull, second.level)

    def _limit(self, second: Second) -> float:
        return max(self._settings.threshold, self._noise_limit(second), 3 * self.background)

    def _is_burst(self, second: Second) -> bool:
        return second.burst > max(_BURST * self._settings.threshold, 6 * self.background)

    def _noise_limit(self, second: Second) -> float:
        explained = max(_WHITE_MARGIN * second.white, _SLOW_SHARE * second.spread)
        return min(explained, _CERTAIN * self._settings.threshold)
