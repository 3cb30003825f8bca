"""Events put straight into a store, as the monitor would leave them."""

import numpy as np

from shm.history.commit import Recorder
from shm.history.identity import Identity
from shm.history.reassessment import evaluate
from shm.motion.record import Component, Record

START = 1_766_192_523


def burst(peak, start=START):
    """Fifteen seconds at the base, with ``peak`` [m/s²] in x and half of it in y."""
    times = np.arange(750) * 0.02
    wave = peak * np.sin(6.1 * times) * np.hanning(times.size) ** 2
    axes = {"x": wave, "y": wave / 2}
    return Record(
        [Component(n, 0.02, a, processed=True, start=start, sensor="base") for n, a in axes.items()]
    )


def stored(store, building, record, drill=False):
    identity = Identity.at(building, drill, int(record.start.timestamp()))
    return Recorder(store).final(identity, evaluate(store, identity, record), identity.start)
