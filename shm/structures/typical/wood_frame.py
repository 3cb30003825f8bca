"""Timber beyond the wood paper's houses. The US strengths are Hazus' W1 and W2, and the thresholds W1's."""

from shm.results.damage import PRESETS
from shm.structures.strength import LATEST, Classes, Era
from shm.structures.typical.building import Behaviour, TypicalBuilding
from shm.structures.typical.structure import Typical


class WoodFrameBuilding(TypicalBuilding):
    __doc__ = f"A sheathed timber frame: a US house, or one of three storeys.\n\n{TypicalBuilding.__doc__}"

    behaviour = Behaviour(
        storey_height=2.8,
        yield_drift=1 / 120,
        secant=0.4,
        plastic_drift=(0.02, 0.03),
        falling_drift=(0.08, 0.12),
        damping=(0.04, 0.08),
        loops=0.2,
        least_strength=(0.4, 0.8),
        pinching=(0.5, 0.8),
        unloading_exponent=0.3,
        soft_storeys=0.2,
        most_storeys=20,
    )
    classes = Classes(
        {
            "JP": (
                Era(1981, "pre", (0.33, 0.25, 0.2)),
                Era(2000, "moderate", (0.6, 0.45, 0.35)),
                Era(LATEST, "high", (0.9, 0.65, 0.5)),
            ),
            "US": (Era(1975, "moderate", (0.9, 0.5, 0.35)), Era(LATEST, "high", (1.2, 1.0, 0.6))),
            None: (Era(1980, "pre", (0.45, 0.25, 0.2)), Era(LATEST, "moderate", (0.75, 0.45, 0.35))),
        },
        per_index=0.4,
        index_deviation=0.35,
    )


class WoodFrame(Typical):
    name, title, kind = "wood_frame", "Timber frame", WoodFrameBuilding
    hazus, thresholds = "w1", PRESETS["hazus-w1-pre"]
