"""The errors that every part shares."""

import math
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the place and the cure."""


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value outside [low, high], NaN included."""
    if not (math.isfinite(value) and low <= value <= high):
        suffix = f" {unit}" if unit else ""
        raise InputError(f"{name} is {value:g}; give a value from {low:g} to {high:g}{suffix}")


class Conflict(Exception):
    """Someone else has changed the same thing, so nothing was saved."""


class StoreUnavailable(Exception):
    """The store cannot be reached or written now. Trying again later may work."""


class Rejected(Exception):
    """The receiver will never take one of these payloads, however often it is sent."""


@contextmanager
def errors_at(place: object) -> Iterator[None]:
    """Put the name of a file, key or option in front of any InputError that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def file_errors(path: object, cure: str) -> Iterator[None]:
    """Turn an OSError into an InputError that names the file, the reason and the cure."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; {cure}") from None
