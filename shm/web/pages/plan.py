"""A site plan from coordinates alone, north up, so that it needs no map tiles."""

import math
from dataclasses import dataclass

from shm.history.portfolio import Entry

WIDTH, HEIGHT = 400, 340
_MARGIN = 34
_METRES_PER_DEGREE = 111_195.0
_SMALLEST_SPAN = 200.0  # m


@dataclass(frozen=True)
class Marker:
    entry: Entry
    rank: int
    x: float
    y: float


@dataclass(frozen=True)
class Plan:
    markers: list[Marker]
    """The most urgent last, so that it is drawn on top."""
    size: int
    bar_length: float
    bar_label: str
    unplaced: int


def site_plan(entries: list[Entry]) -> Plan | None:
    placed = [
        (rank, entry, entry.latitude, entry.longitude)
        for rank, entry in enumerate(entries, 1)
        if entry.latitude is not None and entry.longitude is not None
    ]
    if not placed:
        return None
    shrink = math.cos(math.radians(sum(latitude for _, _, latitude, _ in placed) / len(placed)))
    meridian = min(longitude for *_, longitude in placed)
    easts = [
        ((longitude - meridian + 180) % 360 - 180) * shrink * _METRES_PER_DEGREE for *_, longitude in placed
    ]
    norths = [latitude * _METRES_PER_DEGREE for _, _, latitude, _ in placed]
    scale = min(
        (room - 2 * _MARGIN) / max(_SMALLEST_SPAN, max(values) - min(values))
        for room, values in ((WIDTH, easts), (HEIGHT, norths))
    )
    middle_east, middle_north = ((max(values) + min(values)) / 2 for values in (easts, norths))
    markers = [
        Marker(
            entry,
            rank,
            round(WIDTH / 2 + (east - middle_east) * scale, 1),
            round(HEIGHT / 2 - (north - middle_north) * scale, 1),
        )
        for (rank, entry, _, _), east, north in zip(placed, easts, norths, strict=True)
    ]
    decade = 10 ** math.floor(math.log10(WIDTH / 3 / scale))
    metres = max(step * decade for step in (1, 2, 5) if step * decade * scale <= WIDTH / 3 + 1e-6)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    size = 20 if len(placed) <= 40 else 13 if len(placed) <= 300 else 9
    return Plan(markers[::-1], size, round(metres * scale, 1), label, len(entries) - len(placed))
