"""Ambient periods, the captures that give them, and their trend."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import shm
from shm.assessment.measured.periods import search_range
from shm.config.settings import AmbientSettings, Settings
from shm.history.period_trend import BASELINE, RECENT, extended, trend_caveats
from shm.monitor.assessing import ambient as captures
from shm.monitor.streams.chunk import Chunk
from shm.motion.ambient import ambient_period
from shm.motion.record import Component
from shm.store.notes import Period, PeriodTrend
from tests.support.streams import ANNEX, T0, WITH_ROOF
from tests.support.vibration import ambient

START = datetime.fromtimestamp(T0, UTC)
MODEL = shm.RcBuilding(7, yield_coefficient=0.4)
LIMIT = AmbientSettings().lengthening


def estimate(period, rng, **conditions):
    channel = Component("x", 0.02, ambient(period, rng, rate=50, **conditions))
    return ambient_period(channel, *search_range(MODEL, "x"))


def warnings_after_each(periods):
    trend = PeriodTrend("annex", START)
    for index, period in enumerate(periods):
        trend = extended(trend, Period("annex", START + timedelta(hours=6 * index), "ambient", period, None))
        yield [caveat.code for caveat in trend_caveats(trend, MODEL, LIMIT)]


@pytest.mark.parametrize(("noise", "rms"), [(25, 1e-3), (0.5, 5e-5)])
def test_ten_percent_is_found_and_wander_is_not(noise, rms):
    """Each building has a week unchanged, then two days at 10% longer."""
    errors, delays = [], []
    for seed in range(20):
        rng = np.random.default_rng([seed, int(noise)])
        period, damping, turns = rng.uniform(0.3, 0.8), rng.uniform(0.01, 0.04), np.arange(36)
        wander = 0.015 * np.sin(2 * np.pi * (turns / 20 + rng.random())) + rng.normal(0, 0.01, 36)
        truths = period * (1 + wander) * np.where(turns < 28, 1.0, 1.1)
        levels = rms * rng.lognormal(0, 0.4, 36)
        found = [
            estimate(truth, rng, rms=level, noise=noise, damping=damping)
            for truth, level in zip(truths, levels, strict=True)
        ]
        errors += list(np.array(found, dtype=float) / truths - 1)
        warned = list(warnings_after_each(found))
        assert not any(warned[:28]), seed
        assert ["ambient_lengthened"] in warned[28:], seed
        delays.append(warned[28:].index(["ambient_lengthened"]) + 1)
    print(
        f"{np.isfinite(errors).sum()} of {len(errors)} estimated, rms error {np.nanstd(errors):.2%}, "
        f"worst {np.nanmax(np.abs(errors)):.2%}; warned after {min(delays)} to {max(delays)} captures"
    )
    assert np.nanmax(np.abs(errors)) < 0.04


@pytest.mark.parametrize(("noise", "rms"), [(300, 1e-3), (25, 5e-5)])
def test_a_noisy_sensor_gives_no_guess(noise, rms):
    rng = np.random.default_rng(0)
    truths = rng.uniform(0.3, 0.8, 100)
    errors = [found / T - 1 for T in truths if (found := estimate(T, rng, noise=noise, rms=rms))]
    print(f"{len(errors)} of 100 estimated, with errors {errors}")
    assert len(errors) <= 2
    assert all(abs(error) < 0.04 for error in errors)


def test_machinery_and_dead_channels_are_no_building():
    rng, t = np.random.default_rng(0), np.arange(30000) / 50
    hums = [0.01 * np.sin(2 * np.pi * rng.uniform(1, 6) * t) + rng.normal(0, 1e-3, t.size) for _ in range(30)]
    for samples in (*hums, 0 * t, np.nan * t, t[:10]):
        assert ambient_period(Component("x", 0.02, samples), 0.1, 3.0) is None


def test_a_lengthening_must_last():
    assert not any(warnings_after_each([0.5] * (BASELINE + RECENT) + [0.6] * 2 + [0.5] * RECENT))


def watch(count):
    buildings = [ANNEX | WITH_ROOF | {"id": f"b{index}"} for index in range(count)]
    done = []
    settings = Settings.model_validate({"buildings": [*buildings, ANNEX], "ambient": {"duration": 60}})
    return captures.AmbientWatch(settings, done.append), done


def feed(watcher, t, seconds=30, shaking=False):
    samples = np.zeros((3, 100 * seconds), dtype=np.float32)
    for name, capture in list(watcher.captures.items()):
        watcher.add(capture, Chunk(name, "roof", False, T0 + t, 100.0, "xyz", samples), shaking)


@pytest.mark.parametrize("memory", [captures.MOST_BYTES, 1 << 20])
def test_every_building_has_one_turn_within_the_limits(monkeypatch, memory):
    monkeypatch.setattr(captures, "MOST_BYTES", memory)
    watcher, done = watch(250)
    for now in range(0, 3000, 30):
        watcher.schedule(now)
        assert len(watcher.captures) <= captures.MOST_CAPTURES
        assert sum(capture.size for capture in watcher.captures.values()) <= memory
        feed(watcher, now)
    assert sorted(c.building.id for c in done) == sorted(f"b{index}" for index in range(250))
    watcher.schedule(21600)
    assert watcher.captures


def test_silent_sensors_give_way():
    watcher, _ = watch(101)
    watcher.schedule(0)
    watcher.schedule(121)
    assert len(watcher.captures) == 1


def test_shaking_and_another_timeline_start_a_capture_afresh():
    watcher, done = watch(1)
    watcher.schedule(0)
    for t, shaking in ((0, False), (30, True), (60, False), (9000, False)):
        feed(watcher, t, shaking=shaking)
    assert not done
    feed(watcher, 9030)
    assert [chunk.t - T0 for chunk in done[0].buffers[""].chunks] == [9000, 9030]
