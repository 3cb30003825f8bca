import numpy as np
import pytest

from simulators.faults import Faults
from simulators.sensor import NOISE, Readings, VirtualSensor

SENSOR = VirtualSensor("annex")
NOISY_AXES = dict(zip("xyz", np.random.default_rng(0).normal(0, NOISE, (3, 10_000)), strict=True))
CLEAN = list(SENSOR.messages(Readings(0.0, 10, NOISY_AXES), drill=True))


def starts(**faults):
    return [message.readings.start for message in Faults(**faults).applied(CLEAN)]


def test_no_faults_change_nothing():
    assert [m.payload() for m in Faults().applied(CLEAN)] == [m.payload() for m in CLEAN]


def test_the_seed_alone_decides_what_is_lost():
    assert starts(loss=0.2) == starts(loss=0.2, noise=1) != starts(loss=0.2, seed=1)
    assert len(starts(loss=0.2)) == pytest.approx(800, abs=40)


def test_duplication_loses_nothing():
    assert sorted(set(starts(duplication=0.2))) == starts()
    assert len(starts(duplication=0.2)) == pytest.approx(1200, abs=40)


@pytest.mark.parametrize("chance", [0.2, 1])
def test_reordering_holds_a_message_behind_five_at_most(chance):
    shuffled = starts(reordering=chance)
    assert shuffled != sorted(shuffled) == starts()
    assert 0 < max(np.maximum.accumulate(shuffled) - shuffled) <= 5


def test_a_slow_clock_falls_behind():
    assert starts(clock_drift=-0.01) == pytest.approx(np.arange(1000) * 0.99)
