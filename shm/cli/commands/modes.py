"""shm modes"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from shm.cli import options
from shm.cli.building import ChosenBuilding, takes_building
from shm.cli.runner import print_json, printable
from shm.errors import InputError
from shm.motion.base import base_motion
from shm.motion.record import DIRECTIONS, Component
from shm.structures import storeys
from shm.structures.rc.building import RcBuilding, require_rc
from shm.structures.rc.storey_ductility import drifts_from_spectrum
from shm.structures.storey_history import storey_response

_MODES_IN_TABLE = 4

Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="A record at the base, to add each storey's ductility."),
]


@dataclass(frozen=True)
class Mode:
    period: float
    yield_period: float
    participation: float
    mass_ratio: float
    shape: list[float]


@dataclass(frozen=True)
class Ductility:
    """Of each storey, from the ground up."""

    component: str
    deviation: list[float]
    time_history: list[float]


@dataclass(frozen=True)
class DirectionModes:
    name: str
    modes: list[Mode]
    ductility: Ductility | None


@takes_building
@options.takes_reader
def modes(
    chosen: ChosenBuilding,
    files: Files = None,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
) -> None:
    """Print the periods and mode shapes of an RC building's storey model.

    With a record, also each storey's ductility, by deviation coefficients and by time-history.
    """
    frame = require_rc(chosen.model, "shm modes needs an RC building; for other structures use shm assess")
    motions, warnings = {}, []
    if files:
        base = base_motion(reader.record(files))
        if not base.recorded:
            raise InputError(f"{files[0]}: the motion is vertical; give the record's horizontal components")
        motions, warnings = base.directions, [str(fault) for fault in base.caveats]
    directions = [_direction(frame, name, motions.get(name)) for name in DIRECTIONS]
    if as_json:
        print_json({"directions": directions, "warnings": warnings})
    else:
        _print(directions, warnings)


def _direction(building: RcBuilding, name: str, ground: Component | None) -> DirectionModes:
    model = building.shear_building(name)
    found = storeys.modes(model)
    columns = (found.periods, found.yield_periods, found.participation, found.mass_ratios, found.shapes)
    listed = [Mode(*values) for values in zip(*(column.tolist() for column in columns), strict=True)]
    if ground is None:
        return DirectionModes(name, listed, None)
    estimated = drifts_from_spectrum(model, ground) / model.yield_drifts
    simulated = storey_response(model, ground).ductilities
    return DirectionModes(name, listed, Ductility(ground.label, estimated.tolist(), simulated.tolist()))


def _print(directions: list[DirectionModes], warnings: list[str]) -> None:
    from shm.cli.output.tables import new_table, plain_console

    console = plain_console()
    alike = directions[0].modes == directions[1].modes
    for direction in directions[:1] if alike else directions:
        shown = direction.modes[:_MODES_IN_TABLE]
        table = new_table("", *(f"Mode {number}" for number in range(1, len(shown) + 1)), text_columns=1)
        table.add_row("Period before cracking (s)", *(f"{mode.period:.3f}" for mode in shown))
        table.add_row("Period at yield (s)", *(f"{mode.yield_period:.3f}" for mode in shown))
        table.add_row("Participation factor", *(f"{mode.participation:.3f}" for mode in shown))
        table.add_row("Effective mass", *(f"{mode.mass_ratio:.1%}" for mode in shown), end_section=True)
        for floor in range(len(direction.modes), 0, -1):
            table.add_row(f"Shape at floor {floor}", *(f"{mode.shape[floor - 1]:.3f}" for mode in shown))
        console.print("Directions x and y" if alike else f"Direction {direction.name}", style="bold")
        console.print(table, "")
    for direction in directions:
        if found := direction.ductility:
            table = new_table("Storey", "Deviation coefficients", "Time-history")
            for j in reversed(range(len(found.deviation))):
                table.add_row(str(j + 1), f"{found.deviation[j]:.2f}", f"{found.time_history[j]:.2f}")
            console.print(f"Ductility in {direction.name}, under {printable(found.component)}", style="bold")
            console.print(table, "")
    for warning in warnings:
        console.print(f"Warning: {printable(warning)}", soft_wrap=True)
