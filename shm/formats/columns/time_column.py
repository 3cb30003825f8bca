"""A table's column of time, and the even steps that its rows are put on."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from shm.formats.columns.table import Table
from shm.formats.source import plain
from shm.motion.record import Array

_UNIX_TIMES = (1e8, 1e10)  # s
_DAY = 86_400
_MOST_STEPS_PER_ROW = 10  # a record that is nearly all gap has a wrong time in it
_GAP = 2.5  # among uneven rows, a step this many times the usual one is a gap
_STAMP = re.compile(
    r"\s*(?:(\d{1,4}[-/.年]\d\d?[-/.月]\d{1,4})日?[T\s_]*)?(?:(\d\d?):)?(\d\d?):(\d\d)(?:[.,:](\d+))?"
    r"\s*([AP]M)?\s*(Z|UTC|GMT|JST|[-+]\d\d(?::?\d\d)?)?\s*",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Clock:
    dt: float
    start: float | None
    rows: NDArray[np.intp]
    """The rows that are used."""
    places: Array
    """Where each falls, in steps from the first."""
    gap: float
    """Rows more steps apart than this have a gap between them."""

    def resample(self, values: Array) -> Array:
        """A column's values at even steps, with NaN in the gaps."""
        steps = np.arange(round(self.places[-1]) + 1)
        samples = np.interp(steps, self.places, values[self.rows])
        after = np.searchsorted(self.places, steps).clip(1, self.places.size - 1)
        left, right = self.places[after - 1], self.places[after]
        samples[(right - left > self.gap) & (steps - left > 0.5) & (right - steps > 0.5)] = np.nan
        return samples


def read_clock(table: Table, index: int, seconds: float | None) -> Clock:
    """``seconds`` per unit is what the heading says, if anything."""
    times, start = _dated(table, index) if table.kinds[index] == "d" else _counted(table, index, seconds)
    rows = _advancing(table, index, times)
    times = times[rows]
    steps = np.diff(times)
    regular = steps[steps < 1.6 * np.quantile(steps, 0.5, method="lower")]
    places = np.concatenate(([0.0], np.cumsum(np.rint(steps / regular.mean()))))
    dt, gap = float(times[-1] / places[-1]), 1.0
    # Times that were only rounded have steps of two sizes, and their samples are left as they are.
    rounded = np.unique(np.rint((regular - regular.min()) / dt * 100)).size <= 2
    if np.abs(times / dt - places).max() > (0.5 if rounded else 0.02) or not np.diff(places).all():
        longest = _GAP * float(np.quantile(steps, 0.75, method="lower"))
        dt = float(times[-1] / round(times[-1] / steps[steps <= longest].mean()))
        places, gap = times / dt, longest / dt
    if places[-1] > _MOST_STEPS_PER_ROW * rows.size:
        row = int(rows[steps.argmax() + 1])
        raise table.source.error(
            f"{_move(table, index, row)}, a gap far longer than the record; correct it, or divide the file",
            table.lines[row],
        )
    if 0.1 < dt < 1e9 and seconds is None and table.kinds[index] == "n":
        raise table.source.error(
            f"column {index + 1} gives a time step of {dt:g}; if that is not in seconds, head it like "
            "'time (ms)', and if it counts rows, head it 'index' and give --dt",
            table.lines[1],
        )
    dt = table.source.step(float(f"{dt:.7g}"), f"column {index + 1}", table.lines[1])
    return Clock(dt, start, rows, places, gap)


def counts_out(table: Table, index: int, seconds: float | None, dt: float) -> Clock | None:
    """Rows at steps of ``dt``, if their stamps are too coarse to tell them apart. The two must agree."""
    times, start = _dated(table, index) if table.kinds[index] == "d" else _counted(table, index, seconds)
    steps = np.diff(times)
    if (steps < 0).any() or (steps < 1e-9).mean() < 0.3:
        return None
    ticks = np.flatnonzero(steps > 0) + 1
    errors = times[ticks] - ticks * dt
    span = times.size * dt
    tick = float(steps[steps > 0].min()) if ticks.size else 60.0
    if (
        np.ptp(errors) > 2 * dt + min(0.2 * tick, 0.02 * span) + 0.005 * span
        if ticks.size > 1
        else span > 2 * tick
    ):
        rate = (ticks[-1] - ticks[0]) / (times[ticks[-1]] - times[ticks[0]]) if ticks.size > 1 else 0.0
        raise table.source.error(
            f"the times give {rate:.4g} rows a second, and the time step {1 / dt:.4g}, "
            "or some rows are missing; correct the step, or remove the column of time",
            table.lines[0],
        )
    start = None if start is None else start + (float(errors[0]) if ticks.size else 0.0)
    return Clock(dt, start, np.arange(times.size), np.arange(times.size, dtype=float), 1.0)


def _advancing(table: Table, index: int, times: Array) -> NDArray[np.intp]:
    """The rows at which time moves on. A coarse clock may now and then give two rows one time."""
    steps = np.diff(times)
    tied = steps < 1e-9
    wrong = (steps < 0) | (tied if tied.mean() > 0.05 else tied & np.append(tied[1:], False))
    if wrong.any():
        row = int(wrong.argmax()) + 1
        raise table.source.error(
            f"{_move(table, index, row)}; each row must be later than the last, so sort the rows, "
            "save the times with more digits, or give --dt",
            table.lines[row],
        )
    return np.flatnonzero(np.concatenate(([True], ~tied)))


def _move(table: Table, index: int, row: int) -> str:
    before, after = (cell.strip()[:40] for cell in table.columns[index][row - 1 : row + 1])
    return f"time goes from {before} to {after}"


def _counted(table: Table, index: int, seconds: float | None) -> tuple[Array, float | None]:
    """Seconds from the first row, and the start if it is Unix time, whose size tells its unit."""
    values = table.numbers(index).clip(-1e20, 1e20)
    for unit in [seconds] if seconds else [1.0, 1e-3, 1e-6, 1e-9]:
        if _UNIX_TIMES[0] < values[0] * unit < _UNIX_TIMES[1]:
            return np.round((values - values[0]) * unit, 6), round(float(values[0]) * unit, 6)
    return (values - values[0]) * (seconds or 1.0), None


def _dated(table: Table, index: int) -> tuple[Array, float | None]:
    """Seconds from the first row, and the start if the zone is given and the date has one reading."""
    cells = table.columns[index]
    if index and table.kinds[index - 1] == "d" and ":" not in table.columns[index - 1][0]:
        cells = [f"{day.strip()} {time}" for day, time in zip(table.columns[index - 1], cells, strict=True)]
    days, seconds, zones = [], [], set()
    for line, cell in zip(table.lines, cells, strict=True):
        found = _STAMP.fullmatch(plain(cell[:60]))
        day, hour, minute, second, fraction, half, zone = found.groups("") if found else [""] * 7
        if not found or (day and not (hour and _days(day))) or int(minute) > 59 or int(second) > 60:
            raise table.source.error(
                f"{cell[:40]!r} is not a time to the second; write it like 2024-01-31 16:10:09.25", line
            )
        hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
        days.append(day)
        zones.add(zone)
        seconds.append(3600 * hours + 60 * int(minute) + float(f"{second}.{fraction}") - _offset(zone))
    times = np.array(seconds)
    if not all(days):
        times += _DAY * np.cumsum(np.diff(times, prepend=times[0]) < 60 - _DAY)  # past midnight
        return np.round(times - times[0], 9), None
    # Of a date's two readings, the one nearer the first row's is meant.
    first = min(_days(days[0]), key=lambda day: min(abs(day - last) for last in _days(days[-1])))
    passed = {day: min((n - first for n in _days(day)), key=abs) for day in set(days)}
    times += _DAY * np.array([passed[day] for day in days])
    known = "" not in zones and len(_days(days[0])) == 1
    return np.round(times - times[0], 9), first * _DAY + float(times[0]) if known else None


@lru_cache(maxsize=64)
def _days(text: str) -> frozenset[int]:
    """Days since 1970, for each way in which a date can be read."""
    parts = re.findall(r"\d+", text)
    a, b, c = map(int, parts)
    orders = [(a, b, c)] if len(parts[0]) == 4 else [(c, b, a), (c, a, b), (a, b, c)][: 2 if c > 99 else 3]
    found = set()
    for year, month, day in orders:
        with suppress(ValueError):
            found.add((date(year if year > 99 else 2000 + year, month, day) - date(1970, 1, 1)).days)
    return frozenset(found)


@lru_cache(maxsize=64)
def _offset(zone: str) -> int:
    """Seconds ahead of UTC."""
    if zone[:1] not in ("+", "-"):
        return 9 * 3600 if zone.upper() == "JST" else 0
    return int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
