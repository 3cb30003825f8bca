"""The frames' kernel, against solutions that it shares no code with."""

from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.structures.frames.history import frame_responses
from shm.structures.frames.span import deciding_span
from shm.structures.frames.stepping import FALLEN
from shm.structures.rc.prior import plausible_frames
from tests.support.streams import quake

BUILDING = shm.RcBuilding(5, yield_coefficient=0.3)
FRAMES = plausible_frames(BUILDING, "x", shm.Uncertainty(members=10))


def ground(peak):
    return shm.Component("x", 0.01, quake(peak)[0], processed=True)


def test_an_uncracked_storey_is_a_linear_oscillator():
    frames = plausible_frames(replace(BUILDING, storeys=1), "x", shm.Uncertainty(members=10))
    found = frame_responses(replace(frames, mass_share=np.ones(40)), ground(0.02))
    for index in range(0, 40, 7):
        stiffness, mass = frames.stiffnesses[0, index], frames.masses[0, 0]
        gravity = mass * 9.80665 / 3.3 * (1 / frames.secant[index] - 1)  # the strength is net of P-Δ at yield
        period = 2 * np.pi * np.sqrt(mass / (stiffness + gravity))
        spectrum = shm.response_spectrum(
            ground(0.02), [period], frames.damping[index] * period / frames.periods[index]
        )
        assert found.displacements[index, 0] == pytest.approx(spectrum.sd[0], rel=0.02)


def test_the_weakest_mechanism_has_the_stated_strength():
    loads, _ = FRAMES.mechanism
    assert (np.median(loads), np.log(loads).std()) == pytest.approx((1, 0.2), abs=0.01)


def test_strong_columns_spread_the_drift_and_weak_frames_fall():
    weak = replace(FRAMES, reserves=0 * FRAMES.reserves)
    strong = replace(FRAMES, reserves=1e3 * FRAMES.ties)
    weak, strong = (frame_responses(own, ground(6.0)).drifts for own in (weak, strong))
    assert np.median(strong.max(axis=1) / strong.mean(axis=1)) < 0.8 * np.median(
        weak.max(axis=1) / weak.mean(axis=1)
    )
    assert (frame_responses(FRAMES, ground(60.0)).drifts.max(axis=1) == FALLEN).all()


def test_the_range_holds_frames_that_opensees_shakes():
    pytest.importorskip("openseespy")
    from tests.peers import frames as peer

    held = []
    for seed in range(9):
        frame, motion = peer.draw(np.random.default_rng(seed)), np.pad(quake(4.0, seed=seed)[0], (100, 300))
        strength, result = peer.yield_coefficient(frame), peer.shake(frame, motion)
        if result is None:  # it did not converge
            continue
        _, peaks, floors = result
        building = shm.RcBuilding(
            len(peaks), storey_height=frame.heights.tolist(), yield_coefficient=strength
        )
        for chosen in ([0], [0, len(peaks)]):
            record = shm.Record(
                [shm.Component("x", 0.01, floors[n], floor=n, processed=True) for n in chosen]
            )
            drift = shm.assess(record, building).directions[0].range.drift
            held.append(drift.low < peaks.max() < drift.high)
    assert len(held) >= 12 and np.mean(held) > 0.65


@pytest.mark.parametrize(("storeys", "peak", "dt"), [(3, 6.0, 0.01), (7, 4.0, 0.02), (12, 1.0, 0.002)])
def test_the_longest_step_and_the_calm_ends_cost_under_one_percent(storeys, peak, dt):
    frames = plausible_frames(shm.RcBuilding(storeys, yield_coefficient=0.4), "x", shm.Uncertainty())
    motion = np.pad(quake(peak)[0], 2000)
    motion = np.interp(np.arange(0, motion.size / 100, dt), np.arange(motion.size) / 100, motion)
    noisy = shm.Component("x", dt, motion + np.random.default_rng(0).normal(0, 0.002, motion.size))
    ours, true = (frame_responses(frames, noisy, refinement=n).drifts.max(axis=1) for n in (1, 8))
    assert abs(np.log(ours / true).mean()) < 0.01 and np.median(np.abs(ours / true - 1)) < 0.01
    assert deciding_span(noisy, frames.periods).duration < noisy.duration - 15


def test_slow_waves_after_the_strongest_acceleration_are_not_cut_off():
    slow = 0.02 * np.sin(np.arange(3000) * 2 * np.pi / 300)
    motion = shm.Component("x", 0.01, np.concatenate([quake(4.0)[0], np.zeros(2000), slow]))
    assert deciding_span(motion, np.array([2.0, 3.0])).acceleration[-1] == slow[-1]
