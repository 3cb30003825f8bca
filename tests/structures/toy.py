"""A third kind of structure, whole, in one module. Run it as `shm` with that structure registered."""

import math
from dataclasses import dataclass

import numpy as np

from shm.motion.spectra import response_spectrum
from shm.results.assessment import Answer, Direction
from shm.results.damage import DamageScale
from shm.structures.parameters import STOREYS, Parameter
from shm.structures.protocol import History, Runs, Scatter, Structure
from shm.structures.registry import STRUCTURES


@dataclass(frozen=True)
class Mast:
    storeys: int
    sway_period: float

    @property
    def storey_heights(self):
        return (5.0,) * self.storeys


class Elastic(Structure[Mast]):
    """One elastic mass at the top."""

    name, title, kind, thresholds = "mast", "Mast", Mast, DamageScale(0.001, 0.002, 0.1, 0.2)
    period_name, period_symbol, stiffest, by_storey = "Sway period", "Ts", 1 / 2, False
    parameters = (STOREYS, Parameter("sway_period", "number", "SECONDS", "Of the mast.", "Sway period (s)"))

    def period(self, direction):
        return self.building.sway_period

    def band(self, direction):
        return np.array([self.period(direction)])

    def by_formula(self, direction, sv, pgv, scale):
        displacement = float(sv[0]) * self.period(direction) / (2 * math.pi)
        drift = displacement / sum(self.building.storey_heights)
        return Direction(direction, None, None, Answer(displacement, drift, None, scale.level(drift)))

    def scatter(self, direction):
        return Scatter("mast", 1.0, 0.3)

    def range_caveats(self, direction):
        return []

    def runs(self, direction, ground, draws, past):
        periods = [self.period(direction) / math.sqrt(draw.strength) for draw in draws]
        peaks = response_spectrum(ground, periods).sd
        return Runs(peaks, peaks[:, None] / sum(self.building.storey_heights), None, past, by_storey=False)

    def history(self, direction, ground, past, *, by_storey):
        from scipy.signal import lsim

        omega, times = 2 * math.pi / self.period(direction), np.arange(ground.acceleration.size) * ground.dt
        sway = lsim(([-1], [1, 0.1 * omega, omega**2]), ground.acceleration, times)[1][None]
        drift = sway / sum(self.building.storey_heights)
        return History(drift, sway * omega**2 / 9.81, np.abs(drift).max(axis=1))


if __name__ == "__main__":
    STRUCTURES[Elastic.name] = Elastic  # a real structure is listed in the registry itself
    from shm.cli.main import main

    main()
