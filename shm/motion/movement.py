"""Whether a sensor itself was moved, and how much shaking there was besides.

The ground comes back to rest, so its acceleration is as often to one side as to the other. A sensor that is
turned feels gravity along other axes instead: slowly, to one side, and with less of it left on the vertical.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from shm.motion.quality import held
from shm.motion.record import Array, Component
from shm.motion.resting import resting_faults
from shm.motion.units import GRAVITY

_CELLS = 10  # to a second
_SLOW = 15  # cells to each side, in the running median that follows gravity's direction
_LEAST_TURN = 0.05  # m/s², or 0.3°
_DOMINANCE = 2.0  # of the turn over the shaking; a smaller one is a tilt that shaking caused
_ONE_SIDED = 0.5  # the mean of the slow signal over its mean size; the ground's is near 0
_UNDER_WAY = 0.2  # of the largest turn, from which the sensor counts as moving
_SHAKING = 0.02  # m/s²; the coda of any damaging earthquake stays above this for many seconds
_LEAST_LOST = 0.1  # m/s, as 10° for 0.7 s gives
LASTING = 12  # s of shaking, which any damaging earthquake has and a hand does not
_SETTLED = 5  # s of calm that show a record to have ended by itself


@dataclass(frozen=True)
class Motion:
    """One sensor's record in outline. Shaking is counted in whole seconds."""

    onset: float
    """Unix time at which it first reached a third of its peak."""
    peak: float
    """[m/s²]."""
    shaking: int
    settled: bool
    """It was seen to die down: no gap follows the onset, and it ends calm with the sensor working."""
    moved: tuple[float, float] | None = None
    """The Unix times between which the sensor was moved."""
    shaking_besides: int = 0
    """Before and after it was moved."""
    mere_step: bool = False
    """It jumped to another value and did nothing else."""
    leant: bool = False
    """Its vertical lost gravity as it does in leaning over."""
    carried: bool = False
    """It leant over and then stood as before, which a dislodged sensor does not."""


def outline(channels: Sequence[Component], *, unfinished: bool = False) -> Motion:
    """Of one sensor's raw channels. While ``unfinished``, a turn counts from its first moment."""
    channels = [_without_holds(c) for c in channels]
    origin, cells = _cells(channels)
    upward = np.array([c.vertical for c in channels])
    cells /= _gain(np.median(cells[:, :_CELLS], axis=1), upward)
    slow = _slow(cells, unfinished)
    rest = np.median(cells[:, :_CELLS], axis=1, keepdims=True)
    fast, swing = (np.linalg.norm(cells - centre, axis=0) for centre in (slow, rest))
    levels = np.median(np.pad(fast, (0, -fast.size % _CELLS), "edge").reshape(-1, _CELLS), axis=1)
    least = max(_SHAKING, 4 * float(np.quantile(levels[: 4 * _SETTLED], 0.25)))  # four times its noise
    shaking = levels > least
    alive = bool(np.ptp(cells[:, -_SETTLED * _CELLS // 2 :], axis=1).any())
    onset = origin + int(np.argmax(swing >= swing.max() / 3)) / _CELLS
    settled = alive and not shaking[-_SETTLED:].any() and onset < origin + levels.size - _SETTLED
    settled = settled and not _has_gap(channels[0], onset)
    found = Motion(onset, float(swing.max()), int(shaking.sum()), settled)
    away = np.linalg.norm(slow - rest, axis=0)
    one_sided = np.linalg.norm((slow - rest).sum(axis=1)) > _ONE_SIDED * away.sum()
    rocked = _lost_gravity(cells[:, swing > least], rest, upward)
    found = replace(found, leant=rocked, carried=rocked and bool(away[-1] < _UNDER_WAY * away.max()))
    if rocked and 0 < found.shaking < LASTING:  # too quick for the slow signal to follow
        seconds = np.flatnonzero(shaking)
        return replace(found, moved=(origin + seconds[0], origin + seconds[-1] + 1))
    if away.max() < max(_LEAST_TURN, _DOMINANCE * levels.max()) or not (one_sided or rocked):
        return found
    left = np.linalg.norm(slow - slow[:, -1:], axis=0)
    first = int(np.argmax(away > _UNDER_WAY * away.max()))
    last = int(np.flatnonzero(left > _UNDER_WAY * away.max()).max(initial=first))
    shaking[max(0, first // _CELLS - 1) : last // _CELLS + 2] = False
    return replace(
        found,
        moved=(origin + first / _CELLS, origin + last / _CELLS),
        shaking_besides=int(shaking.sum()),
        mere_step=bool((fast > least).sum() <= 2),
    )


def levelled(channel: Component) -> Component:
    """Without the gravity that turning put on it. That also takes out the ground's slowest motion."""
    _, cells = _cells([replace(channel, start=0.0)])
    places = np.arange(channel.acceleration.size) * channel.dt * _CELLS - 0.5
    gravity = np.interp(places, np.arange(cells.shape[1]), _slow(cells, False)[0])
    return replace(channel, acceleration=channel.acceleration - gravity)


def _cells(channels: Sequence[Component]) -> tuple[float, Array]:
    """Their first time, and a row of means for each channel. A gap takes the value that follows it."""
    origin = min(c.start or 0.0 for c in channels)
    size = max(2, round((max((c.start or 0.0) + c.duration for c in channels) - origin) * _CELLS))
    rows = []
    for c in channels:
        present = np.flatnonzero(~np.isnan(c.acceleration))
        places = (((c.start or 0.0) - origin + present * c.dt) * _CELLS + 1e-3).astype(int)
        counts, sums = np.bincount(places), np.bincount(places, c.acceleration[present])
        known = np.flatnonzero(counts)
        nearest = known[np.minimum(np.searchsorted(known, np.arange(size)), known.size - 1)]
        rows.append((sums[nearest] / counts[nearest]).round(7))
    return origin, np.array(rows)


def _without_holds(channel: Component) -> Component:
    """A sensor that hangs would seem to have been turned."""
    hung = held(channel.acceleration, channel.dt, 1.0)
    return replace(channel, acceleration=np.where(hung, np.nan, channel.acceleration))


def _gain(rest: Array, upward: NDArray[np.bool_]) -> float:
    """Of a sensor whose gravity shows it to be wrongly scaled, and otherwise 1."""
    faults = (
        resting_faults("", rest[~upward].tolist(), rest[upward].item(), live=True) if upward.any() else ()
    )
    return next((float(f.values["gravity"]) / GRAVITY for f in faults if "gravity" in f.values), 1.0)


def _has_gap(channel: Component, onset: float) -> bool:
    """Whether a second or more is missing where the shaking would be."""
    first = max(0, round((onset - (channel.start or 0.0)) / channel.dt))
    return bool(
        np.isnan(channel.acceleration[first : first + round(LASTING / channel.dt)]).sum() * channel.dt >= 1
    )


def _slow(cells: Array, unfinished: bool) -> Array:
    padded = np.pad(cells, ((0, 0), (_SLOW, 0)), "reflect")
    padded = np.pad(padded, ((0, 0), (0, _SLOW)), "edge" if unfinished else "reflect")
    return np.asarray(np.sort(sliding_window_view(padded, 2 * _SLOW + 1, axis=1), axis=2)[:, :, _SLOW])


def _lost_gravity(cells: Array, rest: Array, upward: NDArray[np.bool_]) -> bool:
    """Whether the vertical lost as much as turning by these horizontal values would take from it."""
    size = float(np.linalg.norm(rest))
    if not upward.any() or abs(rest[upward].item()) < GRAVITY / 2:
        return False
    level = abs(rest[upward].item())
    if_turned = level - np.sqrt(np.maximum(0, size**2 - np.square(cells[~upward]).sum(axis=0)))
    expected, lost = if_turned.sum() / _CELLS, (level - np.abs(cells[upward])).sum() / _CELLS
    return bool(expected > _LEAST_LOST and lost > expected / 2)
