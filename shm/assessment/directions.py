"""The formula and the time-history for one direction of any kind of building."""

from dataclasses import replace

from shm.motion.intensity import peak_velocity
from shm.motion.record import Component
from shm.motion.spectra import response_spectrum
from shm.results.assessment import Answer, Direction
from shm.results.damage import DamageScale
from shm.structures.protocol import Building, Runs
from shm.structures.registry import structure_of
from shm.structures.simulation import simulate


def assess_direction(
    building: Building, name: str, ground: Component, scale: DamageScale, run: Runs | None = None
) -> Direction:
    """Both answers under a conditioned component. Pass ``run`` if the time-history is already done."""
    direction = formula_under(building, name, ground, scale)
    history = history_answer(run or simulate(building, name, ground), scale)
    return replace(direction, time_history=history, component=ground.label)


def history_answer(run: Runs, scale: DamageScale) -> Answer:
    """The answer of the first run. Where storeys are modelled, the worst decides."""
    drift = float(run.drifts[0].max())
    return Answer(
        float(run.displacements[0]),
        drift,
        None if run.ductilities is None else float(run.ductilities[0]),
        (scale.for_one_storey() if run.by_storey else scale).level(drift),
        tuple(run.drifts[0].tolist()) if run.by_storey else None,
    )


def formula_under(building: Building, name: str, ground: Component, scale: DamageScale) -> Direction:
    """The formula alone, under a conditioned component."""
    structure = structure_of(building)
    band = structure.band(name)
    sv = getattr(response_spectrum(ground, band), structure.ordinate) if band.size else band
    return structure.by_formula(name, sv, peak_velocity(ground), scale)
