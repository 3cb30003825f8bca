"""Elastic response spectra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arguments import array, instance, number
from shm.display import Displayed, Table
from shm.errors import InputError, require_range
from shm.motion.conditioning import condition
from shm.motion.oscillators import OscillatorBank
from shm.motion.record import Array, Component

DEFAULT_DAMPING = 0.05
PSV_OVER_PGV = 1.65  # typical near 1 s, at that damping
DEFAULT_PERIODS = np.geomspace(0.05, 10.0, 96).round(4)

# As at PEER, a period of fewer steps than this is computed on an upsampled record.
_STEPS_PER_PERIOD = 10
# Beyond this the oscillator follows the ground, and finer steps find no other peak.
_MOST_SUBSTEPS = 64


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Displayed):
    """Peak responses at ``periods`` [s]: relative ``sd`` [m] and ``sv`` [m/s], absolute ``sa`` [m/s²]."""

    periods: Array
    damping: float
    sd: Array
    sv: Array
    sa: Array

    @property
    def psa(self) -> Array:
        """Pseudo-acceleration ω²·Sd [m/s²]."""
        return (2 * np.pi / self.periods) ** 2 * self.sd

    def _summary(self) -> str:
        peak = int(self.psa.argmax())
        largest = f"largest pSa {self.psa[peak]:.3g} m/s² at {self.periods[peak]:.3g} s"
        return f"{self.periods.size} periods at {self.damping:.0%}, {largest}"

    def _table(self) -> Table:
        rows = np.column_stack([self.periods, self.sd, self.sv, self.sa, self.psa])[
            :: -(-self.periods.size // 25)
        ]
        return Table(("Period (s)", "Sd (m)", "Sv (m/s)", "Sa (m/s²)", "pSa (m/s²)"), rows.tolist())


def response_spectrum(
    component: Component, periods: Sequence[float] | Array | None = None, damping: float = DEFAULT_DAMPING
) -> Spectrum:
    """The spectrum of a component, conditioned first unless it is already processed."""
    instance("component", component, Component)
    damping = number("damping", damping)
    wanted = checked_periods(DEFAULT_PERIODS if periods is None else periods)
    require_range("damping", damping, 0.0, 0.99)
    ground = condition(component).acceleration
    needed = np.clip(_STEPS_PER_PERIOD * component.dt / wanted - 1e-9, 1, _MOST_SUBSTEPS)
    substeps = 2 ** np.ceil(np.log2(needed)).astype(int)
    peaks = np.empty((3, wanted.size))
    for count in set(substeps.tolist()):
        chosen = substeps == count
        bank = OscillatorBank(wanted[chosen], damping, component.dt / count)
        bank.feed(upsample(ground, count))
        peaks[:, chosen] = bank.sd, bank.sv, bank.sa
    return Spectrum(wanted, damping, peaks[0], peaks[1], peaks[2])


def checked_periods(periods: Sequence[float] | Array) -> Array:
    values = array("periods", periods)
    if values.ndim != 1 or not values.size:
        raise InputError("periods must be a list of at least one period in seconds")
    for extreme in (values.min(), values.max()):
        require_range("a period", extreme, 0.001, 100.0, "s")
    return values


def upsample(samples: Array, factor: int) -> Array:
    """``factor`` steps for each of the record's, joined by straight lines as the recurrence assumes."""
    if factor == 1:
        return samples
    finer, steps = np.empty((samples.size - 1) * factor + 1), np.diff(samples)
    for part in range(factor):
        finer[part:-1:factor] = samples[:-1] + steps * (part / factor)
    finer[-1] = samples[-1]
    return finer
