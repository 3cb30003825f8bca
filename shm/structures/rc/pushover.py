"""How the formula's displacement is shared among the storeys of each plausible frame."""

from dataclasses import dataclass

import numpy as np

from shm.motion.record import Array
from shm.structures.rc.frames import Frames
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

    @classmethod
    def of(cls, frames: Frames) -> "Pushover":
        load, moving = frames.mechanism
        drifts = frames.yield_drifts * np.minimum(1, load * frames.demand / frames.strengths)
        moments = frames.masses * np.cumsum(frames.heights, axis=0)
        arms = frames.heights * carried(moments) / moments.sum()
        return cls(drifts.T, (moving / (moving * arms).sum(axis=0)).T, (drifts * arms).sum(axis=0))

    def drifts(self, displacements: Array) -> Array:
        share = np.minimum(1, displacements / self.yield_displacements)[:, None]
        further = np.maximum(0, displacements - self.yield_displacements)[:, None]
        return np.asarray(share * self.at_yield + further * self.beyond)
