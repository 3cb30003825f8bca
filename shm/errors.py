"""The errors that every part shares."""

import math


class InputError(ValueError):
    """A file, setting or argument is wrong. The message names the place and the cure."""


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """Refuse a value outside [low, high], NaN included."""
    if not (math.isfinite(value) and low <= value <= high):
        suffix = f" {unit}" if unit else ""
        raise InputError(f"{name} is {value:g}; give a value from {low:g} to {high:g}{suffix}")


class StoreUnavailable(Exception):
    """The store cannot be reached or written now. Trying again later may work."""


class Rejected(Exception):
    """The receiver will never take one of these payloads, however often it is sent."""
