"""What a caller of the Python API passes, as plain Python values or else an InputError."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from shm.errors import InputError

T = TypeVar("T")
Check = Callable[[str, Any], Any]
"""Takes an argument's name and value, and gives the value to use."""


def wrong_type(name: str, value: object, wanted: str) -> InputError:
    return InputError(f"{name} is of type {type(value).__name__}; give {wanted}")


def instance(name: str, value: object, kind: type[T], wanted: str = "") -> T:
    if not isinstance(value, kind):
        raise wrong_type(name, value, wanted or f"a shm.{kind.__name__}")
    return value


def number(name: str, value: Any) -> float:
    """A whole number stays an int."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        return float(str(value))  # widened, a float32 of 0.6 would lie beyond a limit of 0.6
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return float(value)
    raise wrong_type(name, value, "a number")


def number_or_its_text(name: str, value: Any) -> float:
    try:
        return float(value) if isinstance(value, str) else number(name, value)
    except ValueError:
        raise wrong_type(name, value, "a number") from None


def flag(name: str, value: Any) -> bool:
    if value is not None and not isinstance(value, int | np.integer | np.bool_):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def text(name: str, value: Any) -> str:
    return str(instance(name, value, str, "a string"))


def is_list(value: object) -> bool:
    listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return listed and getattr(value, "ndim", 1) > 0


def numbers(name: str, value: Any) -> list[float] | tuple[float, ...]:
    """A list stays a list, and anything else becomes a tuple."""
    if not is_list(value):
        raise wrong_type(name, value, "a list of numbers")
    found = [number_or_its_text(f"a value of {name}", item) for item in value]
    return found if isinstance(value, list) else tuple(found)


def number_or_numbers(name: str, value: Any) -> float | list[float] | tuple[float, ...]:
    return numbers(name, value) if is_list(value) else number(name, value)


def array(name: str, value: Any) -> NDArray[np.float64]:
    """A copy, of at least one dimension."""
    try:
        return np.array(value, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None


def optional(check: Check) -> Check:
    return lambda name, value: None if value is None else check(name, value)


def or_by_key(check: Check) -> Check:
    """For one value, or a mapping of them such as ``{"x": …, "y": …}``."""

    def checked(name: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(key): check(name, item) for key, item in value.items()}
        return check(name, value)

    return checked


def check_fields(frozen: object, check: Check, *names: str) -> None:
    """Replace fields of a frozen dataclass with their checked values."""
    for name in names:
        object.__setattr__(frozen, name, check(name, getattr(frozen, name)))
