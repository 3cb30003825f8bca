"""Estimates set beside recorded stations, a damage survey, and other people's fragility curves."""

import csv
import math
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

import shm
from shm.assessment.estimated.chances import LEVEL_RUNGS, Subject, exceedances
from shm.assessment.estimated.verdicts import Verdicts
from shm.formats.stations import read_stations
from shm.motion.conditioning import condition
from shm.motion.intensity import peak_velocity
from shm.motion.synthesis import scale_to_pgv
from shm.results.damage import LEVELS, at_least
from shm.shaking.field import Field, shaking_at
from shm.shaking.measures import LARGER, PERIODS, PGV, PSA_10, completed
from shm.shaking.places import places_of
from shm.structures.registry import make_building, structure_of

G = 9.80665


@dataclass
class Errors:
    """Root mean squares of the logarithm, over the stations that are within reach of another."""

    count: int
    error: float
    inverse_distance: float
    covered: float


def left_out(path, folds=None):
    """For pSa(1.0) and for PGV. By default each station is left out by itself."""
    stations, _ = read_stations(path)
    folds = folds or len(stations)
    errors, deviations, plain = np.empty((3, *stations.logs.shape))
    for fold in range(folds):
        out = np.arange(len(stations)) % folds == fold
        left, rest = stations[out], stations[~out]
        field = shaking_at(left, rest)
        errors[out], deviations[out] = field.logs - left.logs, field.deviations
        apart = np.linalg.norm(left.points[:, None] - rest.points, axis=2)
        near = apart.argsort(axis=1)[:, :8]
        weights = np.maximum(np.take_along_axis(apart, near, axis=1), 0.01)[:, :, None] ** -2
        plain[out] = (weights * rest.logs[near]).sum(axis=1) / weights.sum(axis=1) - left.logs
    known = np.isfinite(errors[:, 0])
    return [
        Errors(
            int(known.sum()),
            *(float(np.sqrt(np.mean(each[known, measure] ** 2))) for each in (errors, plain)),
            float(np.mean(np.abs(errors[known, measure]) < 1.645 * deviations[known, measure])),
        )
        for measure in (PSA_10, PGV)
    ]


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def laquila(folder):
    """The survey has classes, not years. They are taken as 1900, 1950 and 1980, of 2 or 3 storeys."""
    cells = rows_of(folder / "laquila2009_cells.csv")
    with tempfile.TemporaryDirectory() as scratch:
        lines = ["id,latitude,longitude,vs30,structure,year,storeys"]
        for index, cell in enumerate(cells):
            kind, height = cell["building_class"].split("-")
            year, storeys = {"A": 1900, "B": 1950, "C1": 1980}[kind], {"L": 2, "MH": 3}[height]
            lines.append(
                f"{index},{cell['latitude']},{cell['longitude']},{cell['vs30']},masonry,{year},{storeys}"
            )
        (path := Path(scratch, "buildings.csv")).write_text("\n".join(lines))
        found = sorted(
            shm.estimate(path, stations=folder / "laquila2009_stations.csv").items, key=lambda i: int(i.id)
        )
    counts = np.array([[int(cell[f"ds{state}"]) for state in range(6)] for cell in cells])
    chances = np.array(
        [
            [at_least(i.probabilities, level) if i.probabilities else np.nan for level in LEVELS[1:]]
            for i in found
        ]
    )
    known, members = np.isfinite(chances[:, 0]), defaultdict(list)
    for index in np.flatnonzero(known):
        members[cells[index]["building_class"]].append(index)
    classes = []
    for name, own in (*sorted(members.items()), ("All", np.flatnonzero(known))):
        sizes = counts[own].sum(axis=1)
        observed = [counts[own, state:].sum() / sizes.sum() for state in (1, 2, 3, 4)]
        classes.append((name, int(sizes.sum()), sizes @ chances[own] / sizes.sum(), observed))
    scores = {
        "priority": [item.priority for item in found],
        "the chance of severe or worse": np.nan_to_num(chances[:, 2], nan=1),
    }
    return {name: _auc(np.array(own), counts) for name, own in scores.items()}, classes


def _auc(scores, counts):
    damaged, spared = (
        np.repeat(scores, counts[:, 3:].sum(axis=1)),
        np.repeat(scores, counts[:, :3].sum(axis=1)),
    )
    ranks = rankdata(np.concatenate([damaged, spared]))[: damaged.size]
    return float((ranks.mean() - (damaged.size + 1) / 2) / spared.size)


def curve(structure, pgvs, **values):
    """The chance of each level or worse at each PGV [m/s], under a typical spectrum."""
    model = make_building(structure, values)
    logs, variances = completed(np.log(np.array(pgvs) / LARGER), {})
    nothing = np.zeros(len(logs), bool)
    field = Field(logs, np.sqrt(variances), np.zeros(len(logs)), nothing, nothing, ())
    subject = Subject(model, structure_of(model).scale, shm.Uncertainty())
    return exceedances([subject] * len(logs), field)[0][:, 0, LEVEL_RUNGS]


def median_pgvs(structure, **values):
    pgvs = np.geomspace(0.02, 10, 200)
    return np.array([np.interp(0.5, own, pgvs) for own in curve(structure, pgvs, **values).T])


def intensity(pgv):
    return 2.002 + 2.603 * math.log10(100 * pgv) - 0.213 * math.log10(100 * pgv) ** 2


def cabinet_office(folder):
    """The JMA intensities at which half of a class reach each state."""
    rows = rows_of(folder / "japan_cabinet_office_2025.csv")
    for total, half in zip(rows[::2], rows[1::2], strict=True):
        first, last = total["year_from"], total["year_to"]
        year = (
            (int(first) + int(last)) // 2 if first and last else int(last) - 10 if last else int(first) + 15
        )
        storeys = (
            (int(total["storeys_from"]) + int(total["storeys_to"]) + 1) // 2 if total["storeys_to"] else 2
        )
        ours = [
            intensity(own)
            for own in median_pgvs(total["structure"], year=year, storeys=storeys, country="JP")
        ]
        name = f"{total['structure']}, {year}, {storeys} storeys"
        yield name, float(half["fit_mean_intensity"]), ours[1], float(total["fit_mean_intensity"]), *ours[2:]


def mashiki(pgv=1.3):
    return {year: curve("wood", [pgv], year=year, storeys=2, country="JP")[0, 2:] for year in (1970, 2005)}


def hazus(folder):
    """The pSa(1.0) [g] at which half of a class reach each level, by Hazus' method and by ours."""
    types = {row["type"]: row for row in rows_of(folder / "hazus_types.csv")}
    rows = {
        (row["type"], row["design_level"]): row for row in rows_of(folder / "hazus_capacity_fragility.csv")
    }
    years = {"pre": 1930, "moderate": 1960, "high": 1990}
    for structure, kind, designs in (
        ("rc", "C1L", years),
        ("rc", "C1M", years),
        ("rc_wall", "C2L", years),
        ("steel", "S1L", years),
        ("steel", "S1H", years),
        ("masonry", "URML", ["pre"]),
        ("masonry", "RM2L", ["moderate", "high"]),
        ("wood", "W1", ["moderate", "high"]),
    ):
        for design in designs:
            storeys = int(types[kind]["typical_storeys"])
            ours = median_pgvs(structure, year=years[design], storeys=storeys, country="US")
            states = "slight", "moderate", "extensive", "complete"
            theirs = [_hazus_demand(rows[kind, design], types[kind], state) for state in states]
            yield f"{kind}, {design}", theirs, np.exp(completed(np.log(ours), {})[0][:, PSA_10]) / G


def _hazus_demand(row, kind, state):
    """For a moderate duration, and pSa(0.3) = 2.2·pSa(1.0). The capacity curve bends as a parabola."""
    dy, ay, du, au = (float(row[name]) for name in ("Dy_in", "Ay_g", "Du_in", "Au_g"))
    reached = float(row[f"sd_{state}_in"])
    force = min(ay * reached / dy, au - (au - ay) * (max(0, du - reached) / (du - dy)) ** 2)
    loop = 2 / math.pi * (1 - force / reached * dy / ay)
    damping = math.log(
        float(kind["elastic_damping_pct_simcenter"]) + 100 * float(row["kappa_moderate"]) * loop
    )
    period = 0.32 * math.sqrt(reached / force)
    return force * max(2.12 / (3.21 - 0.68 * damping) / 2.2, period * 1.65 / (2.31 - 0.41 * damping))


def against_own_time_history(records):
    """The worst storey's drift by the time-history over that estimated from the record's own spectrum.

    It is taken where the time-history is between slight and twice collapse, at PGVs of 0.2 to 1 m/s.
    """
    grounds = [scale_to_pgv(condition(own), pgv) for own in records for pgv in (0.2, 0.5, 1.0)]
    rows = [[peak_velocity(own), *shm.response_spectrum(own, PERIODS).psa] for own in grounds]
    logs, nothing = np.log(rows) - math.log(LARGER), np.zeros(len(grounds), bool)
    field = Field(logs, 0 * logs, np.zeros(len(logs)), nothing, nothing, ())
    places = places_of([(0, 0, None)] * len(logs))
    for structure, heights in {
        "rc": (3, 8),
        "steel": (3, 8),
        "rc_wall": (3, 5),
        "masonry": (2, 3),
        "wood_frame": (2, 3),
        "wood": (1, 2),
    }.items():
        ratios = []
        for storeys, year in product(heights, (1930, 1995)):
            model = make_building(structure, {"storeys": storeys, "year": year, "country": "JP"})
            scale = structure_of(model).scale
            verdicts = Verdicts([Subject(model, scale, shm.Uncertainty())] * len(logs), places, field)
            for index, ground in enumerate(grounds):
                simulated = shm.assess(shm.Record([ground]), model).directions[0].range.drift.median
                if scale.slight < simulated < 2 * scale.collapse:
                    ratios.append(
                        math.log(simulated / verdicts.assessment(index).directions[0].range.drift.median)
                    )
        yield structure, len(ratios), math.exp(np.median(ratios)), float(np.std(ratios))
