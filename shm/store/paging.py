"""The order of events, by start and then by id, and the cursors that mark a place in it."""

import base64
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Annotated, NamedTuple

import msgspec

from shm.errors import InputError
from shm.store.entries import Page, StoredAssessment, T

LONGEST_STEP = 366 * 86_400  # s

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_FIRST, _LAST = ((edge.replace(tzinfo=UTC) - _EPOCH) // _MICROSECOND for edge in (datetime.min, datetime.max))  # noqa: DTZ901
_Cursor = tuple[Annotated[int, msgspec.Meta(ge=-(2**62), le=2**62)], str]


class Position(NamedTuple):
    start: int
    """Microseconds since 1970."""
    id: str


def to_microseconds(time: datetime) -> int:
    """A time that names no zone is taken as UTC."""
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // _MICROSECOND


def from_microseconds(count: int) -> datetime:
    """A count beyond the calendar, as a forged cursor may hold, gives its first or last moment."""
    return _EPOCH + max(_FIRST, min(count, _LAST)) * _MICROSECOND


def position(assessment: StoredAssessment) -> Position:
    if not assessment.id or not assessment.building or not assessment.start:
        raise ValueError("an event needs its id, building and start")
    return Position(to_microseconds(assessment.start), assessment.id)


def make_cursor(last: Position) -> str:
    return base64.urlsafe_b64encode(msgspec.json.encode(last)).decode().rstrip("=")


def read_cursor(cursor: str) -> Position:
    try:
        return Position(*msgspec.json.decode(base64.urlsafe_b64decode(cursor + "=="), type=_Cursor))
    except ValueError:
        raise InputError("the cursor is not valid; pass the `next` of the previous page unchanged") from None


def require_limit(limit: int) -> None:
    if limit < 1:
        raise InputError(f"limit is {limit}; give 1 or more")


def require_step(step: int | None) -> None:
    if step is not None and not 1 <= step <= LONGEST_STEP:
        raise InputError(f"step is {step} s; give 1 to {LONGEST_STEP}")


def page(items: list[T], limit: int, place: Callable[[T], Position]) -> Page[T]:
    """The first ``limit`` of the ordered items, with a cursor if any are left over."""
    return Page(items[:limit], make_cursor(place(items[limit - 1])) if len(items) > limit else None)
