from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.assessment.measured.drift import measure
from shm.assessment.measured.floors import floor_motions
from shm.assessment.ranges import level_of
from shm.caveats import caveat
from shm.motion.conditioning import high_pass
from shm.results.assessment import Periods
from tests.support.streams import T0, codes

DT = 0.01
SCALE = shm.DamageScale.preset("rc")
BUILDING = shm.RcBuilding(7, yield_coefficient=0.4)
STRONG = shm.RcBuilding(7, yield_coefficient=3.0)


def shaking(peak, seed=3):
    """Twenty seconds with power from 0.1 to 6 Hz, between calm ones."""
    burst = np.random.default_rng(seed).normal(size=2000) * np.hanning(2000)
    samples = high_pass(np.pad(np.convolve(burst, np.hanning(25), "same"), (1000, 2000)), DT, 0.12)
    return samples * peak / np.abs(samples).max()


def respond(peak=3.0, building=BUILDING):
    """Accelerations and displacements, a row for each floor from the ground up."""
    ground = shm.Component("x", DT, shaking(peak), processed=True)
    found = shm.storey_response(building.shear_building(), ground, histories=True).histories
    return np.vstack([ground.acceleration, found.acceleration]), np.pad(found.displacement, ((1, 0), (0, 0)))


def sensor(floor, samples, noise=0.002, name="x", **changes):
    read = samples + 0.03 * floor + np.random.default_rng(floor).normal(0, noise, samples.size)
    return replace(shm.Component(name, DT, read, start=T0, floor=floor, sensor=f"s{floor}"), **changes)


def assess(*components, building=BUILDING, caveats=(), scale=None):
    """With a mild y at the base, so that no direction is missing."""
    across = sensor(0, shaking(0.3, seed=5), name="y")
    found = shm.assess(shm.Record((*components, across), caveats), building, scale)
    return found, found.directions[0].measured


@pytest.fixture(scope="module")
def true():
    return respond()


def test_every_floor_is_measured_and_the_measurement_decides(true):
    accelerations, displacements = true
    channels = [sensor(floor, samples) for floor, samples in enumerate(accelerations)]
    found, measured = assess(*channels)
    peaks = np.abs(displacements).max(axis=1)
    drifts = np.abs(np.diff(displacements, axis=0)).max(axis=1) / 3.3
    assert [f.displacement for f in measured.floors] == pytest.approx(peaks, rel=0.1)
    assert [f.acceleration for f in measured.floors] == pytest.approx(np.abs(accelerations).max(axis=1), 0.01)
    assert [span.drift for span in measured.spans] == pytest.approx(drifts, rel=0.15)
    assert measured.drift == max(span.drift for span in measured.spans)
    assert measured.sound and (found.basis, found.damage) == ("measured", measured.damage)
    direction = found.directions[0]
    assert (direction.range.source, direction.ensemble.source) == ("measured", "ensemble")
    assert direction.range.displacement.low < peaks[-1] < direction.range.displacement.high
    assert found.probabilities == pytest.approx(direction.range.probabilities, abs=1e-5)
    assert shm.Assessment.from_json(found.to_json()) == found
    motions, _ = floor_motions(shm.Record(channels), BUILDING, direction)
    roof = motions.movement(motions.levels[0], motions.levels[-1]).separation.displacement
    assert np.abs(roof).max() == measured.roof_displacement
    assert np.corrcoef(roof, displacements[7])[0, 1] > 0.9


def test_unwatched_storeys_widen_the_range(true):
    def width(floors):
        drift = assess(*(sensor(floor, true[0][floor]) for floor in floors))[0].directions[0].range.drift
        return drift.high / drift.low

    assert np.log(width((0, 7))) > 2 * np.log(width(range(8)))


def test_the_corner_rises_with_noise_until_the_figure_is_withheld():
    accelerations, displacements = respond(1.0)
    pairs = ((sensor(0, accelerations[0], n), sensor(7, accelerations[7], n)) for n in (0.001, 0.03, 0.5))
    (_, quiet), (_, noisy), (swamped, nothing) = (assess(*pair) for pair in pairs)
    assert noisy.spans[0].corner > 2 * quiet.spans[0].corner
    assert noisy.roof_displacement == pytest.approx(np.abs(displacements[7]).max(), rel=0.1)
    assert nothing is None and "measured_noise" in codes(swamped)


def test_another_rate_a_later_start_and_no_lead_in_change_little(true):
    (base, *_, roof), peak = true[0], np.abs(true[1][7]).max()
    slower = sensor(7, roof[500::2], dt=2 * DT, start=T0 + 5)
    assert assess(sensor(0, base), slower)[1].roof_displacement == pytest.approx(peak, rel=0.1)
    trimmed = assess(sensor(0, base[1200:3000]), sensor(7, roof[1200:3000]))[1]
    assert trimmed.roof_displacement == pytest.approx(peak, rel=0.1)


@pytest.mark.parametrize("offset", [-2.0, -0.3, 0.3, 0.6])
def test_a_clock_offset_shows_in_the_slow_motion(true, offset):
    found, measured = assess(sensor(0, true[0][0]), sensor(7, true[0][7], start=T0 + offset))
    assert measured is None and "measured_clock" in codes(found)


@pytest.mark.parametrize("offset", [-0.12, 0.004, 0.12])
def test_the_verticals_tell_a_clock_offset_exactly(true, offset):
    upward = 9.81 + shaking(1.0, seed=9)
    found, measured = assess(
        sensor(0, true[0][0]),
        sensor(0, upward, name="z", vertical=True),
        sensor(7, true[0][7], start=T0 + offset),
        sensor(7, upward, name="z", vertical=True, start=T0 + offset),
    )
    told = [item.values["seconds"] for item in found.caveats if item.code == "measured_clock"]
    assert measured.sound if offset == 0.004 else told == [pytest.approx(abs(offset), abs=0.003)]


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda base, roof: base, "measured_copy"),
        (lambda base, roof: 1.2 * np.roll(base, 5), "measured_copy"),
        (lambda base, roof: 0.02 * roof, "measured_unlike"),
        (lambda base, roof: 0.5 * roof, "measured_unlike"),
        (lambda base, roof: -roof, "measured_unlike"),
        (lambda base, roof: roof[:1800], "measured_fault"),
        (lambda base, roof: np.where(np.arange(roof.size) // 50 == 40, np.nan, roof), "measured_fault"),
        (lambda base, roof: np.clip(roof, -2, 2), "measured_fault"),
        (lambda base, roof: 0 * roof, "measured_fault"),
    ],
)
def test_a_bad_roof_leaves_the_verdict_to_the_models(true, spoil, code):
    base, *_, roof = true[0]
    alone, _ = assess(sensor(0, base))
    found, measured = assess(sensor(0, base), sensor(7, spoil(base, roof), noise=0))
    assert measured is None and {own for own in codes(found) if own.startswith("measured")} == {code}
    assert (found.damage, found.probabilities) == (alone.damage, alone.probabilities)


@pytest.mark.parametrize(("faulty", "floors"), [("s0", None), ("s3", [0, 7]), ("s7", [0, 3])])
def test_a_live_fault_takes_out_its_own_sensor(true, faulty, floors):
    fault = caveat("clock_step", channel=faulty, seconds=2.0)
    found, measured = assess(*(sensor(floor, true[0][floor]) for floor in (0, 3, 7)), caveats=(fault,))
    assert "measured_fault" in codes(found)
    assert (measured and [floor.floor for floor in measured.floors]) == floors
    assert bool(measured and measured.sound) == (faulty == "s3")


def test_a_sound_none_overrules_the_models_with_a_warning():
    accelerations, _ = respond(4.0, STRONG)
    building = shm.RcBuilding(7, yield_coefficient=0.25)
    found, _ = assess(sensor(0, accelerations[0]), sensor(7, accelerations[7]), building=building)
    assert (found.damage, found.basis) == ("none", "measured") and "measured_disagrees" in codes(found)
    assert found.priority < 0.5 and level_of(found.directions[0].ensemble.probabilities) not in (
        "none",
        "slight",
    )


def test_a_low_floor_labelled_as_the_roof_overrules_nothing():
    accelerations, _ = respond(4.0)
    alone, _ = assess(sensor(0, accelerations[0]))
    found, measured = assess(sensor(0, accelerations[0]), sensor(7, accelerations[1]))
    assert measured.damage == "none" != found.damage == alone.damage
    assert not measured.sound and "measured_doubtful" in codes(found)


def test_without_the_roof_a_measurement_can_only_raise_the_level():
    accelerations, _ = respond(4.0)
    found, measured = assess(sensor(0, accelerations[0]), sensor(1, accelerations[1]), building=STRONG)
    assert measured.roof_displacement is None and not measured.sound
    assert found.basis == "measured" and "none" not in (found.damage, measured.damage)
    weak = shm.RcBuilding(7, yield_coefficient=0.1)
    calm, _ = respond(4.0, STRONG)
    alone, both = (
        assess(*(sensor(n, calm[n]) for n in floors), building=weak)[0] for floors in ([0], [0, 1])
    )
    assert both.directions[0].ensemble is None and both.basis == "time_history"
    assert both.probabilities == pytest.approx(alone.probabilities, abs=0.005)  # traced frames step otherwise


def test_one_storey_is_judged_by_its_own_scale_and_the_whole_height_by_the_building_s(true):
    scale = shm.DamageScale.preset("hazus-c1h-pre")
    _, storey = assess(sensor(0, true[0][0]), sensor(1, true[0][1]), scale=scale)
    _, whole = assess(sensor(0, true[0][0]), sensor(7, true[0][7]), scale=scale)
    assert storey.damage == scale.for_one_storey().level(storey.drift) != scale.level(storey.drift)
    assert whole.damage == scale.level(whole.drift) != scale.for_one_storey().level(whole.drift)


def test_a_modelled_soft_storey_is_not_averaged_away():
    soft = shm.RcBuilding(4, floor_masses=[1e5] * 4, storey_strengths=[6e5, 3e6, 3e6, 3e6])
    accelerations, displacements = respond(3.0, soft)
    found, measured = assess(sensor(0, accelerations[0]), sensor(4, accelerations[4]), building=soft)
    worst, drift = np.abs(displacements[1]).max() / 3.3, found.directions[0].range.drift
    assert measured.drift < worst / 2 and drift.low < worst < drift.high
    assert measured.damage == found.thresholds.level(drift.median) != found.thresholds.level(measured.drift)


@pytest.mark.parametrize(("factor", "strength"), [(0.3, 0.4), (1.0, 0.4), (1.5, 0.25)])
def test_the_range_holds_the_true_roof_displacement_under_real_motions(records, factor, strength):
    building, ratios, held = shm.RcBuilding(7, yield_coefficient=strength), [], []
    paths = sorted((records / "ground/fema_p695_farfield").glob("[RN]*"))
    for path in paths:
        (own,) = shm.read_record(path, unit="g").components
        samples = np.pad(own.acceleration * factor, round(10 / own.dt))
        ground = shm.Component("x", own.dt, samples, processed=True)
        true = shm.storey_response(building.shear_building(), ground, histories=True)
        pair = (
            sensor(0, samples, 0.005, dt=own.dt),
            sensor(7, true.histories.acceleration[-1], 0.005, dt=own.dt),
        )
        (found,) = shm.assess(shm.Record(pair), building).directions
        if found.measured and found.measured.sound:
            ratios.append(found.measured.roof_displacement / true.displacement)
            held.append(found.range.displacement.low < true.displacement < found.range.displacement.high)
    print(f"{len(held)} of {len(paths)} sound, {sum(held)} held", np.quantile(ratios, [0, 0.5, 1]).round(2))
    assert len(held) > 0.75 * len(paths) and np.mean(held) > 0.85


def test_a_none_does_not_stand_alone_in_a_building_whose_period_doubled():
    ground, *_, roof = respond(0.3)[0]
    record = shm.Record([sensor(0, ground), sensor(7, roof)])
    (direction,) = shm.assess(record, BUILDING).directions
    assert (direction.measured.damage, direction.measured.sound) == ("none", True)
    softened = replace(direction, periods=Periods(0.5, 1.1, 1.0))
    judged, (doubt,) = measure(softened, record, BUILDING, SCALE)
    assert (judged.measured.sound, doubt.code) == (False, "measured_doubtful")


def test_a_badly_guessed_strength_is_blamed_and_the_sensors_are_not():
    tall = shm.RcBuilding(20, yield_coefficient=0.08)
    accelerations, displacements = respond(1.0, tall)
    guessed = replace(tall, yield_coefficient=0.8)
    found, measured = assess(sensor(0, accelerations[0]), sensor(20, accelerations[20]), building=guessed)
    assert measured.sound and measured.roof_displacement == pytest.approx(
        np.abs(displacements[20]).max(), rel=0.1
    )
    assert "strength_doubted" in codes(found) and not {"measured_unlike", "measured_clock"} & set(
        codes(found)
    )


def test_a_first_floor_listed_as_the_roof_does_not_clear_heavy_yielding(records):
    building = shm.RcBuilding(4, yield_coefficient=0.35)
    (own,) = shm.read_record(records / "ground/kobe1995/RSN1106_KOBE_KJM000.AT2").components
    ground = shm.Component("x", own.dt, own.acceleration[: round(35 / own.dt)], processed=True)
    first = shm.storey_response(building.shear_building(), ground, histories=True).histories.acceleration[0]
    found = shm.assess(shm.Record([ground, replace(ground, acceleration=first, floor=4)]), building)
    assert found.damage == "collapse" and "measured_doubtful" in codes(found)


def test_a_base_that_no_upper_floor_agrees_with_is_a_lower_bound(true):
    found, _ = assess(sensor(0, true[0][0] / 10), *(sensor(floor, true[0][floor]) for floor in (3, 7)))
    assert found.damage == "unknown" and "base_unlike" in codes(found)
