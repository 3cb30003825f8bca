"""Linear oscillators stepped by the exact recurrence for piecewise-linear input (Nigam and Jennings)."""

import numpy as np

from shm.compiled import kernel, vector_kernel
from shm.lanes import LANES, aligned, choose, peak_with, read, write
from shm.motion.record import Array

# A bank is cut into blocks. Each block is one flat row of fields, with a lane for every oscillator.
_UU, _UV, _UA, _UB, _VU, _VV, _VA, _VB, _STIFFNESS, _DAMPING, _U, _V, _SD, _SV, _SA = range(
    0, 15 * LANES, LANES
)

# Single precision keeps 0.05% if every oscillator decays by this share in a step, which forgets its rounding.
_LEAST_DECAY = 1e-4
_LEAST = 1e-25  # smaller states are dropped, as subnormal numbers are very slow
_SPELL = 32  # steps between looks for them


class OscillatorBank:
    """Oscillators that start at rest and keep their state, so a record can be fed in pieces."""

    def __init__(self, periods: Array, damping: float, dt: float) -> None:
        self._count = periods.size
        self._last: float | None = None
        blocks = _coefficients(np.ascontiguousarray(periods, dtype=np.float64), float(damping), dt)
        single = 2 * np.pi * damping * dt >= _LEAST_DECAY * periods.max(initial=0)
        self._blocks = aligned(blocks, np.float32 if single else np.float64)

    def feed(self, acceleration: Array) -> None:
        """Advance through the next finite samples of ground acceleration [m/s²]."""
        if not acceleration.size:
            return
        if self._last is not None:
            acceleration = np.concatenate(([self._last], acceleration))
        _advance(self._blocks, np.ascontiguousarray(acceleration, dtype=self._blocks.dtype))
        self._last = float(acceleration[-1])

    @property
    def sd(self) -> Array:
        """Peak relative displacement so far [m]."""
        return self._field(_SD)

    @property
    def sv(self) -> Array:
        """Peak relative velocity so far [m/s]."""
        return self._field(_SV)

    @property
    def sa(self) -> Array:
        """Peak absolute acceleration so far [m/s²]."""
        return self._field(_SA) * self._field(_STIFFNESS)

    def _field(self, offset: int) -> Array:
        return self._blocks[:, offset : offset + LANES].astype(np.float64).ravel()[: self._count]


@vector_kernel
def _coefficients(periods: Array, h: float, dt: float) -> Array:
    """(u, v) after a step, as a linear function of (u, v) and the ground's acceleration at its two ends."""
    blocks = np.zeros(((periods.size + LANES - 1) // LANES, _SA + LANES))
    root = np.sqrt(1 - h * h)
    for index in range(periods.size):
        row, j = blocks[index // LANES], index % LANES
        w = 2 * np.pi / periods[index]
        decay = np.exp(-h * w * dt)
        sine, cosine = decay * np.sin(w * root * dt) / root, decay * np.cos(w * root * dt)
        uu, uv, vu, vv = cosine + h * sine, sine / w, -w * sine, cosine - h * sine
        row[_UU + j], row[_UV + j], row[_VU + j], row[_VV + j] = uu, uv, vu, vv
        # The response from rest to a ramp from 0 to 1, and to a constant 1 less that ramp.
        row[_UB + j] = ((2 * h / w * (1 - uu) + uv) / dt - 1) / w**2
        row[_VB + j] = (uu - 1) / (w**2 * dt)
        row[_UA + j] = (uu - 1) / w**2 - row[_UB + j]
        row[_VA + j] = -uv - row[_VB + j]
        row[_STIFFNESS + j], row[_DAMPING + j] = w**2, 2 * h / w
    return blocks


@kernel
def _advance(blocks: Array, ground: Array) -> None:
    """Sa is kept over the stiffness."""
    for row in blocks:
        uu, uv, ua, ub = read(row, _UU), read(row, _UV), read(row, _UA), read(row, _UB)
        vu, vv, va, vb = read(row, _VU), read(row, _VV), read(row, _VA), read(row, _VB)
        u, v, damping = read(row, _U), read(row, _V), read(row, _DAMPING)
        sd, sv, sa = read(row, _SD), read(row, _SV), read(row, _SA)
        for first in range(0, ground.size - 1, _SPELL):
            spell = ground[first : first + _SPELL + 1]
            for i in range(spell.size - 1):
                a, b = spell[i], spell[i + 1]
                u, v = ua * a + ub * b + uu * u + uv * v, va * a + vb * b + vu * u + vv * v
                sd, sv, sa = peak_with(sd, u), peak_with(sv, v), peak_with(sa, u + damping * v)
            u, v = choose(abs(u) > _LEAST, u, 0.0), choose(abs(v) > _LEAST, v, 0.0)
        write(row, _U, u)
        write(row, _V, v)
        write(row, _SD, sd)
        write(row, _SV, sv)
        write(row, _SA, sa)
