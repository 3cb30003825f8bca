"""The values that describe a building. shm.toml, the command line and the upload form are made from these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from shm.errors import InputError, require_range
from shm.motion.record import DIRECTIONS

PerDirection = float | Mapping[str, float]

Form = Literal["whole", "number", "flag", "text", "per_direction", "per_storey", "list", "list_per_direction"]
"""``per_direction`` and ``per_storey`` may be one number."""


@dataclass(frozen=True)
class Parameter:
    name: str
    form: Form
    metavar: str = ""
    help: str = ""
    """The help on the command line. A parameter without it is left out there, and from uploads."""
    label: str | None = None
    """On the upload form, which leaves out a parameter without one."""
    hint: str | None = None
    """Below the label. With ``instead_of``, it is shown when the user fills in both or neither."""
    choices: Mapping[str, str] | None = None
    """Each value, with its description. A flag that has them may also be unknown."""
    instead_of: str | None = None
    span: tuple[int, int] = (0, 10**6)
    """Of a whole number in an upload."""
    placeholder: str = ""


STOREYS = Parameter("storeys", "whole", "N", "Storeys above the ground.", "Storeys", span=(1, 100))
STOREY_HEIGHT = Parameter(
    "storey_height",
    "per_storey",
    "METRES",
    "One height, or a list from the ground up. Default 3.3 for RC, and 2.7 for wood.",
    "Storey height (m)",
)
YIELD_COEFFICIENT = Parameter(
    "yield_coefficient",
    "per_direction",
    "CY",
    "Base shear coefficient at yield: 0.4, or x=0.4,y=0.5.",
    "Yield base shear coefficient",
)
YIELD_DRIFT = Parameter("yield_drift", "number", "RATIO", "The drift at yield. Default 1/150 for RC.")
SOFT_STOREY = Parameter(
    "soft_storey",
    "flag",
    "",
    "Whether the ground storey is open below walled ones. Default: not known.",
    "Open ground storey",
    choices={"true": "Yes", "false": "No"},
)


def per_storey(value: float | Sequence[float], storeys: int) -> tuple[float, ...]:
    return (float(value),) * int(storeys) if isinstance(value, int | float) else tuple(value)


def checked_direction(direction: str) -> str:
    if not isinstance(direction, str) or direction not in DIRECTIONS:
        raise InputError(f"direction is {direction!r}; give 'x' or 'y'")
    return direction


def in_direction(value: PerDirection, direction: str) -> float:
    return float(value[checked_direction(direction)] if isinstance(value, Mapping) else value)


def require_each_direction(name: str, value: PerDirection | None, low: float, high: float) -> None:
    if value is None:
        return
    if isinstance(value, Mapping) and set(value) != set(DIRECTIONS):
        raise InputError(f"{name} must be one number, or have exactly the keys x and y")
    for direction in DIRECTIONS:
        require_range(name, in_direction(value, direction), low, high)


def require_storeys(storeys: int, heights: Callable[[], tuple[float, ...]], most: int = 100) -> None:
    require_range("storeys", storeys, 1, most)
    if storeys != int(storeys):
        raise InputError(f"storeys is {storeys}; give a whole number")
    if len(heights()) != storeys:
        raise InputError(
            f"storey_height lists {len(heights())} heights for {storeys} storeys; "
            "give one for each, or a single number"
        )
    for height in heights():
        require_range("storey_height", height, 1.0, 20.0, "m")
