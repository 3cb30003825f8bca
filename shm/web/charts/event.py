"""The charts of one assessment, for its page and its report."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from shm.assessment.loops import Loop, assessed_building
from shm.assessment.spectra import ComponentSpectrum
from shm.history.evidence import Evidence
from shm.i18n import Words
from shm.motion.conditioning import condition
from shm.motion.quality import screen
from shm.motion.record import Array, Component, Record
from shm.results.assessment import Direction
from shm.results.damage import LEVELS, DamageScale
from shm.structures.rc.formula import BAND
from shm.web.charts.chart import Chart, Mark, Series
from shm.web.charts.thinning import envelope, outline

_LONGEST_PERIOD = 4.0  # s, unless the band needs more
_HEADROOM = 1.15
_LOOP_ROOM = 1.3  # the names of the levels go above the loop


@dataclass(frozen=True)
class EventCharts:
    waveforms: list[Chart]
    spectra: list[Chart]
    loops: list[Chart]
    profiles: list[Chart]


def event_charts(_: Words, evidence: Evidence) -> EventCharts:
    assessment, record = evidence.assessment, evidence.record
    directions, scale = {d.name: d for d in assessment.directions}, assessment.thresholds
    building = assessed_building(assessment)
    spectra: dict[str, ComponentSpectrum] = {}
    if record and evidence.spectra:
        spectra = dict(zip(record.horizontals(), evidence.spectra.components, strict=False))
    return EventCharts(
        _waveforms(_, record) if record else [],
        [_spectrum(_, directions[name], own) for name, own in spectra.items() if name in directions],
        [_loop(_, loop, scale) for loop in evidence.loops],
        [_profile(_, d, building.storeys, scale) for d in directions.values() if building and d.time_history],
    )


def _waveforms(_: Words, record: Record) -> list[Chart]:
    """The base, and the horizontals of the highest floor. A floor's channels share one scale."""
    charts = []
    for floor in sorted({0, max(c.floor for c in record.components)}, reverse=True):
        channels = record.horizontals(floor)
        if floor == 0 and (verticals := [c for c in record.components if c.vertical and c.floor == 0]):
            channels["z"] = verticals[0]
        samples = {name: _gal(c) for name, c in channels.items()}
        peaks = {name: float(np.abs(np.nan_to_num(own)).max()) for name, own in samples.items()}
        reach = _HEADROOM * max([*peaks.values(), 0.01])
        place = _.floor(floor) if floor else _("Base")
        for name, channel in channels.items():
            lag = channel.start - record.start.timestamp() if channel.start and record.start else 0.0
            times, values = envelope(samples[name], channel.dt)
            series = Series(channel.label, [round(lag + t, 3) for t in times], _short(values))
            peak = _("peak {value} gal", value=f"{peaks[name]:.{0 if peaks[name] >= 10 else 2}f}")
            title = f"{place} {name} · {channel.label} · {peak}"
            charts.append(Chart(title, _("Time (s)"), "gal", [series], y_range=(-reach, reach), height=165))
    return charts


def _gal(channel: Component) -> Array:
    """A channel in gal, conditioned as for the assessment, but with its gaps left open."""
    conditioned = condition(screen(channel)[0]).acceleration
    return np.where(np.isnan(channel.acceleration), np.nan, 100 * conditioned)


def _spectrum(_: Words, direction: Direction, spectrum: ComponentSpectrum) -> Chart:
    longest = max(_LONGEST_PERIOD, 1.5 * (direction.yield_period or 0))
    periods = [period for period in spectrum.periods if period <= longest]
    values = [100 * sv for sv in spectrum.sv[: len(periods)]]
    title, marks = _("Direction {name}", name=direction.name), []
    if direction.yield_period and direction.ave_sv is not None:
        low, high = (edge * direction.yield_period for edge in BAND)
        marks = [Mark("x", low, f"{BAND[0]}–{BAND[1]} Ty", high)]
        title += (
            f" · Ty {direction.yield_period:.2f} s · aveSv {_short([100 * direction.ave_sv], 3)[0]:g} cm/s"
        )
    return Chart(
        title,
        _("Period (s)"),
        "Sv (cm/s)",
        [Series("Sv", _short(periods), _short(values))],
        marks,
        x_range=(0, max(periods, default=longest)),
        y_range=(0, _HEADROOM * max(values, default=0) or 1),
    )


def _loop(_: Words, loop: Loop, scale: DamageScale) -> Chart:
    drift, shear = outline(100 * np.array(loop.drift), np.array(loop.shear))
    wide, tall = (_LOOP_ROOM * float(np.abs(values).max()) or 1 for values in (drift, shear))
    part = _("storey {number}", number=loop.storey) if loop.storey else _("the building as one mass")
    side = 1 if drift.max() >= -drift.min() else -1
    return Chart(
        f"{_('Direction {name}', name=loop.direction)} · {part}",
        _("Drift (%)"),
        _("Shear / weight"),
        [Series(_("Time-history"), _short(drift), _short(shear))],
        _limits(_, scale.for_one_storey() if loop.storey else scale, wide, side),
        x_range=(-wide, wide),
        y_range=(-tall, tall),
        height=250,
    )


def _profile(_: Words, direction: Direction, storeys: int, scale: DamageScale) -> Chart:
    """The drift up the building's height. A span whose measurement was withheld is left blank."""
    history = direction.time_history
    assert history
    if history.storey_drifts:
        scale, label = scale.for_one_storey(), _("Time-history")
        modelled = [(below, below + 1, drift) for below, drift in enumerate(history.storey_drifts)]
    else:
        label, modelled = _("Time-history (mean)"), [(0, storeys, history.drift)]
    series = [_steps(label, modelled)]
    if direction.measured and any(span.drift is not None for span in direction.measured.spans):
        series.append(_steps(_("Measured"), [(s.lower, s.upper, s.drift) for s in direction.measured.spans]))
    largest = max(x or 0 for own in series for x in own.x)
    wide = _HEADROOM * next((100 * limit for limit in scale.limits if 100 * limit > largest), largest)
    title = _("Direction {name}", name=direction.name) + ("" if series[1:] else f" · {label}")
    return Chart(
        title,
        _("Drift (%)"),
        _("Floor (0 is the ground)"),
        series,
        _limits(_, scale, wide),
        x_range=(0, wide),
        y_range=(0, 1.12 * storeys),
        height=250,
        whole_y=True,
    )


def _steps(label: str, spans: Iterable[tuple[int, int, float | None]]) -> Series:
    points = [(drift and 100 * drift, floor) for *floors, drift in spans for floor in floors]
    return Series(label, _short(x for x, _ in points), [y for _, y in points], "both")


def _limits(_: Words, scale: DamageScale, within: float, side: int = 1) -> list[Mark]:
    limits = zip(LEVELS[1:], (100 * limit for limit in scale.limits), strict=True)
    return [Mark("x", side * limit, _.level(level)) for level, limit in limits if limit <= within]


def _short(values: Iterable[float | None], digits: int = 4) -> list[float | None]:
    return [None if value is None else float(f"{value:.{digits}g}") for value in values]
