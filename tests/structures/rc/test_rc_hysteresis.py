"""What the RC hysteresis rules must do on any path. Displacement is over δy and force over Qy."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from shm import RcBuilding
from tests.support.hysteresis import restoring_force, takeda_force

STEP = 0.002


def single_mass_force(path, exponent):
    return restoring_force(RcBuilding(7, yield_coefficient=0.4, unloading_exponent=exponent).system(), path)


def random_path(seed):
    """Swings that grow to a ductility of 0.3 to 12, with small reversals among them."""
    rng = np.random.default_rng(seed)
    turns = [0.0]
    for reach in np.geomspace(0.05, 0.3 * 40 ** rng.random(), 40):
        turns.append(
            rng.uniform(-reach, reach) if rng.random() < 0.6 else turns[-1] + rng.normal(0, reach / 8)
        )
    legs = [np.linspace(a, b, int(abs(b - a) / STEP) + 2)[1:] for a, b in pairwise(turns)]
    return np.concatenate([[0.0], *legs]), rng.uniform(0.4, 0.6)


@pytest.fixture(
    scope="module", params=[(takeda_force, 1 / 0.3), (single_mass_force, 3.0)], ids=["takeda", "single"]
)
def rule(request):
    force, initial = request.param
    loops = [(path, force(path, exponent)) for path, exponent in map(random_path, range(200))]
    return SimpleNamespace(initial=initial, loops=loops)


def test_force_stays_within_the_skeleton(rule):
    corners = [0, 1 / 3 / rule.initial, 1, 101], [0, 1 / 3, 1, 1 + 0.1 * rule.initial]
    for path, force in rule.loops:
        assert np.all(np.abs(force) <= np.interp(np.maximum.accumulate(np.abs(path)), *corners) + 1e-9)


def test_force_is_continuous_and_moves_with_the_displacement(rule):
    for path, force in rule.loops:
        rise = np.diff(force) * np.sign(np.diff(path))
        assert np.all((rise >= -1e-9) & (rise <= rule.initial * np.abs(np.diff(path)) + 1e-9))


def test_energy_is_never_created(rule):
    """A spring without force stores nothing, so the work done up to such moments can only grow."""
    for path, force in rule.loops:
        work = np.append(0, np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(path)))
        unloaded = work[np.flatnonzero(force[1:] * force[:-1] <= 0)]
        rounding = rule.initial * STEP**2  # the trapezoids cut corners
        assert work.min() >= -rounding
        assert np.all(np.diff(unloaded) >= -rounding)
