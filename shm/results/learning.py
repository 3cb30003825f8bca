"""What a building's own records have shown of it."""

from dataclasses import dataclass

from shm.arguments import check_fields, number, optional
from shm.errors import require_range


@dataclass(frozen=True)
class Learnt:
    """One direction. Whatever has not been seen is None."""

    period: float | None = None
    """The first period [s] in a small earthquake."""
    period_deviation: float = 0.0
    """Lognormal."""
    damping: float | None = None
    """Of critical."""
    strength: float | None = None
    """The base shear coefficient that it has carried without damage, and so its least strength."""
    events: int = 0
    """How many events this rests on, and below, how many captures of ambient vibration."""
    captures: int = 0

    def __post_init__(self) -> None:
        check_fields(self, optional(number), "period", "damping", "strength")
        check_fields(self, number, "period_deviation")
        for name, low, high in (
            ("period", 0.001, 100),
            ("period_deviation", 0, 2),
            ("damping", 0, 0.5),
            ("strength", 0, 1000),
        ):
            if (value := getattr(self, name)) is not None:
                require_range(name, value, low, high)
