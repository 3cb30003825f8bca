"""What the channels of the fixed-width formats share: orientation, time, and checks against the header."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from shm.caveats import Caveat, caveat
from shm.formats.agencies.fixed_width import Block, Cursor
from shm.formats.labels import is_vertical
from shm.formats.places import place_of
from shm.formats.source import Source
from shm.motion.record import Array, Component, Place, Record

DECIMAL = r"(?:\d+\.?\d*|\.\d+)"

_HORIZONTAL = re.compile(
    r"[0-3]?\d?\d(\.\d*)?(deg)?|[NS]\d\d?[EW]|[NSEW]{1,3}|N[-/]S|E[-/]W|north|south|east|west|H[12]|[LTRXY]"
    r"|(long|tran|tang|rad|hor)[a-z.]*|[BEH][NLG][NE123]|[LT][1-3]|N\d\d?O|S\d\d?O|E-?O|norte|este",
    re.IGNORECASE,
)
_EVEN_STEPS = (0.001, 0.005)  # s; fine enough to keep the peaks of a film digitised at its turning points
_LONGEST_STEP = 1.0  # s
_LONGEST_FILM = 1000.0  # s


def channels(source: Source, title: str, read: Callable[[Cursor], Component | str]) -> Record:
    """Every channel of a file. ``read`` gives only the name of one that is spare."""
    cursor, found, caveats = Cursor(source), list[Component](), list[Caveat]()
    while cursor.more():
        if (found or caveats) and cursor.is_last_line() and not re.search(title, cursor.peek(), re.I):
            caveats.append(caveat("stray_lines", file=source.name, line=cursor.line + 1))
            break
        if isinstance(channel := read(cursor), str):
            caveats.append(caveat("empty_channel", channel=channel))
        else:
            found.append(channel)
    if not found:
        raise source.error("its channels are empty; use another file")
    return Record(tuple(found), tuple(caveats))


def is_spare(orientation: str, samples: Array) -> bool:
    """A recorder's input with no sensor on it."""
    return not (_HORIZONTAL.fullmatch(orientation) or is_vertical(orientation) or np.ptp(samples))


def points_vertically(cursor: Cursor, orientation: str, line: int) -> bool:
    """A vertical taken for a horizontal would understate the damage, so there is no default."""
    if _HORIZONTAL.fullmatch(orientation):
        return False
    if is_vertical(orientation):
        return True
    raise cursor.source.error(
        f"the orientation {orientation!r} does not say whether the channel is horizontal; "
        "write its azimuth in degrees, or Up",
        line,
    )


def located(header: str, station: str) -> Place:
    """From the line that may give a channel's location, and the one with the station's number."""
    place = re.search(r"Location:\s*(\S.*)|<loclbl=?>(.*?)<end>", header, re.IGNORECASE)
    number = re.search(r"\d[-\d]*", station)
    return place_of((place[1] or place[2]) if place else "", station=number[0] if number else None)


def channel_name(cursor: Cursor, label: str, place: Place | None = None) -> str:
    """As in ``CE24386 ch4 90 (Roof: Center)``."""
    detail = f"{label} ({place.text})" if place and place.text else label
    return f"{cursor.source.stem} {' '.join(''.join(filter(str.isprintable, detail)).split())}"


def unix_time(cursor: Cursor, fields: tuple[float, ...], second: float, line: int) -> float | None:
    """From the year, month, day, hour and minute in UTC. Headers leave unknown ones zero or negative."""
    if not (all(field > 0 for field in fields[:3]) and all(field >= 0 for field in fields[3:])):
        return None
    try:
        year, month, day, hour, minute = map(int, fields)
        if 1900 <= year < 2200 and not second >= 61:
            return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + max(0.0, second)
    except (ValueError, OverflowError):
        pass
    raise cursor.damaged("the start time is not a possible date and time", line)


def accelerations(cursor: Cursor, block: Block, scale: float, null: float = math.nan) -> Array:
    """Samples in m/s², with NaN where the file has its null value."""
    missing = block.values == null
    if missing.all():
        raise cursor.source.error("every sample is marked as missing; use another channel", block.first_line)
    samples = cursor.source.accelerations(np.where(missing, 0.0, block.values), scale, block.lines)
    return np.where(missing, np.nan, samples)


def from_pairs(cursor: Cursor, block: Block, scale: float, null: float = math.nan) -> tuple[float, Array]:
    """The step [s] and samples [m/s²] of time-value pairs, interpolated if they are unevenly spaced."""
    if block.values.size % 2 or block.values.size < 4:
        raise cursor.damaged("the values do not make two or more pairs of time and acceleration")
    times = block.values[::2].clip(-1e9, 1e9)
    steps = np.diff(times)
    if (faults := np.flatnonzero((steps < 0) | (steps > _LONGEST_STEP))).size:
        at = int(faults[0])
        raise cursor.damaged(f"time goes from {times[at]:g} to {times[at + 1]:g} s", block.line(2 * at + 3))
    without_times = block.values.copy()
    without_times[::2] = 0.0
    samples = accelerations(cursor, Block(without_times, block.first_line, block.per_line), scale, null)[1::2]
    mean = cursor.source.step(float(f"{steps.mean():.7g}"), "the list of times", block.first_line)
    if np.ptp(steps) < 1e-6:
        return mean, samples
    if times[-1] - times[0] > _LONGEST_FILM:
        raise cursor.source.error(
            f"unevenly spaced samples may last {_LONGEST_FILM:g} s at most; give the corrected record",
            block.first_line,
        )
    dt = min(max(mean, _EVEN_STEPS[0]), _EVEN_STEPS[1])
    grid = times[0] + dt * np.arange(max(2, round((times[-1] - times[0]) / dt) + 1))
    return dt, np.interp(grid, times, samples)


def check_peak(cursor: Cursor, block: Block, samples: Array, stated: float, line: int) -> None:
    """Compare the samples with the header's peak [m/s²], if any, to catch a wrong digit or unit."""
    largest = int(np.nan_to_num(np.abs(samples)).argmax())
    found, stated = abs(float(samples[largest])), abs(stated)
    if stated > 0 and abs(found - stated) > 0.02 * stated + 1e-4:  # headers round their peaks
        raise cursor.damaged(
            f"the largest sample is {found:.4g} m/s², but line {line} gives the peak as {stated:.4g} m/s²",
            block.line(largest + 1),
        )


def check_duration(cursor: Cursor, count: int, dt: float, stated: float, line: int) -> None:
    """Compare the samples with the header's duration [s], if any, to catch a wrong time step."""
    if stated > 0 and abs(count * dt - stated) > 0.01 * stated + 2 * dt:
        raise cursor.damaged(f"{count} samples at {dt:g} s do not last the stated {stated:g} s", line)
