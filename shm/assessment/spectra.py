"""The spectra that are kept with an event and printed by ``shm spectrum``."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.motion import intensity
from shm.motion.conditioning import condition
from shm.motion.record import Array, Component, Record
from shm.motion.spectra import DEFAULT_DAMPING, DEFAULT_PERIODS, response_spectrum
from shm.results.assessment import Assessment
from shm.structures.elastoplastic import force_reduction
from shm.structures.rc.formula import BAND


@dataclass(frozen=True)
class ComponentSpectrum:
    """One channel: relative ``sd`` [m] and ``sv`` [m/s], absolute ``sa`` and pseudo ``psa`` [m/s²]."""

    name: str
    dt: float
    pga: float
    pgv: float
    periods: list[float]
    sd: list[float]
    sv: list[float]
    sa: list[float]
    psa: list[float]
    force_reduction: list[float] | None = None
    si_value: float | None = None
    cav: float | None = None
    arias_intensity: float | None = None
    significant_duration: float | None = None


@dataclass(frozen=True)
class RecordSpectra:
    jma_intensity: float | None
    components: tuple[ComponentSpectrum, ...]
    damping: float = DEFAULT_DAMPING
    ductility: float | None = None
    """The ductility that each component's ``force_reduction`` is for."""
    jma_class: str | None = None


def record_spectra(
    record: Record,
    periods: Sequence[float] | Array | None = None,
    damping: float = DEFAULT_DAMPING,
    ductility: float | None = None,
) -> RecordSpectra:
    """The spectra of every channel, in order. The intensity is null unless they can be one station's."""
    motions = [condition(component) for component in record.components]
    horizontals = sum(not motion.vertical for motion in motions)
    one_station = horizontals in (1, 2) and len(motions) - horizontals <= 1
    jma = intensity.jma_intensity(motions) if one_station else None
    return RecordSpectra(
        jma,
        tuple(_spectrum(motion, periods, damping, ductility) for motion in motions),
        damping,
        ductility,
        intensity.jma_class(jma),
    )


def event_spectra(record: Record, assessment: Assessment) -> RecordSpectra:
    """The base's horizontal spectra, with extra periods across each direction's band."""
    bands = [np.linspace(*BAND, 9) * d.yield_period for d in assessment.directions if d.yield_period]
    periods = np.unique(np.concatenate([DEFAULT_PERIODS, *bands]).round(4))
    motions = [condition(component) for component in record.horizontals().values()]
    spectra = tuple(_spectrum(motion, periods, DEFAULT_DAMPING) for motion in motions)
    return RecordSpectra(assessment.ground.jma_intensity, spectra, jma_class=assessment.ground.jma_class)


def _spectrum(
    motion: Component, periods: Sequence[float] | Array | None, damping: float, ductility: float | None = None
) -> ComponentSpectrum:
    spectrum = response_spectrum(motion, periods, damping)
    return ComponentSpectrum(
        name=motion.name,
        dt=motion.dt,
        pga=intensity.peak_acceleration(motion),
        pgv=intensity.peak_velocity(motion),
        periods=spectrum.periods.tolist(),
        sd=spectrum.sd.tolist(),
        sv=spectrum.sv.tolist(),
        sa=spectrum.sa.tolist(),
        psa=spectrum.psa.tolist(),
        force_reduction=None
        if ductility is None
        else force_reduction(motion, spectrum.periods, ductility, damping).tolist(),
        si_value=intensity.si_value(motion),
        cav=intensity.cumulative_absolute_velocity(motion),
        arias_intensity=intensity.arias_intensity(motion),
        significant_duration=intensity.significant_duration(motion),
    )
