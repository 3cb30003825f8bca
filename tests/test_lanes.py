import numba
import numpy as np
import pytest

from shm.lanes import LANES, aligned, anywhere, choose, filled, larger, peak_with, read, smaller, write


def everything(flat):
    one, other = read(flat, 0), read(flat, LANES)
    write(flat, 0, choose(one < other, one / other + 2.0, 3.0 - one * other))
    write(flat, LANES, choose(one >= 0.25, 0.5, smaller(-one, larger(other, 0.1))))
    write(flat, 2 * LANES, peak_with(abs(one), other - 1.0))
    return anywhere(one > 1.0), anywhere(other <= -100.0), anywhere(filled(2.0) > 1.0)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_kernel_computes_what_numpy_does(kind):
    ours = aligned(np.random.default_rng(0).normal(size=3 * LANES), kind)
    theirs = ours.copy()
    assert ours.ctypes.data % 64 == 0
    assert numba.njit(everything)(ours) == everything(theirs) == (True, False, True)
    assert ours == pytest.approx(theirs, rel=20 * float(np.finfo(kind).eps))
