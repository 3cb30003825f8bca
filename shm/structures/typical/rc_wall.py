"""RC buildings that stand on walls. The US strengths and the thresholds are those of Hazus' C2."""

from shm.results.damage import PRESETS
from shm.structures.strength import LATEST, Classes, Era
from shm.structures.typical.building import Behaviour, TypicalBuilding
from shm.structures.typical.structure import Typical


class RcWallBuilding(TypicalBuilding):
    __doc__ = f"An RC building whose walls carry it, and fail in shear.\n\n{TypicalBuilding.__doc__}"

    behaviour = Behaviour(
        storey_height=2.8,
        yield_drift=1 / 400,
        secant=0.3,
        plastic_drift=(0.004, 0.008),
        falling_drift=(0.025, 0.05),
        damping=(0.04, 0.07),
        loops=0.2,
        least_strength=(0.5, 0.9),
        pinching=(0.3, 0.6),
        unloading_exponent=0.5,
        most_storeys=60,
    )
    classes = Classes(
        {
            "JP": (Era(1981, "low", (1.6, 1.0, 0.5)), Era(LATEST, "moderate", (1.8, 1.15, 0.6))),
            "US": (
                Era(1940, "pre", (0.25, 0.208, 0.159)),
                Era(1975, "moderate", (0.5, 0.417, 0.317)),
                Era(LATEST, "high", (1.0, 0.833, 0.635)),
            ),
            None: (Era(1980, "low", (0.35, 0.29, 0.22)), Era(LATEST, "moderate", (0.6, 0.5, 0.38))),
        },
    )


class RcWall(Typical):
    name, title, kind = "rc_wall", "RC walls", RcWallBuilding
    hazus, thresholds = "c2l", PRESETS["hazus-c2l-pre"]
