"""Kaneko (2017), section 5: the bottom storey's ductility as storeys are taken off the top."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from shm.motion.code_spectrum import Level, Soil
from shm.motion.record import Array, Component
from shm.motion.synthesis import synthesize
from shm.motion.units import GRAVITY
from shm.structures.rc.storey_ductility import concentration_exponent
from shm.structures.rc.storey_removal import CALIBRATED_SHARE, bottom_ratio, critical_share, profile_ratio
from shm.structures.storey_history import storey_response
from shm.structures.storeys import ShearBuilding, ai_building, modes
from simulators.parallel import run_cases
from simulators.studies.study import Finding, Inputs, Outcome, Row

PAPER_DUCTILITIES = {7: 1.9, 10: 1.7, 14: 1.6}  # of the single mass, by the number of storeys
_PAPER_PEAKS = {7: 2.0}  # "about 2"; the others are only plotted
_STOREY_HEIGHT = 3.0  # m
_BASE_COEFFICIENT = 0.3  # over the whole weight
_AMPLIFICATION = 1.23  # Gs
_MOTIONS, _DURATION = 20, 120.0
_QUICK_MOTIONS, _QUICK_DURATION = 3, 30.0


@dataclass(frozen=True, eq=False)
class _Series:
    """One original building, with 0, 1, 2, … storeys removed."""

    storeys: int
    single_mass_ductility: float
    equivalent_period: float
    ductilities: list[Array]
    """For each number removed, a row for each motion and a column for each storey."""

    @property
    def shares(self) -> Array:
        return np.arange(len(self.ductilities), dtype=np.float64) / self.storeys

    @property
    def exponent(self) -> float:
        return concentration_exponent(self.single_mass_ductility)

    @property
    def critical(self) -> float:
        return critical_share(self.equivalent_period)

    def predicted(self, shares: Array, exponent: float | None = None) -> Array:
        return np.array([bottom_ratio(share, exponent or self.exponent, self.critical) for share in shares])

    def ratios(self, removed: int) -> Array:
        """Each motion's storey ductilities over the original building's mean ones."""
        return np.asarray(
            self.ductilities[removed] / self.ductilities[0].mean(axis=0)[: self.storeys - removed]
        )

    @property
    def bottom_ratios(self) -> Array:
        """A row for each number removed and a column for each motion."""
        return np.array([self.ratios(removed)[:, 0] for removed in range(len(self.ductilities))])


def run(inputs: Inputs) -> Outcome:
    """Buildings of 7, 10 and 14 storeys, under the user's records as they are or code-spectrum motions."""
    motions = list(inputs.records) or _code_motions(inputs)
    series = [_series(storeys, motions) for storeys in PAPER_DUCTILITIES]
    return Outcome(
        [finding for each in series for finding in _findings(each)],
        {
            "bottom_storey": [row for each in series for row in _bottom_rows(each)],
            "storey_ductility": [row for each in series for row in _storey_rows(each)],
        },
        {"bottom_storey": _bottom_figure(series), "storey_ductility": _profile_figure(series)},
    )


def paper_building(storeys: int, removed: int = 0) -> ShearBuilding:
    """What remains of the paper's building of ``storeys``, with floors of unit mass."""
    ones = np.ones(storeys - removed)
    strength = _BASE_COEFFICIENT * storeys * GRAVITY
    return ai_building(ones, ones * _STOREY_HEIGHT, strength, removed_storeys=removed)


def _code_motions(inputs: Inputs) -> list[Component]:
    count, duration = (_QUICK_MOTIONS, _QUICK_DURATION) if inputs.quick else (_MOTIONS, _DURATION)

    def motion(seed: int) -> Component:
        bedrock = synthesize(Level.VERY_RARE, Soil.BEDROCK, duration, seed)
        return replace(bedrock, acceleration=bedrock.acceleration * _AMPLIFICATION)

    return run_cases(motion, np.random.SeedSequence(inputs.seed).generate_state(count).tolist(), "Motions")


def _series(storeys: int, motions: list[Component]) -> _Series:
    buildings = [paper_building(storeys, removed) for removed in range(int(CALIBRATED_SHARE * storeys) + 1)]
    cases = list(product(buildings, motions))
    found = run_cases(lambda case: storey_response(*case).ductilities, cases, f"{storeys} storeys")
    ductilities = [np.array(found[i : i + len(motions)]) for i in range(0, len(found), len(motions))]
    ductility, period = np.mean([_single_mass(buildings[0], motion) for motion in motions], axis=0)
    return _Series(storeys, float(ductility), float(period), ductilities)


def _single_mass(building: ShearBuilding, ground: Component) -> tuple[float, float]:
    """Ductility, and Teq = 2π·max|u|/max|u̇| [s], of the effective mass at 2H/3 (sections 4.2 and 4.3)."""
    height = 2 / 3 * building.levels[-1:]
    single = ShearBuilding(
        modes(building).mass_ratios[:1] * building.masses.sum(),
        height,
        building.strengths[:1],
        building.stiffnesses[:1] * building.heights[0] / height,
    )
    response = storey_response(single, ground, histories=True)
    assert response.histories is not None
    speed = np.abs(np.gradient(response.histories.displacement[0], ground.dt)).max()
    return float(response.ductilities[0]), float(2 * np.pi * response.displacement / speed)


def _findings(series: _Series) -> list[Finding]:
    storeys, shares = series.storeys, series.shares
    paper, peak = PAPER_DUCTILITIES[storeys], _PAPER_PEAKS.get(storeys)
    simulated = series.bottom_ratios.mean(axis=1)
    figures = [
        ("single-mass ductility", series.single_mass_ductility, paper),
        ("mean storey ductility", series.ductilities[0].mean(), None),
        ("largest bottom-storey ratio, simulated", simulated.max(), peak),
        ("largest bottom-storey ratio, predicted", series.predicted(shares).max(), peak),
        ("the same, predicted from the paper's ductility", series.predicted(shares, paper).max(), peak),
        ("share removed at the simulated peak", shares[simulated.argmax()], None),
        ("critical share", series.critical, None),
    ]
    return [Finding(f"{storeys} storeys: {name}", float(ours), theirs) for name, ours, theirs in figures]


def _bottom_rows(series: _Series) -> list[Row]:
    return [
        {
            "original_storeys": series.storeys,
            "removed_storeys": removed,
            "share": float(series.shares[removed]),
            "ductility": float(series.ductilities[removed][:, 0].mean()),
            "simulated_ratio": float(ratios.mean()),
            "standard_deviation": float(ratios.std()),
            "predicted_ratio": float(series.predicted(series.shares)[removed]),
        }
        for removed, ratios in enumerate(series.bottom_ratios)
    ]


def _storey_rows(series: _Series) -> list[Row]:
    return [
        {"original_storeys": series.storeys, "removed_storeys": removed, "storey": storey, "ductility": mean}
        for removed, ductilities in enumerate(series.ductilities)
        for storey, mean in enumerate(ductilities.mean(axis=0).tolist(), 1)
    ]


def _bottom_figure(series: list[_Series]) -> Figure:
    """The paper's figure 18."""
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    shares = np.linspace(0, CALIBRATED_SHARE, 121)
    for axes, each in zip(figure.subplots(1, len(series), sharey=True), series, strict=True):
        ratios, paper = each.bottom_ratios, PAPER_DUCTILITIES[each.storeys]
        mean, spread = ratios.mean(axis=1), ratios.std(axis=1)
        axes.errorbar(each.shares, mean, spread, fmt="ko", capsize=3, label="time-history, mean ± σ")
        axes.plot(shares, each.predicted(shares), label="eq. 30")
        axes.plot(shares, each.predicted(shares, paper), "--", label="eq. 30, from the paper's ductility")
        axes.axvline(each.critical, color="grey", linestyle=":", label="ηcr")
        axes.set(title=f"{each.storeys} storeys", xlabel="Share of storeys removed, η")
        axes.grid(alpha=0.25)
    figure.axes[0].set(ylabel="Bottom-storey ductility, after over before", ylim=(0, None))
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _profile_figure(series: list[_Series]) -> Figure:
    """The paper's figures 4, 19 and 20."""
    figure = Figure(figsize=(12, 8), layout="constrained")
    position = np.linspace(0, 1, 50)
    for (top, bottom), each in zip(figure.subplots(2, len(series)).T, series, strict=True):
        for removed in sorted({round(share * each.storeys) for share in (0, 0.2, 0.4, 0.55)}):
            mean = each.ductilities[removed].mean(axis=0)
            top.plot(mean, np.arange(mean.size) + 1, "o-", label=f"{removed} removed")
        top.set(title=f"{each.storeys} storeys", xlabel="Mean ductility")
        removed = round(0.3 * each.storeys)
        ratios = each.ratios(removed).mean(axis=0)
        bottom.plot(ratios, np.arange(ratios.size) + 1, "ko", label="time-history")
        for power, style in ((1, "-"), (2, "--")):
            predicted = profile_ratio(removed / each.storeys, each.exponent, position, power)
            bottom.plot(predicted, 0.5 + position * ratios.size, style, label=f"eq. 20, q = {power}")
        bottom.set(title=f"{removed} of {each.storeys} removed", xlabel="Ductility, after over before")
    for axes in figure.axes:
        axes.set(ylabel="Storey", xlim=(0, None))
        axes.locator_params(axis="y", integer=True)
        axes.grid(alpha=0.25)
        axes.legend(fontsize="small")
    return figure
