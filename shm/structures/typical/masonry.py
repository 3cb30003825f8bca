"""Masonry. The US strengths are Hazus' URM and then RM2, and the thresholds those of its URM."""

from shm.results.damage import PRESETS
from shm.structures.strength import LATEST, Classes, Era
from shm.structures.typical.building import Behaviour, TypicalBuilding
from shm.structures.typical.structure import Typical


class MasonryBuilding(TypicalBuilding):
    __doc__ = f"Stone, brick or block, reinforced if its era asked for that.\n\n{TypicalBuilding.__doc__}"

    behaviour = Behaviour(
        storey_height=3.2,
        yield_drift=1 / 500,
        secant=0.5,
        plastic_drift=(0.003, 0.006),
        falling_drift=(0.02, 0.04),
        damping=(0.04, 0.08),
        loops=0.15,
        least_strength=(0.4, 0.8),
        pinching=(0.4, 0.7),
        unloading_exponent=0.55,
        most_storeys=30,
    )
    classes = Classes(
        {
            "JP": (
                Era(1950, "pre", (0.35, 0.2, 0.12)),
                Era(1981, "low", (0.7, 0.45, 0.3)),
                Era(LATEST, "high", (1.0, 0.65, 0.4)),
            ),
            "US": (
                Era(1940, "pre", (0.4, 0.222, 0.14)),
                Era(1975, "moderate", (0.533, 0.444, 0.338)),
                Era(LATEST, "high", (1.066, 0.889, 0.677)),
            ),
            None: (
                Era(1919, "pre", (0.3, 0.17, 0.1)),
                Era(1970, "pre", (0.4, 0.222, 0.14)),
                Era(LATEST, "low", (0.55, 0.35, 0.22)),
            ),
        },
    )


class Masonry(Typical):
    name, title, kind = "masonry", "Masonry", MasonryBuilding
    hazus, thresholds = "urml", PRESETS["hazus-urml-pre"]
