"""Expected damage at each site of an inventory (Kitahara and Fujiwara, chapter 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import methodcaller

import numpy as np

from shm.errors import InputError, require_range
from shm.results.damage import LEVELS, Damage
from shm.structures.registry import structure_of
from simulators.parallel import run_cases
from simulators.scenario.fragility import code_unit_spectrum, level_shares
from simulators.scenario.inventory import Inventory, Site
from simulators.scenario.shaking import (
    FARTHEST,
    LARGEST_MAGNITUDE,
    VS30_RANGE,
    Earthquake,
    Shaking,
    fault_distance,
    predict,
)

MOTION_VARIATION = 0.2


@dataclass(frozen=True)
class SiteDamage:
    site: Site
    shaking: Shaking
    expected: dict[Damage, float]
    """The mean number of buildings at each level."""
    warnings: tuple[str, ...]

    @property
    def count(self) -> int:
        return sum(count for count, _ in self.site.groups)

    @property
    def damaged(self) -> float:
        """The mean number at moderate or worse."""
        return sum(self.expected[level] for level in LEVELS[LEVELS.index("moderate") :])

    @property
    def damaged_share(self) -> float:
        return self.damaged / max(self.count, 1)


def estimate(
    inventory: Inventory, earthquake: Earthquake | None = None, variation: float = MOTION_VARIATION
) -> list[SiteDamage]:
    """The sites, those with the most damaged buildings first. A site's own PGV overrides the earthquake."""
    require_range("the variation", variation, 0, 1)
    shakings = [_shaking(inventory, site, earthquake) for site in inventory.sites]
    stocks = list(dict.fromkeys(stock for site in inventory.sites for _, stock in site.groups))
    spectral = any(structure_of(stock.building).band("x").size for stock in stocks)
    found = run_cases(
        methodcaller("limit_pgvs", code_unit_spectrum() if spectral else None), stocks, "Kinds of building"
    )
    limits = dict(zip(stocks, found, strict=True))
    results = []
    for site, shaking in zip(inventory.sites, shakings, strict=True):
        expected = np.zeros(len(LEVELS))
        warnings = list(_site_warnings(site, shaking, earthquake))
        for count, stock in site.groups:
            expected += count * level_shares(limits[stock], shaking.pgv, shaking.scatter, variation)
            warnings += filter(None, [stock.warning()])
        by_level = dict(zip(LEVELS, expected.tolist(), strict=True))
        results.append(SiteDamage(site, shaking, by_level, tuple(dict.fromkeys(warnings))))
    return sorted(results, key=lambda result: -result.damaged)


def _shaking(inventory: Inventory, site: Site, earthquake: Earthquake | None) -> Shaking:
    if site.pgv is not None:
        return Shaking(site.pgv)
    place = f"{inventory.name}, line {site.line}: {site.name!r}"
    if earthquake is None:
        raise InputError(
            f"{place} has no pgv; give it one in m/s, or give --magnitude, --epicentre and --depth-km"
        )
    if site.vs30 is None:
        raise InputError(f"{place} has no site condition; give it vs30, sn or boring_log, or else a pgv")
    distance = site.distance_km
    if distance is None:
        distance = fault_distance(earthquake, site.latitude, site.longitude)
    return predict(earthquake, distance, site.vs30)


def _site_warnings(site: Site, shaking: Shaking, earthquake: Earthquake | None) -> Iterator[str]:
    if earthquake is None:
        return
    if shaking.distance_km is None:
        yield "The inventory's pgv was used, not the earthquake."
        return
    if shaking.distance_km > FARTHEST:
        yield f"The fault is over {FARTHEST:g} km away, so the PGV is extrapolated; check the coordinates."
    if earthquake.magnitude > LARGEST_MAGNITUDE:
        yield f"The PGV relation stops growing at magnitude {LARGEST_MAGNITUDE:g}."
    if site.vs30 is not None and not VS30_RANGE[0] <= site.vs30 <= VS30_RANGE[1]:
        yield "The amplification holds for Vs30 of {:g} to {:g} m/s; the nearer was used.".format(*VS30_RANGE)
