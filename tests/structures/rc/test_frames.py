"""The frames' kernel, against solutions that it shares no code with."""

from dataclasses import replace

import numpy as np
import pytest

import shm
from shm.structures.frames.history import FALLEN, frame_responses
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
