from dataclasses import replace
from itertools import compress, pairwise, product

import numpy as np
import pytest

from shm import Component, RcBuilding, read_record, response_spectrum
from shm.structures.rc.history import STEPS_PER_PERIOD, peaks_after, time_history
from tests.peers import opensees
from tests.support import lacking
from tests.support.hysteresis import restoring_force

MOTIONS = (
    "kobe1995/RSN1106_KOBE_KJM000.AT2",
    "kobe1995/RSN1106_KOBE_KJM090.AT2",
    "kobe1995/TAK-000",
    "kobe1995/TAK-090",
    "northridge1994/RSN1086_NORTHR_SYL090.AT2",
    "northridge1994/RSN1086_NORTHR_SYL360.AT2",
)
NOISE = np.random.default_rng(2).normal(size=2000) * np.hanning(2000)


def system(storeys=7, strength=0.4, exponent=0.4):
    return RcBuilding(storeys, yield_coefficient=strength, unloading_exponent=exponent).system()


STUDY = [system(*case) for case in product((3, 7, 11), (0.3, 0.4, 0.5, 0.6), (0.4, 0.5, 0.6))]


@pytest.fixture
def motions(records):
    """The first 30 s, which hold the strong shaking."""
    record = read_record([records / "ground" / name for name in MOTIONS], unit="g", dt=0.01, processed=True)
    return [replace(c, acceleration=c.acceleration[: round(30 / c.dt)]) for c in record.components]


def peak_displacements(systems, ground, **options):
    return peaks_after(systems, ground, **options)[0]


def force_after(*turns, exponent=0.4):
    """Q/Qy at the end of a path through these ductilities."""
    path = np.concatenate([np.linspace(a, b, 2000) for a, b in pairwise((0, *turns))])
    return restoring_force(system(exponent=exponent), path)[-1]


@pytest.mark.parametrize(
    ("ductility", "force"), [(0.05, 0.15), (1 / 9, 1 / 3), (5 / 9, 2 / 3), (1, 1), (4, 1.009)]
)
def test_the_skeleton_is_trilinear(ductility, force):
    assert [force_after(ductility), force_after(-ductility)] == pytest.approx([force, -force])


def test_loops_before_yield_aim_at_the_origin():
    assert force_after(5 / 9, 5 / 18) == pytest.approx(1 / 3)
    assert force_after(5 / 9, -0.05) == pytest.approx(-0.15)


@pytest.mark.parametrize("exponent", [0.4, 0.5, 0.6])
def test_after_yield_it_unloads_softly_then_aims_at_the_other_side(exponent):
    foot = 4 - 1.009 * 4**exponent
    assert force_after(4, 3, exponent=exponent) == pytest.approx(1.009 - 4**-exponent, rel=1e-3)
    assert force_after(4, (foot - 1) / 2, exponent=exponent) == pytest.approx(-0.5, rel=1e-3)
    assert force_after(4, -2, 4, exponent=exponent) == pytest.approx(1.009, rel=1e-3)


def test_before_cracking_it_is_the_linear_oscillator():
    ground = Component("x", 0.01, NOISE * 0.1, processed=True)
    linear = response_spectrum(ground, [system().yield_period / np.sqrt(3)]).sd
    assert peak_displacements([system()], ground) == pytest.approx(linear, rel=0.002)


def test_systems_side_by_side_do_not_disturb_each_other():
    ground = Component("x", 0.01, NOISE * 20, processed=True)
    systems = [system(exponent=exponent) for exponent in np.linspace(0.4, 0.6, 20)]
    alone = [time_history(each, ground).peaks[0] * each.height for each in systems]
    assert min(alone) > system().yield_displacement
    assert peak_displacements(systems, ground) == pytest.approx(alone, rel=1e-6)


def test_the_step_has_converged_except_where_the_model_itself_jumps(motions):
    """The loops change their rule at first yield, so a crest that just touches yield has two outcomes."""

    def difference(each, ground, scale=1.0):
        scaled = replace(ground, acceleration=ground.acceleration * scale)
        fine = peak_displacements([each], scaled, steps_per_period=8 * STEPS_PER_PERIOD)
        return abs(peak_displacements([each], ground)[0] / fine[0] - 1)

    cases = list(product(STUDY, motions))
    differences = np.array([difference(*case) for case in cases])
    jumps = differences >= 0.01
    print(f"A step 8 times finer, {np.sum(~jumps)} cases: {differences[~jumps].max():.3%}")
    print(f"A step 8 times finer, {np.sum(jumps)} cases at a jump: {differences.max():.3%}")
    for case in compress(cases, jumps):
        assert min(difference(*case, scale) for scale in (0.9995, 1.0005)) < 0.002


def test_without_cracking_it_matches_opensees(motions):
    try:
        opensees.load()
    except ImportError as error:
        lacking(str(error))
    differences = []
    for ground, each in product(motions, (system(3, 0.3, 0.4), system(7, 0.4, 0.5), system(11, 0.6, 0.6))):
        ours = peak_displacements([each], ground, cracking=False)[0]
        differences.append(abs(ours / opensees.peak_displacement(each, ground) - 1))
    print(f"OpenSeesPy, {len(differences)} cases: {max(differences):.3%}")
    assert max(differences) < 0.01
