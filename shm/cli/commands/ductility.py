"""shm ductility"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import typer

from shm.assessment.reduction import ReductionModel, equal_energy_ductility
from shm.cli import options
from shm.cli.runner import print_json
from shm.errors import InputError, require_range
from shm.motion.spectra import response_spectrum
from shm.motion.units import GRAVITY


@dataclass(frozen=True)
class Demand:
    period: float
    force_reduction: float
    ductility: dict[str, float]
    model: ReductionModel


@options.takes_reader
def ductility(
    files: options.RecordSet,
    period: Annotated[float, typer.Option(metavar="SECONDS", help="The system's elastic period.")],
    yield_coefficient: Annotated[
        float | None, typer.Option(metavar="CY", help="Its strength over its weight.")
    ] = None,
    force_reduction: Annotated[
        float | None, typer.Option(metavar="R", help="Or the elastic force over its strength.")
    ] = None,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
) -> None:
    """Estimate ductility from strength, by the force reduction model fitted to a set of records."""
    require_range("--period", period, 0.1, 4.0, "s")
    if (yield_coefficient is None) == (force_reduction is None):
        raise InputError("give exactly one of --yield-coefficient and --force-reduction")
    components = reader.horizontals(files)
    if yield_coefficient is not None:
        require_range("--yield-coefficient", yield_coefficient, 0.01, 5.0)
        demand = np.mean([response_spectrum(component, [period]).psa[0] for component in components])
        force_reduction = float(demand) / (yield_coefficient * GRAVITY)
    assert force_reduction is not None
    model = ReductionModel.fit(components)
    estimates = {
        "model": model.ductility(period, force_reduction),
        "equal_energy": equal_energy_ductility(force_reduction),
        "equal_displacement": force_reduction,
    }
    result = Demand(period, force_reduction, estimates, model)
    if as_json:
        print_json(result)
    else:
        _print(result, len(components))


def _print(demand: Demand, count: int) -> None:
    from shm.cli.output.tables import new_table, plain_console

    estimates, fitted = (
        new_table("Rule", "Ductility", text_columns=1),
        new_table("Ductility", "a (s)", "1/b (s)"),
    )
    for rule, value in demand.ductility.items():
        estimates.add_row(rule.replace("_", " "), f"{value:.2f}")
    for target, a, b in zip(demand.model.ductilities, demand.model.a, demand.model.b, strict=True):
        fitted.add_row(f"{target:g}", f"{a:.3f}", f"{1 / b:.3f}")
    console = plain_console()
    console.print(f"T = {demand.period:g} s, R = {demand.force_reduction:.2f}\n", estimates, sep="")
    console.print(f"\nThe model, fitted to the mean of {count} component(s); single records scatter widely:")
    console.print(fitted)
