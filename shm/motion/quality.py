"""Faults that a channel's own samples reveal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shm.caveats import Caveat, caveat
from shm.motion.conditioning import LONGEST_BRIDGE
from shm.motion.record import Array, Component, stretches
from shm.motion.resting import resting_faults
from shm.motion.spikes import without_spikes
from shm.motion.units import GRAVITY

# Below this a flat top is the sensor's resolution: no accelerometer's range is so small.
LOWEST_FULL_SCALE = 0.5  # m/s²
_CLIPPED_SAMPLES = 3
LEAST_MOTION = 0.05  # m/s², peak to peak; less than this damages nothing
LONGEST_CALM_GAP = 5.0  # s; a gap this short, with calm on both sides, cannot hide an earthquake
_LEAST_TILT = 0.05  # m/s², or 0.3°
_END_SECONDS = 3.0
_OVER = 0.02  # of the range of the shaking


def is_flat(component: Component) -> bool:
    present = component.acceleration[~np.isnan(component.acceleration)]
    return present.size < 2 or bool(present.min() == present.max())


def screen(component: Component) -> tuple[Component, list[Caveat]]:
    """A channel as recorded, without its spikes, and what is wrong with it."""
    found = []
    samples, count = without_spikes(component.acceleration)
    if count:
        component = replace(component, acceleration=samples)
        found.append(caveat("spike", channel=component.label, count=count))
    if is_flat(component):
        return component, [*found, caveat("flat", channel=component.label)]
    found += _gaps(component)
    if not component.processed:
        present = component.acceleration[~np.isnan(component.acceleration)]
        if level := clipping_level(present):
            found.append(caveat("clipped", channel=component.label, level=level))
        if _froze(present, component.dt) or (component.sensor and _stayed_frozen(present, component.dt)):
            found.append(caveat("frozen", channel=component.label))
        if degrees := _tilt(present, component.dt):
            found.append(caveat("tilt", channel=component.label, degrees=degrees))
    return component, found


def check_mounting(channels: Sequence[Component]) -> list[Caveat]:
    """What the resting values of one sensor's channels show."""
    raw = [c for c in channels if not c.processed and not np.isnan(c.acceleration).all()]
    if not raw:
        return []
    label, live = raw[0].sensor or "The sensor", raw[0].sensor is not None

    def faults(part: Callable[[Array, float], Array]) -> list[Caveat]:
        rests = [(c, float(np.median(part(c.acceleration[~np.isnan(c.acceleration)], c.dt)))) for c in raw]
        upward = next((rest for c, rest in rests if c.vertical), None)
        return resting_faults(label, [rest for c, rest in rests if not c.vertical], upward, live=live)

    # A small gravity is only known while it is upright, and the shaking may tip the sensor over.
    opening = faults(lambda samples, dt: samples[: math.ceil(_END_SECONDS / dt)]) if live else []
    small = [item for item in opening if item.code == "wrong_unit"]
    return faults(lambda samples, _: samples[:: 1 + samples.size // 2000]) or small


def clipping_level(samples: Array) -> float | None:
    """The level [m/s²] of a flat top: consecutive samples that sit exactly on an extreme."""
    for extreme in (samples.max(), samples.min()):
        on_top = np.flatnonzero(samples == extreme)
        flat_top = (np.diff(on_top) == 1).sum() >= _CLIPPED_SAMPLES - 1
        if not flat_top or abs(extreme - np.median(samples)) < LOWEST_FULL_SCALE:
            continue
        # Low resolution flattens a crest too. Clipping is reached steeply, or again and again at one level.
        steps = np.abs(np.diff(samples))
        edge = steps[np.clip([on_top - 1, on_top], 0, steps.size - 1)].max()
        if edge > 8 * steps[steps > 0].min() or (np.diff(on_top) > 10).sum() >= 3:
            return float(abs(extreme))
    return None


def _gaps(component: Component) -> list[Caveat]:
    samples, second = component.acceleration, max(2, round(1 / component.dt))
    missing = np.isnan(samples)
    if not missing.any():
        return []
    present = samples[~missing]
    noise = min(0.25, 10 * float(np.quantile(np.abs(np.diff(present)), 0.4)))  # about its peak to peak
    calm = max(LEAST_MOTION, noise, 0.03 * float(np.ptp(present)))

    def harmless(first: int, stop: int) -> bool:
        around = samples[max(0, first - second) : stop + second]
        inside = first > 0 and stop < samples.size
        return (
            inside
            and (stop - first) * component.dt <= LONGEST_CALM_GAP
            and float(np.nanmax(around) - np.nanmin(around)) < calm
        )

    edges = stretches(missing)
    long = [(first, stop) for first, stop in edges if (stop - first) * component.dt > LONGEST_BRIDGE]
    if len(long) < len(edges) and missing.mean() > 0.1:
        long = edges
    code = "short_gap" if not long else "calm_gap" if all(harmless(*gap) for gap in long) else "gap"
    return [caveat(code, channel=component.label, seconds=missing.sum() * component.dt)]


def _froze(samples: Array, dt: float) -> bool:
    """A second of one value straight after real motion, on a channel that otherwise has noise."""
    second = max(2, round(1 / dt))
    changes = np.flatnonzero(np.diff(samples, append=np.inf))
    if changes[0] >= second:  # made-up or coarse data, whose rest is constant
        return False
    ends = changes[:-1][np.diff(changes) >= second]
    least = max(LEAST_MOTION, 0.1 * float(np.ptp(samples)))
    return any(np.ptp(samples[max(0, end - second) : end + 1]) > least for end in ends)


def _stayed_frozen(samples: Array, dt: float) -> bool:
    """Whether a channel shows noise in its first seconds, and later one constant value for as long."""
    return bool(held(_without_padding(samples, dt), dt, _END_SECONDS).any())


def _without_padding(samples: Array, dt: float) -> Array:
    """Zeros that run to the end, once the shaking is well over."""
    kept = np.trim_zeros(samples, "b")
    last = kept[-round(2 * LONGEST_CALM_GAP / dt) :]
    return kept if kept.size and np.ptp(last) < _OVER * np.ptp(kept) else samples


def held(samples: Array, dt: float, seconds: float) -> NDArray[np.bool_]:
    """Where a channel that begins with noise repeats one value for so long, or its last second of motion."""
    found, second = np.zeros(samples.size, bool), round(1 / dt)
    if np.unique(samples[: round(_END_SECONDS / dt)]).size > 10:
        looping = (
            np.append(np.zeros(second, bool), samples[second:] == samples[:-second]) if second > 1 else found
        )
        for first, stop in stretches(looping) if looping.sum() >= _END_SECONDS * second else ():
            long = first > _END_SECONDS * second and stop - first >= _END_SECONDS * second
            found[first:stop] = long and np.ptp(samples[first:stop]) > LEAST_MOTION
        changes = np.flatnonzero(np.diff(samples, prepend=np.inf, append=np.inf))
        for index in np.flatnonzero(np.diff(changes) >= round(seconds / dt)):
            found[changes[index] + 1 : changes[index + 1]] = True
    return found


def still_beside(component: Component, other: Component) -> list[Caveat]:
    """A second in which one horizontal axis does not change at all while the other shakes."""
    second = max(2, round(1 / component.dt))
    lag = round(((component.start or 0) - (other.start or 0)) / component.dt)
    ours, theirs = component.acceleration[max(0, -lag) :], other.acceleration[max(0, lag) :]
    size = min(ours.size, theirs.size) // second * second
    own, others = (np.ptp(samples[:size].reshape(-1, second), axis=1) for samples in (ours, theirs))
    frozen = not is_flat(component) and bool(((own == 0) & (others > 10 * LEAST_MOTION)).any())
    return [caveat("frozen", channel=component.label)] if frozen else []


def _tilt(samples: Array, dt: float) -> float | None:
    """The angle [°] that explains a change of the resting value between two calm ends."""
    count = round(_END_SECONDS / dt)
    before, after = samples[:count], samples[-count:]
    shift = abs(float(np.median(after) - np.median(before)))
    if shift < max(_LEAST_TILT, 4 * before.std(), 4 * after.std()):
        return None
    return math.degrees(math.asin(min(1.0, shift / GRAVITY)))
