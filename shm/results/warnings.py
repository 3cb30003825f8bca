"""Warnings as people should meet them: each once, and those that can change a decision first."""

from collections.abc import Iterable
from typing import Self

from shm.caveats import Caveat

_WEIGHTY = {
    *("period_lengthened", "ambient_lengthened", "period_too_long", "tilt", "measured_disagrees"),
    *("strength_doubted", "direction_missing", "vertical_assumed", "same_channel", "stations_left_out"),
    *("sensor_fault", "not_missed", "not_estimated", "recorded"),
}
_MOST_SHOWN = 3
_VARYING = ("direction", "channel", "other")


class _Each(str):
    """Several values in one blank. Each takes the blank's format, and equal ones are written once."""

    parts: tuple[object, ...]

    @classmethod
    def of(cls, parts: Iterable[object]) -> Self:
        own = cls()
        own.parts = tuple(parts)
        return own

    def __format__(self, spec: str) -> str:
        texts = list(dict.fromkeys(format(part, spec) for part in self.parts))
        return (
            ", " if any(len(str(part)) > 1 and isinstance(part, str) for part in self.parts) else "/"
        ).join(texts)


def merged(caveats: Iterable[Caveat]) -> list[Caveat]:
    """One for all the directions and channels that it holds of. The weighty ones come first."""
    alike: dict[object, list[Caveat]] = {}
    for own in caveats:
        words = tuple(
            value for name, value in own.values.items() if isinstance(value, str) and name not in _VARYING
        )
        alike.setdefault((own.code, words), []).append(own)
    return sorted(
        map(_as_one, alike.values()), key=lambda own: (not own.understates, own.code not in _WEIGHTY)
    )


def first_and_rest(caveats: Iterable[Caveat]) -> tuple[list[Caveat], list[Caveat]]:
    """The few to show, and those to fold away."""
    found = merged(caveats)
    count = min(_MOST_SHOWN, sum(own.understates or own.code in _WEIGHTY for own in found))
    return found[:count], found[count:]


def _as_one(alike: list[Caveat]) -> Caveat:
    columns = {name: [own.values[name] for own in alike] for name in alike[0].values}
    return Caveat(
        alike[0].code,
        {name: own[0] if len(set(own)) == 1 else _Each.of(own) for name, own in columns.items()},
    )
