import math
from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.assessment.loops import loops
from shm.motion.spectra import upsample
from shm.motion.synthesis import scale_to_pgv, synthesize
from shm.structures.frames.history import frame_responses
from shm.structures.registry import make_building, structure_of
from shm.structures.typical.prior import plausible_frames
from tests.peers.city import rows_of
from tests.peers.opensees import excite, load

KINDS = [shm.SteelBuilding, shm.RcWallBuilding, shm.MasonryBuilding, shm.WoodFrameBuilding]
MOTION = synthesize(duration=30.0, seed=3)


def record(pgv):
    return shm.Record([scale_to_pgv(MOTION, pgv)])


def test_steel_agrees_with_opensees():
    ground, building = (
        scale_to_pgv(MOTION, 0.6),
        shm.SteelBuilding(3, yield_coefficient=0.3, year=2000, country="JP"),
    )
    frame = plausible_frames(building, "x", shm.Uncertainty(), 1)
    frame = replace(frame, ties=0 * frame.ties, mass_share=np.ones(1))
    ops = load()
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    height, drift = 3.6, 1 / 150
    for j, net in enumerate(frame.strengths[:, 0], 1):
        weight = 9.80665 * (4 - j)
        gross = net + weight * drift
        ops.node(j, 0.0, "-mass", 1.0)
        ops.uniaxialMaterial("Steel01", j, gross, gross / (drift * height), 0.1 * drift / 0.035)
        ops.uniaxialMaterial("Elastic", 10 + j, -weight / height)
        ops.element("zeroLength", j, j - 1, j, "-mat", j, 10 + j, "-dir", 1, 1)
    ops.rayleigh(2 * 0.03 * math.sqrt(ops.eigen(1)[0]), 0.0, 0.0, 0.0)
    excite(ops, ground)
    positions = []
    for _ in range(round((ground.duration - ground.dt) / 0.002)):
        assert ops.analyze(1, 0.002) == 0
        positions.append([ops.nodeDisp(j, 1) for j in (1, 2, 3)])
    ops.wipe()
    theirs = np.abs(np.diff(positions, prepend=0.0)).max(axis=0) / height
    assert theirs.max() > 2 * drift
    same_step = replace(ground, dt=ground.dt / 5, acceleration=upsample(ground.acceleration, 5))
    assert frame_responses(frame, same_step).drifts[0] == pytest.approx(theirs, rel=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_motion_gives_the_elastic_spectrum(kind):
    building = kind(1, yield_coefficient=0.3)
    period, damping = structure_of(building).initial_period("x"), sum(kind.behaviour.damping) / 2
    elastic = shm.response_spectrum(record(0.01).components[0], [period], damping).sd[0]
    (direction,) = shm.assess(record(0.01), building).directions
    assert direction.time_history.displacement == pytest.approx(elastic, rel=0.05)
    assert direction.formula.displacement == pytest.approx(elastic, rel=0.15)
    assert direction.ave_sv is None


@pytest.mark.parametrize("kind", KINDS)
def test_a_strong_motion_damages_and_the_loop_is_the_assessed_one(kind):
    result = shm.assess(record(0.9), kind(4, year=1930, country="US"))
    assert result.damage in ("severe", "collapse") and result.basis == "time_history"
    (loop,) = loops(result, record(0.9), {})
    assert max(map(abs, loop.drift)) == pytest.approx(result.directions[0].time_history.drift, rel=0.03)


def test_us_strengths_and_thresholds_are_those_of_hazus(records):
    table = {
        (r["type"], r["design_level"]): r
        for r in rows_of(records.parent / "city/classes/hazus_capacity_fragility.csv")
    }
    for design, year in (("pre", 1930), ("moderate", 1960), ("high", 1990)):
        masonry = "URML" if design == "pre" else "RM2L"
        for name, kind in (("rc", "C1L"), ("rc_wall", "C2L"), ("steel", "S1L"), ("masonry", masonry)):
            structure, row = (
                structure_of(make_building(name, {"storeys": 2, "year": year, "country": "US"})),
                table[kind, design],
            )
            assert structure.assumption("x").median == pytest.approx(float(row["Au_g"]))
            drifts = [
                float(row[f"drift_{state}"]) for state in ("slight", "moderate", "extensive", "complete")
            ]
            assert name == "rc" or structure.scale.limits == pytest.approx(drifts)


def test_what_is_known_narrows_the_range():
    def width(**known):
        drift = (
            shm.assess(record(0.5), shm.RcBuilding(4, year=1975, soft_storey=False, **known))
            .directions[0]
            .range.drift
        )
        return drift.high / drift.low

    assert width() > width(country="JP") > width(country="JP", yield_coefficient=0.65)


@pytest.mark.parametrize("kind", [*KINDS, shm.RcBuilding])
def test_a_forgotten_strength_is_not_assumed(kind):
    with pytest.raises(shm.InputError, match="or give year"):
        kind(3)
    assert structure_of(kind(3, undated=True, country="JP")).assumption("x").deviation > 0.35


@pytest.mark.parametrize(
    ("values", "model"),
    [
        ({"year": 1940, "storeys": 1}, shm.WoodHouse("A-1", year=1940)),
        ({"year": 1990, "storeys": 2, "wall_strength": 1.2}, shm.WoodHouse("C-2", 1.2, year=1990)),
        ({"year": 1990, "storeys": 3}, shm.WoodFrameBuilding(3, year=1990)),
        ({"year": 1990, "storeys": 1, "country": "US"}, shm.WoodFrameBuilding(1, year=1990, country="US")),
    ],
)
def test_the_year_and_the_storeys_choose_a_wooden_model(values, model):
    assert make_building("wood", values) == model
