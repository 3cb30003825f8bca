"""Damage levels and the drifts at which they begin."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Protocol

from shm.arguments import check_fields, instance, number, text
from shm.errors import InputError, require_range

Damage = Literal["none", "slight", "moderate", "severe", "collapse", "unknown"]

LEVELS: tuple[Damage, ...] = ("none", "slight", "moderate", "severe", "collapse")
# From least to most urgent. "unknown" stands in for "none" or "slight" that cannot be trusted.
URGENCY: tuple[Damage, ...] = ("none", "slight", "unknown", "moderate", "severe", "collapse")


@dataclass(frozen=True)
class DamageScale:
    """The drift ratio at which each level begins."""

    slight: float
    moderate: float
    severe: float
    collapse: float

    def __post_init__(self) -> None:
        check_fields(self, number, *LEVELS[1:])
        for level, limit in zip(LEVELS[1:], self.limits, strict=True):
            require_range(f"the {level} drift, a ratio (1% is 0.01),", limit, 1e-5, 0.2)
        if any(lower >= upper for lower, upper in pairwise(self.limits)):
            raise InputError("damage thresholds must rise from slight to collapse")

    @classmethod
    def preset(cls, name: str) -> "DamageScale":
        """``rc``, ``wood``, or a row of Hazus 5.1 such as ``hazus-c1m-moderate``."""
        if text("the preset's name", name).lower() not in PRESETS:
            raise InputError(
                f"{name!r} is not a preset of damage thresholds; use rc, wood or hazus-TYPE-CODE, "
                f"with TYPE one of {', '.join(_HAZUS)} and CODE one of {', '.join(_HAZUS_CODES)}"
            )
        return PRESETS[name.lower()]

    @property
    def limits(self) -> tuple[float, float, float, float]:
        return self.slight, self.moderate, self.severe, self.collapse

    def for_one_storey(self) -> "DamageScale":
        """The scale for a single storey's drift.

        Hazus lowers its mid- and high-rise rows to allow for drift that is uneven over the height, so those
        give way to the low-rise row of the same code. Any other scale stays as it is.
        """
        return _LOW_RISE.get(self, self)

    def level(self, drift: float) -> Damage:
        return LEVELS[bisect_right(self.limits, drift)]


def chosen_scale(thresholds: DamageScale | str | None, default: DamageScale) -> DamageScale:
    """The scale that a caller gave, as itself or by a preset's name."""
    if thresholds is None:
        return default
    if isinstance(thresholds, str):
        return DamageScale.preset(thresholds)
    return instance("thresholds", thresholds, DamageScale, "a shm.DamageScale or the name of a preset")


def as_lower_bound(level: Damage) -> Damage:
    """The level to report when the data can understate the shaking."""
    return max(level, "unknown", key=URGENCY.index)


# Hazus 5.1, median drift of the whole building in percent. Its "extensive" and "complete" are our
# "severe" and "collapse".
_HAZUS_CODES = ("high", "moderate", "low", "pre")
_HAZUS = {
    "c1l": ((0.5, 1, 3, 8), (0.5, 0.87, 2.33, 6), (0.5, 0.8, 2, 5), (0.4, 0.64, 1.6, 4)),
    "c1m": ((0.33, 0.67, 2, 5.33), (0.33, 0.58, 1.56, 4), (0.33, 0.53, 1.33, 3.33), (0.27, 0.43, 1.07, 2.67)),
    "c1h": ((0.25, 0.5, 1.5, 4), (0.25, 0.43, 1.17, 3), (0.25, 0.4, 1, 2.5), (0.2, 0.32, 0.8, 2)),
    "w1": ((0.4, 1.2, 4, 10), (0.4, 0.99, 3.06, 7.5), (0.4, 0.99, 3.06, 7.5), (0.32, 0.79, 2.45, 6)),
    "s1l": ((0.6, 1.2, 3, 8), (0.6, 1.04, 2.35, 6), (0.6, 0.96, 2.03, 5), (0.48, 0.76, 1.62, 4)),
    "c2l": ((0.4, 1, 3, 8), (0.4, 0.84, 2.32, 6), (0.4, 0.76, 1.97, 5), (0.32, 0.61, 1.58, 4)),
    # Hazus has no unreinforced masonry above its low level, so the first two are its reinforced RM2L.
    "urml": ((0.4, 0.8, 2.4, 7), (0.4, 0.69, 1.87, 5.25), (0.3, 0.6, 1.5, 3.5), (0.24, 0.48, 1.2, 2.8)),
}

PRESETS = {
    "rc": DamageScale(1 / 200, 1 / 100, 1 / 50, 1 / 30),
    "wood": DamageScale(2.25 / 270, 5 / 270, 8 / 270, 10 / 270),
    **{
        f"hazus-{kind}-{code}": DamageScale(*(round(percent / 100, 6) for percent in row))
        for kind, rows in _HAZUS.items()
        for code, row in zip(_HAZUS_CODES, rows, strict=True)
    },
}

_LOW_RISE = {
    PRESETS[f"hazus-{kind}-{code}"]: PRESETS[f"hazus-c1l-{code}"]
    for kind in ("c1m", "c1h")
    for code in _HAZUS_CODES
}


def drift_text(drift: float) -> str:
    """As engineers write it: 1/150."""
    return "0" if drift < 1e-5 else f"1/{1 / drift:.0f}" if drift < 0.1 else f"1/{1 / drift:.2g}"


_OR_WORSE = {level: LEVELS[index:] for index, level in enumerate(LEVELS)}


def at_least(probabilities: Mapping[Damage, float], damage: Damage) -> float:
    """The probability of a level or worse."""
    return sum(map(probabilities.__getitem__, _OR_WORSE[damage]))


def expected_level(probabilities: Mapping[Damage, float]) -> float:
    chance = probabilities.get
    return (
        chance("slight", 0.0)
        + 2 * chance("moderate", 0.0)
        + 3 * chance("severe", 0.0)
        + 4 * chance("collapse", 0.0)
    )


class Ranked(Protocol):
    @property
    def priority(self) -> float: ...

    @property
    def damage(self) -> Damage | None: ...

    @property
    def probabilities(self) -> Mapping[Damage, float] | None: ...


def inspection_order(own: Ranked, building: str, importance: float) -> tuple[float, int, float, bool, str]:
    """The sort key of every ranking, in which the first to inspect comes first."""
    expected = expected_level(own.probabilities) if own.probabilities else own.priority
    return (
        -own.priority * importance,
        -URGENCY.index(own.damage or "none"),
        -expected,
        own.damage is None,
        building,
    )
