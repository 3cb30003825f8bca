"""How a displacement is shared among the storeys of each frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.motion.record import Array
from shm.structures.frames.model import Frames
from shm.structures.storeys import carried


@dataclass(frozen=True, eq=False)
class Pushover:
    """Up to its mechanism a frame drifts as its storeys' stiffnesses say, and beyond that only the
    mechanism's storeys move. Arrays have a row for each frame."""

    at_yield: Array
    """Each storey's drift."""
    beyond: Array
    """The same, for each further metre at the equivalent height."""
    yield_displacements: Array
    """[m], at the equivalent height."""
    strengths: Array
    """Each frame's, over their geometric mean."""

    @classmethod
    def of(cls, frames: Frames) -> "Pushover":
        load, moving = frames.mechanism
        drifts = frames.yield_drifts * np.minimum(1, load * frames.demand / frames.strengths)
        moments = frames.masses * np.cumsum(frames.heights, axis=0)
        arms = frames.heights * carried(moments) / moments.sum()
        beyond, strengths = moving / (moving * arms).sum(axis=0), load / np.exp(np.log(load).mean())
        return cls(drifts.T, beyond.T, (drifts * arms).sum(axis=0), strengths)

    def drifts(self, displacements: Array) -> Array:
        share = np.minimum(1, displacements / self.yield_displacements)[:, None]
        further = np.maximum(0, displacements - self.yield_displacements)[:, None]
        return np.asarray(share * self.at_yield + further * self.beyond)

    def displacements(self, drifts: Sequence[float]) -> Array:
        """[m], at which the worst storey reaches each of these drifts."""
        wanted, yielding = np.array(drifts), self.yield_displacements[:, None]
        early = wanted / self.at_yield.max(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            further = (wanted - self.at_yield[:, :, None]) / self.beyond[:, :, None]
        return np.asarray(np.where(early <= 1, early * yielding, yielding + np.nanmin(further, axis=1)))
