"""What the public functions make of raw samples, NumPy values, names of presets and wrong types."""

from dataclasses import replace

import msgspec
import numpy as np
import pytest

import shm
from shm.motion.conditioning import condition
from shm.structures.registry import structure_of
from tests.support.streams import calm, quake

SAMPLES = np.concatenate([calm(3), quake(3.0, 10), calm(3)], axis=1)[0]
GROUND = shm.Component("x", 0.01, SAMPLES)
RECORD = shm.Record((GROUND,))
RC = shm.RcBuilding(3, yield_coefficient=0.4)
MODEL = RC.shear_building()

OF_A_COMPONENT = {
    "assess": lambda c: shm.assess(shm.Record((c,)), RC).directions[0].time_history.drift,
    "capacity_curve": lambda c: (
        shm.capacity_curve(RC, shm.Record((c,)), max_pgv=0.1).directions[0].points[-1].time_history.drift
    ),
    "compare_methods": lambda c: shm.compare_methods(shm.Record((c,)), RC).directions[0].time_history.drift,
    "force_reduction": lambda c: shm.force_reduction(c, [0.5], 4),
    "response_spectrum": lambda c: shm.response_spectrum(c, [0.5, 3.0]).sd,
    "storey_response": lambda c: shm.storey_response(MODEL, c).drifts,
    "ReductionModel.fit": lambda c: shm.ReductionModel.fit([c]).a,
}


@pytest.mark.parametrize("name", OF_A_COMPONENT)
def test_an_offset_and_a_missing_sample_change_nothing(name):
    samples = SAMPLES + 0.2
    samples[100] = np.nan
    result = OF_A_COMPONENT[name]
    assert result(replace(GROUND, acceleration=samples)) == pytest.approx(result(condition(GROUND)), rel=1e-3)


def test_a_processed_component_and_a_structure_s_own_input_are_used_as_they_are():
    leaning = replace(GROUND, acceleration=SAMPLES + 0.5)
    drifts = shm.storey_response(MODEL, replace(leaning, processed=True)).drifts
    assert drifts.max() > 1.1 * shm.storey_response(MODEL, leaning).drifts.max()
    assert structure_of(RC).history("x", leaning, None, by_storey=True).peaks == pytest.approx(drifts)


def in_numpy(value, real):
    if isinstance(value, dict):
        return {key: in_numpy(item, real) for key, item in value.items()}
    if isinstance(value, list):
        return np.array(value, dtype=real)
    return real(value) if isinstance(value, float) else np.array(value)[()]


@pytest.mark.parametrize("real", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (
            shm.RcBuilding,
            {"storeys": 3, "yield_coefficient": 0.4, "storey_height": 3.1, "yield_drift": 0.007},
        ),
        (shm.RcBuilding, {"storeys": 2, "yield_period": {"x": 0.4, "y": 0.5}, "storey_height": [4.0, 3.1]}),
        (
            shm.RcBuilding,
            {"storeys": 3, "yield_coefficient": 0.4, "removed_storeys": 2, "storey_model": True},
        ),
        (shm.RcBuilding, {"storeys": 3, "yield_coefficient": 0.4, "unloading_exponent": 0.6}),
        (shm.RcBuilding, {"storeys": 2, "floor_masses": [1e5, 1e5], "storey_strengths": [9e5, 6e5]}),
        (shm.WoodHouse, {"wood_type": "B-2", "wall_strength": 0.7, "storey_height": 3}),
    ],
)
def test_numpy_values_give_the_same_json(kind, values, real):
    def assessed(convert):
        limits = {"slight": 0.004, "moderate": 0.01, "severe": 0.02, "collapse": 0.2}
        spread = {"strength": 0.6, "unloading_exponent": [0.4, 0.6], "members": 10, "seed": 3}
        scale, uncertainty = shm.DamageScale(**convert(limits)), shm.Uncertainty(**convert(spread))
        return shm.assess(RECORD, kind(**convert(values)), scale, uncertainty).to_json()

    assert assessed(lambda given: in_numpy(given, real)) == assessed(dict)


@pytest.mark.parametrize("real", [np.float64, np.float32])
def test_components_of_numpy_values_are_assessed_and_read_back(real):
    floors = shm.storey_response(MODEL, GROUND, histories=True).histories

    def assessed(convert):
        shared = {"name": "x", "dt": 0.01, "vertical": False, "start": 1.7e9}
        components = [
            shm.Component(acceleration=samples, **convert(shared | {"floor": floor, "sensor": f"s{floor}"}))
            for floor, samples in ((0, SAMPLES), (3, floors.acceleration[-1]))
        ]
        return shm.Assessment.from_json(shm.assess(shm.Record(components), RC).to_json())

    ours, plain = assessed(lambda given: in_numpy(given, real)), assessed(dict)
    assert (ours.damage, ours.start, ours.warnings) == (plain.damage, plain.start, plain.warnings)
    assert ours.directions[0].measured.drift == pytest.approx(plain.directions[0].measured.drift, rel=1e-3)


def test_a_masked_sample_is_missing():
    masked = np.ma.masked_equal([1, 999999, 3], 999999)
    assert np.isnan(shm.Component("x", 0.01, masked).acceleration).tolist() == [False, True, False]


def test_numpy_values_put_into_an_assessment_are_written():
    changed = replace(shm.assess(RECORD, RC), revision=np.int64(2), priority=np.float32(1.5), drill=np.True_)
    assert shm.Assessment.from_json(changed.to_json()) == changed


def test_a_capacity_curve_takes_numpy_values_and_a_preset_s_name():
    ours = shm.capacity_curve(RC, RECORD, "wood", max_pgv=np.float32(0.1))
    plain = shm.capacity_curve(RC, RECORD, shm.DamageScale.preset("wood"), max_pgv=0.1)
    assert msgspec.json.encode(ours) == msgspec.json.encode(plain)


def test_thresholds_may_be_a_preset_s_name():
    name = "hazus-c1m-moderate"
    assert shm.assess(RECORD, RC, name) == shm.assess(RECORD, RC, shm.DamageScale.preset(name))
    with pytest.raises(shm.InputError, match="not a preset"):
        shm.assess(RECORD, RC, "steel")


def test_a_strength_may_be_the_text_of_a_number():
    assert shm.RcBuilding(3, yield_coefficient="0.4") == RC
    assert shm.WoodHouse("B-2", {"x": "1", "y": "2"}) == shm.WoodHouse("B-2", {"x": 1, "y": 2})


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: shm.assess("quake.csv", RC), "record"),
        (lambda: shm.assess(GROUND, RC), "record"),
        (lambda: shm.assess(RECORD, {"storeys": 3}, "rc"), "building"),
        (lambda: shm.assess(RECORD, RC, [0.005, 0.01, 0.02, 0.03]), "thresholds"),
        (lambda: shm.assess(RECORD, RC, np.array([0.005, 0.01, 0.02, 0.03])), "thresholds"),
        (lambda: shm.assess(RECORD, RC, uncertainty=0.2), "uncertainty"),
        (lambda: shm.assess(shm.Record([SAMPLES]), RC), "component"),
        (lambda: shm.capacity_curve(RECORD, RC), "building"),
        (lambda: shm.capacity_curve(RC, GROUND), "record"),
        (lambda: shm.capacity_curve(RC, max_pgv="1"), "max_pgv"),
        (lambda: shm.compare_methods(GROUND, RC), "record"),
        (lambda: shm.response_spectrum(RECORD), "component"),
        (lambda: shm.response_spectrum(GROUND, "long"), "periods"),
        (lambda: shm.Component("x", "0.01", SAMPLES), "dt"),
        (lambda: shm.Component("x", 0.01, "quake.csv"), "acceleration"),
        (lambda: shm.Record(GROUND), "components"),
        (lambda: shm.read_record(3), "path"),
        (lambda: shm.read_record("quake.csv", dt="0.01"), "dt"),
        (lambda: shm.validate(RECORD), "assessment"),
        (lambda: shm.modes(RC), "shear_building"),
        (lambda: shm.storey_response(RC, GROUND), "shear_building"),
        (lambda: shm.storey_response(MODEL, RECORD), "ground"),
        (lambda: shm.storey_response(MODEL, GROUND, height="roof"), "height"),
        (lambda: shm.storey_response(MODEL, GROUND, excursions="none"), "excursions"),
        (lambda: shm.storey_response(MODEL, GROUND, steps_per_period=0), "steps_per_period"),
        (lambda: shm.force_reduction(SAMPLES, [1.0], 4), "component"),
        (lambda: shm.force_reduction(GROUND, "long", 4), "periods"),
        (lambda: shm.force_reduction(GROUND, [1.0], [2, 4]), "ductility"),
        (lambda: shm.ReductionModel.fit(RECORD), "components"),
        (lambda: shm.ReductionModel.fit([RECORD]), "component"),
        (lambda: shm.ReductionModel((2,), (1,), (1,)).reduction(1.0, None), "ductility"),
        (lambda: shm.RcBuilding("7", yield_coefficient=0.4), "storeys"),
        (lambda: shm.RcBuilding(7, yield_coefficient=[0.4, 0.5]), "yield_coefficient"),
        (lambda: shm.RcBuilding(7, yield_coefficient="weak"), "yield_coefficient"),
        (lambda: shm.RcBuilding(7, yield_coefficient=0.4, storey_height=None), "storey_height"),
        (lambda: shm.RcBuilding(7, yield_coefficient=0.4, storey_model="no"), "storey_model"),
        (lambda: shm.RcBuilding(2, yield_coefficient=0.4, floor_masses=np.ones((2, 2))), "floor_masses"),
        (lambda: RC.system("north"), "direction"),
        (lambda: shm.WoodHouse(2, 1.0), "wood_type"),
        (lambda: shm.WoodHouse("B-2", (1.0, 2.0)), "wall_strength"),
        (lambda: shm.ShearBuilding("heavy", [3], [1], [1]), "masses"),
        (lambda: shm.DamageScale("1/200", 0.01, 0.02, 0.03), "slight"),
        (lambda: shm.DamageScale.preset(None), "preset"),
        (lambda: shm.Uncertainty(unloading_exponent=0.5), "unloading_exponent"),
        (lambda: shm.Uncertainty(members=None), "members"),
    ],
)
def test_a_wrong_argument_is_named(call, named):
    with pytest.raises(shm.InputError, match=named):
        call()
