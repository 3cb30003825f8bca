"""The shaking of one place as a row of numbers: the logarithms of PGV [m/s] and of pSa [m/s²] at PERIODS.

All are geometric means of the two horizontals, at 5% damping. The first period stands for the PGA.
"""

import math
from collections.abc import Mapping

import numpy as np

from shm.motion.record import Array
from shm.motion.spectra import PSV_OVER_PGV

PERIODS = np.array([0.03, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0])  # s
PGV, PGA, PSA_03, PSA_10 = 0, 1, 5, 8
WIDTH = 1 + PERIODS.size
LARGER = 1.15  # the larger horizontal over the geometric mean
LEAST = 1e-7  # stands for zero, which has no logarithm

# A moderate crustal earthquake on soil, over its PGA. It bridges the periods that a source does not give.
_SHAPE = np.log([1.0, 1.7, 2.1, 2.25, 2.2, 1.7, 1.35, 1.0, 0.62, 0.42, 0.22, 0.09])
_LOG_PERIODS = np.log(PERIODS)
_PSA_OVER_PGV = math.log(2 * math.pi * PSV_OVER_PGV)  # at 1 s
_DOUBT_OF_PGV = 0.3  # of that ratio
_DOUBT_BY_PERIOD = 0.3  # for each unit of ln T from the nearest period that was given
_MOST_DOUBT = 0.7

# Borcherdt's (1994) powers of Vs30: short periods, and long ones with the PGV.
SOIL_POWERS = np.array([-0.65, *np.interp(_LOG_PERIODS, np.log([0.3, 1.0]), [-0.35, -0.65])])


def completed(pgv: Array | None, psa: Mapping[float, Array]) -> tuple[Array, Array]:
    """Whole rows from the logarithms that some places have, and the variance that the guessing adds."""
    anchors, doubts = dict(psa), dict.fromkeys(psa, 0.0)
    if pgv is not None and not any(0.7 <= period <= 1.5 for period in anchors):
        anchors[1.0], doubts[1.0] = pgv + _PSA_OVER_PGV, _DOUBT_OF_PGV
    periods = sorted(anchors)
    at, given = np.log(periods), np.column_stack([anchors[period] for period in periods])
    weights = np.array([np.interp(_LOG_PERIODS, at, unit) for unit in np.eye(at.size)])
    spectrum = (given - np.interp(at, _LOG_PERIODS, _SHAPE)) @ weights + _SHAPE
    apart = _DOUBT_BY_PERIOD * np.abs(_LOG_PERIODS[:, None] - at)
    doubt = np.minimum(np.hypot(apart, [doubts[period] for period in periods]).min(axis=1), _MOST_DOUBT)
    velocity_doubt = 0.0
    if pgv is None:
        pgv, velocity_doubt = (
            spectrum[:, PSA_10 - 1] - _PSA_OVER_PGV,
            math.hypot(doubt[PSA_10 - 1], _DOUBT_OF_PGV),
        )
    rows = np.column_stack([pgv, spectrum])
    return rows, np.tile(np.square([velocity_doubt, *doubt]), (len(rows), 1))


def at_periods(row: Array, periods: Array) -> Array:
    """The pSa [m/s²] of one row. Beyond the last period the displacement stays as it is."""
    logs = np.log(periods)
    beyond = np.maximum(0, logs - _LOG_PERIODS[-1])
    return np.asarray(np.exp(np.interp(logs, _LOG_PERIODS, row[PGA:]) - 2 * beyond))
