"""Whether a stream ends in the first moments of shaking, too early for the trigger to have opened."""

from collections.abc import Sequence

import numpy as np

from shm.monitor.streams.chunk import Chunk

_LEAST_PEAK = 0.07  # m/s², a little under what alerts
_TAIL, _END = 6.0, 0.5  # s
_MOST_NOISE = 0.03  # m/s², the deviation of the cheapest sensor
_OVER_NOISE = 6  # deviations, which noise does not reach


def ends_rising(chunks: Sequence[Chunk], *, frozen: bool = False) -> bool:
    """False if the chunks end calm, or after a knock that has died away.

    With ``frozen`` they end at the last sample that changed.
    """
    rows = np.concatenate([chunk.samples[:2] for chunk in chunks], axis=1)
    rows, rate = rows[~np.isnan(rows).any(axis=1)], chunks[-1].rate
    if frozen:
        rows = rows[:, : int(np.flatnonzero(np.diff(rows).any(axis=0)).max(initial=0)) + 2]
    split = max(round(rate), rows.shape[1] - round(_TAIL * rate))
    before, tail, last = rows[:, :split], rows[:, split:], round(_END * rate)
    if not rows.size or (frozen and not before.std(axis=1).all()):  # data without noise never freezes
        return False
    noise = float(before.std(axis=1).max())
    if split == round(rate) and noise > _MOST_NOISE:  # a triggered sensor may send nothing calm first
        tail, noise = rows, _MOST_NOISE
    if not tail.size:
        return False
    swing = np.abs(tail - np.median(before, axis=1, keepdims=True)).max(axis=0)
    strong = np.flatnonzero(swing >= max(_LEAST_PEAK, _OVER_NOISE * noise))
    goes_on = tail[:, -last:].std(axis=1).max() > 2 * noise
    return bool(strong.size and (goes_on or strong[0] >= swing.size - last))
