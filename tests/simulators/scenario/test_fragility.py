import numpy as np
import pytest

from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.results.damage import LEVELS, PRESETS
from shm.structures.rc import formula as rc_formula
from shm.structures.rc.building import RcBuilding
from shm.structures.wood.house import WoodHouse
from simulators.scenario.fragility import (
    SEEDS,
    Frames,
    Houses,
    code_unit_spectrum,
    level_shares,
    unit_average_sv,
)


@pytest.fixture(scope="module")
def spectrum():
    return code_unit_spectrum()


def test_wood_shares_match_sampling():
    random = np.random.default_rng(1)

    def lognormal(mean, variation):
        return (
            mean / np.sqrt(1 + variation**2) * random.lognormal(0, np.sqrt(np.log(1 + variation**2)), 10**6)
        )

    slopes = 0.1582 - 0.0303 * np.clip(lognormal(1.2, 0.4), 0.2, 2)
    centimetres = slopes * 45 * random.lognormal(0, 0.3, slopes.size) * lognormal(1, 0.2)
    sampled = np.histogram(centimetres, [0, 2.25, 5, 8, 10, np.inf])[0] / slopes.size
    limits = Houses(WoodHouse("C-2", 1.2), 0.4).limit_pgvs(None)
    assert level_shares(limits, 0.45, 0.3, 0.2) == pytest.approx(sampled, abs=0.002)


def test_the_unit_spectrum_gives_the_motions_own_average_sv(spectrum):
    direct = [rc_formula.average_sv(scale_to_pgv(synthesize(seed=seed), 1), 1.05) for seed in SEEDS]
    assert unit_average_sv(spectrum, 1.05) == pytest.approx(np.mean(direct), rel=0.002)


@pytest.mark.parametrize("yield_drift", [1 / 150, 1 / 110])  # the second puts a limit inside φ's jump
def test_rc_levels_are_those_of_the_formula(spectrum, yield_drift):
    building = RcBuilding(7, yield_coefficient=0.4, unloading_exponent=0.6, yield_drift=yield_drift)
    system, limits = building.system(), Frames(building).limit_pgvs(spectrum)
    for pgv in np.linspace(0, 2.5, 200):
        displacement = rc_formula.peak_displacement(
            pgv * unit_average_sv(spectrum, system.yield_period), system
        )
        level = PRESETS["rc"].level(displacement / system.height)
        assert level_shares(limits, pgv, 0, 0).tolist() == [each == level for each in LEVELS]
