"""Steel moment frames. The US strengths and the thresholds are those of Hazus' S1."""

from shm.results.damage import PRESETS
from shm.structures.strength import LATEST, Classes, Era
from shm.structures.typical.building import Behaviour, TypicalBuilding
from shm.structures.typical.structure import Typical


class SteelBuilding(TypicalBuilding):
    __doc__ = f"A steel moment frame.\n\n{TypicalBuilding.__doc__}"

    behaviour = Behaviour(
        storey_height=3.6,
        yield_drift=1 / 150,
        secant=1.0,
        plastic_drift=(0.012, 0.035),
        falling_drift=(0.05, 0.12),
        damping=(0.02, 0.04),
        loops=0.25,
        least_strength=(0.2, 0.5),
        column_reserve=((0.0, 0.2), (0.2, 0.8)),
        soft_storeys=0.1,
    )
    classes = Classes(
        {
            "JP": (Era(1981, "low", (0.45, 0.33, 0.22)), Era(LATEST, "high", (0.75, 0.55, 0.35))),
            "US": (
                Era(1940, "pre", (0.187, 0.117, 0.073)),
                Era(1975, "moderate", (0.375, 0.234, 0.147)),
                Era(LATEST, "high", (0.749, 0.468, 0.293)),
            ),
            None: (Era(1980, "low", (0.26, 0.17, 0.1)), Era(LATEST, "moderate", (0.45, 0.28, 0.18))),
        },
        per_index=0.5,
        index_deviation=0.35,
    )


class Steel(Typical):
    name, title, kind = "steel", "Steel", SteelBuilding
    hazus, thresholds = "s1l", PRESETS["hazus-s1l-pre"]
