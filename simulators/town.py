"""The demo's invented town: a register of buildings without sensors, the same every time."""

import numpy as np

from shm.formats.spreadsheet import to_csv

COUNT = 194
_CENTRE = 34.7, 135.19
_SPREAD = 0.0032, 0.0042  # degrees, of a district
# Each district's offset north and east [degrees], its Vs30 [m/s], and the mean year of its buildings.
_DISTRICTS = {
    "Harbour": (-0.011, -0.004, 190, 1975),
    "Old Town": (-0.002, -0.014, 250, 1955),
    "Central": (-0.003, 0.004, 300, 1985),
    "Riverside": (0.002, 0.017, 210, 1980),
    "Hillside": (0.012, -0.002, 520, 1995),
}
_STREETS = (
    "Camphor",
    "Ferry",
    "Kiln",
    "Lantern",
    "Market",
    "Mill",
    "Plum",
    "Rope",
    "Salt",
    "Temple",
    "Well",
    "Willow",
)
# Each kind's share, structure, storeys, use, name and importance.
_KINDS = (
    (0.30, "wood", (1, 2), "house", "House", 1),
    (0.05, "wood", (1, 3), "shop", "Store", 1),
    (0.16, "rc", (4, 11), "flats", "Court", 1),
    (0.07, "rc", (3, 4), "school", "School", 2),
    (0.03, "rc", (2, 5), "clinic", "Clinic", 2),
    (0.12, "rc_wall", (3, 5), "flats", "Estate", 1),
    (0.10, "steel", (3, 10), "office", "Building", 1),
    (0.07, "steel", (1, 2), "factory", "Works", 1),
    (0.04, "steel", (1, 2), "shelter", "Gymnasium", 2),
    (0.06, "masonry", (1, 3), "warehouse", "Warehouse", 1),
)


def register() -> bytes:
    """As a CSV file."""
    rng, rows = np.random.default_rng(7), []
    for number in range(1, COUNT + 1):
        district, (north, east, vs30, usual) = list(_DISTRICTS.items())[number % len(_DISTRICTS)]
        _, structure, storeys, use, name, importance = _KINDS[
            rng.choice(len(_KINDS), p=[k[0] for k in _KINDS])
        ]
        street, house = rng.choice(_STREETS), rng.integers(1, 90)
        year = (
            rng.integers(1905, 1940)
            if structure == "masonry"
            else np.clip(rng.normal(usual + 10, 20), 1948, 2022)
        )
        rows.append(
            {
                "id": f"b{number:03}",
                "name": f"{street} {name} {number}",
                "address": f"{house} {street} Street, {district}",
                "latitude": round(rng.normal(_CENTRE[0] + north, _SPREAD[0]), 5),
                "longitude": round(rng.normal(_CENTRE[1] + east, _SPREAD[1]), 5),
                "vs30": vs30,
                "structure": structure,
                "year": int(year),
                "storeys": int(rng.integers(storeys[0], storeys[1] + 1)),
                "use": use,
                "importance": importance,
            }
        )
    return to_csv(rows)
