"""The assessment of an event while the ground still moves, from running oscillators."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shm.assessment.conclusion import conclude
from shm.assessment.distribution import by_formula
from shm.assessment.ranges import level_of, worst_of
from shm.assessment.verdict import describe
from shm.caveats import Caveat, caveat
from shm.config.buildings import BuildingSettings
from shm.monitor.assessing.origin import Still, early_origin
from shm.monitor.streams.channels import channels
from shm.monitor.streams.chunk import Chunk
from shm.monitor.streams.orientation import rotate
from shm.motion.oscillators import OscillatorBank
from shm.motion.quality import LEAST_MOTION, LONGEST_CALM_GAP, LOWEST_FULL_SCALE, clipping_level
from shm.motion.record import DIRECTIONS, Array
from shm.motion.resting import resting_faults
from shm.motion.spectra import DEFAULT_DAMPING
from shm.motion.spikes import CONTEXT, without_spikes
from shm.motion.timing import RATE_ERROR
from shm.results.assessment import Assessment, Direction, Ground
from shm.results.damage import LEVELS
from shm.shaking.measures import PERIODS
from shm.structures.registry import structure_of

REPORT_SECONDS = 5.0  # of sample time between reports that change no level
# The relative velocity of so slow an oscillator is the ground's velocity, high-passed at 0.05 Hz.
_VELOCITY_METER = (np.array([20.0]), 0.707)
_SHARED_PERIODS = PERIODS[1:]
_CALM = LEAST_MOTION / 2  # m/s², to either side
_DOUBT_SECONDS = 0.25  # of samples between looks at motion that may be the sensor's own
_LOOPING = 4  # messages in motion that repeat the one before, as a hung sensor sends them
_GROWTH = 1.05  # of any peak, after which a full verdict is out of date
_PAIRING_SECONDS = 10.0  # that one axis of a turned sensor waits for the other


class _Axis:
    """One of the sensor's axes about its resting value, without spikes, and at rest in gaps."""

    def __init__(self, row: int, chunks: Sequence[Chunk], start: float) -> None:
        self._row = row
        self.rest = float(np.median(np.concatenate([chunk.samples[row] for chunk in chunks])))
        self.until, self.rate = chunks[0].t, chunks[0].rate
        self.missing = self.peak = 0.0
        self.spikes = self.repeats = 0
        self._last = chunks[0].samples[row, :0]
        self.clipped: float | None = None
        self.lowest = self.highest = 0.0
        self.opening = float(np.ptp(np.concatenate([c.samples[row] for c in chunks])[: round(self.rate)]))
        self.ready: Array = np.zeros(round((self.until - start) * self.rate))  # so that the axes line up
        self._tail: Array = np.empty(0)
        self._lost = 0.0

    def feed(self, chunks: Sequence[Chunk]) -> None:
        pieces = [self._tail]
        for chunk in chunks:
            gap = max(chunk.t - self.until, self._lost)
            if chunk.end <= self.until + 0.5 / chunk.rate:
                continue
            if self._lost or gap > (1.0 if chunk.coarse else chunk.slack):
                moving = max(np.abs(pieces[-1]).max(initial=0), float(np.ptp(chunk.samples[self._row])) / 2)
                self.missing += gap if gap > LONGEST_CALM_GAP or moving > _CALM else 0.0
                pieces.append(np.zeros(round(gap * chunk.rate)))
            own = chunk.samples[self._row]
            self.repeats += (
                np.array_equal(own, self._last) and 0 < 4 * self.opening < np.ptp(own) > LEAST_MOTION
            )
            self._last = own
            pieces.append(own.astype(np.float64) - self.rest)
            self.until, self.rate, self._lost = chunk.end, chunk.rate, chunk.lost / chunk.rate
        samples, spikes = without_spikes(np.concatenate(pieces))
        fresh, self._tail = samples[self._tail.size :], samples[-2 * CONTEXT :]
        self.spikes += spikes
        self.peak = max(self.peak, float(np.abs(fresh + self.rest).max(initial=0)))
        self.lowest, self.highest = fresh.min(initial=self.lowest), fresh.max(initial=self.highest)
        extreme = max(-self.lowest, self.highest)
        if extreme > LOWEST_FULL_SCALE and np.abs(fresh).max(initial=0) == extreme and not self.missing:
            self.clipped = self.clipped or clipping_level(samples)
        self.ready = np.concatenate((self.ready, fresh))

    def take(self, count: int) -> Array:
        taken, self.ready = self.ready[:count], self.ready[count:]
        return taken if taken.size == count else np.pad(taken, (0, count - taken.size))


class _Oscillators:
    def __init__(self, band: Array, ordinate: str) -> None:
        self._periods, self._ordinate = np.concatenate([band, _SHARED_PERIODS]), ordinate
        self.sv, self._sd = np.zeros(band.size), np.zeros(_SHARED_PERIODS.size)
        self.pga = self.pgv = self._rate = 0.0

    def feed(self, motion: Array, rate: float) -> None:
        if abs(rate - self._rate) > RATE_ERROR * rate:
            self._rate = rate
            self._band = OscillatorBank(self._periods, DEFAULT_DAMPING, 1 / rate)
            self._meter = OscillatorBank(*_VELOCITY_METER, 1 / rate)
        self._band.feed(motion)
        self.sv = np.maximum(self.sv, getattr(self._band, self._ordinate)[: self.sv.size])
        self._sd = np.maximum(self._sd, self._band.sd[self.sv.size :])
        self._meter.feed(motion)
        self.pga = max(self.pga, float(np.abs(motion).max(initial=0)))
        self.pgv = max(self.pgv, float(self._meter.sv[0]))

    @property
    def peaks(self) -> Array:
        """For the neighbours' estimates."""
        return np.array([self.pgv, self.pga, *(self._sd * (2 * np.pi / _SHARED_PERIODS) ** 2)])


class _Reported(NamedTuple):
    time: float
    level: tuple[int, tuple[str, ...]]
    """The damage level as an index, and the codes of the faults."""
    signs: list[float]


class RunningAssessment:
    def __init__(
        self,
        building: BuildingSettings,
        first: Chunk,
        ask: Still = lambda _: 0,
    ) -> None:
        self._ask, self._chunks, self._doubted = ask, list[Chunk](), 0.0
        self._trusted: tuple[list[Direction], Ground] = [], Ground()
        self._building, self._start = building, first.t
        self._sensor = next(sensor for sensor in building.sensors if sensor.id == first.sensor)
        self._structure = structure_of(building.model)
        self._parameters = describe(building.model, building.spread)
        self._axes: dict[str, _Axis] = {}
        self._directions: dict[str, _Oscillators] = {}
        self.peaks: list[Array] = []
        """Each direction's measures, as of the last assessment."""
        self.full: Assessment | None = None
        """The worst full verdict that it has given way to."""
        self._upward: float | None = None
        self._doubtful = False
        self._reported: _Reported | None = None
        self._signs: list[float] = []
        self._held: list[float] = []
        self._from_ground = False

    def feed(self, chunks: Sequence[Chunk]) -> Assessment | None:
        """Take base motion in time order. Returns an assessment at once for a new level or fault, and
        otherwise every few seconds while its figures grow."""
        self._chunks += chunks
        self._doubtful |= any(chunk.doubtful for chunk in chunks)
        for row, name in enumerate(DIRECTIONS):
            if own := [chunk for chunk in chunks if name in chunk.axes]:
                if name not in self._axes:
                    self._axes[name] = _Axis(row, own, min(own[0].t, self._start))
                self._axes[name].feed(own)
        if self._upward is None and (upward := [c.samples[2] for c in chunks if "z" in c.axes]):
            self._upward = float(np.median(np.concatenate(upward)))
        if not self._axes:
            return None
        self._shake()
        faults, now = self._faults(), max(axis.until for axis in self._axes.values())
        signs = self._signs = [
            len(faults),
            *(value for d in self._directions.values() for value in (d.sv.sum(), d.pgv, d.pga)),
        ]
        if self._reported and signs == self._reported.signs:  # no peak has grown
            return None
        if self._is_current(self._held):
            return None
        structure, scale = self._structure, self._building.scale
        directions = [
            structure.by_formula(name, d.sv, d.pgv, scale) for name, d in sorted(self._directions.items())
        ]
        found = [(d, by_formula(structure, d, scale, self._building.spread)) for d in directions]
        damage = level_of(worst_of(own.probabilities(scale) for _, own in found))
        level = LEVELS.index(damage), tuple(fault.code for fault in faults)
        if self._reported and level == self._reported.level and now < self._reported.time + REPORT_SECONDS:
            return None
        if now < self._doubted + _DOUBT_SECONDS:
            return None
        heard = list(channels(self._chunks, 0, self._start, now))
        origin = early_origin(heard, self._ask) if heard else None
        if origin is None and any(fault.code == "frozen" for fault in faults):
            origin = "moved"  # no more evidence will come
        if origin is None:
            self._doubted, self._from_ground = now, False
            return None
        self._reported, self._from_ground = _Reported(now, level, signs), origin == "ground"
        if origin == "ground":
            moving = self._directions.values()
            self.peaks = [d.peaks for d in moving]
            ranged = [replace(d, range=own.range(scale, self._building.model.storeys)) for d, own in found]
            self._trusted = ranged, Ground(pga=max(d.pga for d in moving), pgv=max(d.pgv for d in moving))
        else:  # the oscillators have been given the sensor's own movement, so the last good figures stand
            faults.append(caveat(origin, channel=self._sensor.id))
        return self._assessment(*self._trusted, faults)

    def mark(self) -> list[float] | None:
        """What the motion has been so far, for ``hold``. None unless it is known to be the ground's."""
        return self._signs if self._from_ground else None

    def hold(self, mark: list[float]) -> bool:
        """Give way to a full verdict on the motion up to ``mark``, until there is more. False if there is."""
        if self._is_current(mark):
            self._held = mark
        return self._held is mark

    def _is_current(self, mark: list[float]) -> bool:
        if not mark or len(mark) != len(self._signs):
            return False
        return all(now <= _GROWTH * then for now, then in zip(self._signs, mark, strict=True))

    def _shake(self) -> None:
        if self._sensor.azimuth and len(self._axes) == len(DIRECTIONS):
            x, y = self._axes["x"], self._axes["y"]
            fewer, more = sorted((x.ready.size, y.ready.size))
            count = max(fewer, more - round(_PAIRING_SECONDS * x.rate))
            motions = dict(
                zip(DIRECTIONS, rotate(x.take(count), y.take(count), self._sensor.azimuth), strict=True)
            )
        else:
            motions = {name: axis.take(axis.ready.size) for name, axis in self._axes.items()}
        for name, motion in motions.items():
            if name not in self._directions:
                self._directions[name] = _Oscillators(self._structure.band(name), self._structure.ordinate)
            self._directions[name].feed(motion, self._axes[name].rate)

    def _assessment(self, directions: list[Direction], ground: Ground, faults: list[Caveat]) -> Assessment:
        scale = self._building.scale
        caveats = [*faults, *(found for d in directions for found in self._structure.range_caveats(d))]
        return replace(conclude(directions, ground, caveats, scale), parameters=self._parameters)

    def _faults(self) -> list[Caveat]:
        sensor = self._sensor
        found = resting_faults(
            sensor.id, [axis.rest for axis in self._axes.values()], self._upward, live=True
        )
        if self._doubtful:
            found.append(caveat("unknown_axes", channel=sensor.id))
        for name, axis in sorted(self._axes.items()):
            label = f"{sensor.id}/{name}"
            if axis.missing:
                found.append(caveat("gap", channel=label, seconds=axis.missing))
            if axis.repeats >= _LOOPING:
                found.append(caveat("frozen", channel=label))
            if axis.spikes:
                found.append(caveat("spike", channel=label, count=axis.spikes))
            if axis.lowest == axis.highest:
                found.append(caveat("flat", channel=label))
            # The sensor started late if its first second already spans a fifth of the whole range.
            if axis.opening > max(4 * _CALM, 0.2 * (axis.highest - axis.lowest)):
                found.append(caveat("late_start", channel=sensor.id))
            if axis.clipped or sensor.clips_at(axis.peak):
                found.append(caveat("clipped", channel=label, level=axis.peak))
        return found
