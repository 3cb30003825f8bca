import numpy as np
import pytest

from shm.web.charts.thinning import envelope, outline


def test_an_envelope_keeps_single_peaks_and_single_gaps():
    samples = np.random.default_rng(0).normal(size=60_000)
    samples[[777, 778, 40_001]] = 9, -8, np.nan
    times, values = envelope(samples, 0.5)
    points = dict(zip(times, values, strict=True))
    assert (points[388.5], points[389], points[20_000.5]) == (9, -8, None)
    assert times == sorted(times) and len(times) < 1000
    assert envelope(np.full(2, np.nan), 1) == ([0, 1], [None, None])


def test_an_outline_keeps_a_loops_area_and_every_turn():
    angles = np.linspace(0, 6 * np.pi, 30_000)
    x, y = outline(np.cos(angles), np.sin(angles))
    assert x.size < 200 and -np.trapezoid(y, x) == pytest.approx(3 * np.pi, rel=0.02)
    line = angles * np.sin(angles)
    assert np.abs(np.diff(outline(line, line)[0])).sum() == pytest.approx(np.abs(np.diff(line)).sum())
    assert outline(np.zeros(9), np.zeros(9))[0].tolist() == [0, 0]
