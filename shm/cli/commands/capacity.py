"""shm capacity"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from shm.assessment.capacity import DEFAULT_MAX_PGV, PGV_RANGE, Capacity, capacity_curve
from shm.cli import options
from shm.cli.building import ChosenBuilding, takes_building
from shm.cli.runner import print_json, printable
from shm.errors import InputError, errors_at, require_range
from shm.motion.code_spectrum import Soil
from shm.results.damage import drift_text

Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="The files of one record. Default: code-spectrum motions."),
]
MaxPgv = Annotated[float, typer.Option(metavar="M/S", help="Where the curve ends.")]
SoilType = Annotated[Soil | None, typer.Option(help="The code spectrum's soil type. Default 2.")]


@takes_building
@options.takes_reader
def capacity(
    chosen: ChosenBuilding,
    files: Files = None,
    max_pgv: MaxPgv = DEFAULT_MAX_PGV,
    soil: SoilType = None,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Find the PGV at which a building reaches each level of damage."""
    require_range("--max-pgv", max_pgv, *PGV_RANGE, "m/s")
    if files:
        if soil is not None:
            raise InputError(
                "--soil shapes the code spectrum, which a record replaces; give one or the other"
            )
        record = reader.record(files)
        with errors_at(", ".join(map(str, files))):
            result = capacity_curve(chosen.model, record, chosen.scale, max_pgv=max_pgv)
    elif reader != options.DEFAULT_READER:
        raise InputError("--unit, --dt and --processed describe a record; give its files, or leave them out")
    else:
        result = capacity_curve(chosen.model, None, chosen.scale, max_pgv=max_pgv, soil=soil or Soil.MEDIUM)
    if plot:
        from shm.cli.output import plots

        plots.save(plots.capacity_figure(result), plot)
    if as_json:
        print_json(result)
    else:
        _print(result, None if files else soil or Soil.MEDIUM)


def _print(result: Capacity, soil: Soil | None) -> None:
    from shm.cli.output.tables import damage_text, new_table, plain_console

    def speed(pgv: float | None) -> str:
        return f"over {result.max_pgv * 100:g}" if pgv is None else f"{pgv * 100:.0f}"

    console = plain_console()
    console.print("PGV (cm/s) at which each level is first reached", style="bold")
    headings = [f"{c.name} {method}" for c in result.directions for method in ("formula", "time-history")]
    table = new_table("Level", "Lowest", *headings, text_columns=1)
    for onsets in zip(*(curve.onsets for curve in result.directions), strict=True):
        level = onsets[0].damage
        cells = [speed(pgv) for onset in onsets for pgv in (onset.formula, onset.time_history)]
        table.add_row(damage_text(level), speed(result.reached_at[level]), *cells)
    console.print(table)
    first = result.directions[0]
    alike = soil is not None and all(curve.points == first.points for curve in result.directions)
    for curve in [replace(first, name="x and y")] if alike else result.directions:
        code = f"the worst of {len(curve.motions)} code-spectrum motions, soil {soil}"
        console.print(f"\n{curve.name}: {code if soil else printable(curve.motions[0])}", style="bold")
        table = new_table("PGV (cm/s)", "Formula", "Drift", "Damage", "Time-history", "Drift", "Damage")
        for point in (*curve.points[1:-1:2], curve.points[-1]):
            formula, history = (
                (f"{a.displacement * 100:.1f} cm", drift_text(a.drift), damage_text(a.damage))
                for a in (point.formula, point.time_history)
            )
            table.add_row(f"{point.pgv * 100:g}", *formula, *history)
        console.print(table)
    for warning in result.warnings:
        console.print(f"Warning: {printable(warning)}", soft_wrap=True)
    console.print("Another motion of the same PGV can do more damage.", style="dim")
