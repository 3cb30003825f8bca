"""The strengths of RC frames by era. Those of the US are Hazus' ultimate capacities of C1."""

from shm.structures.strength import LATEST, Classes, Era

CLASSES = Classes(
    {
        "JP": (
            Era(1971, "low", (0.75, 0.5, 0.3)),
            Era(1981, "moderate", (0.9, 0.58, 0.35)),
            Era(LATEST, "high", (1.15, 0.75, 0.45)),
        ),
        "US": (
            Era(1940, "pre", (0.187, 0.156, 0.073)),
            Era(1975, "moderate", (0.375, 0.312, 0.147)),
            Era(LATEST, "high", (0.749, 0.624, 0.293)),
        ),
        None: (Era(1980, "pre", (0.26, 0.22, 0.1)), Era(LATEST, "moderate", (0.45, 0.37, 0.18))),
    }
)
