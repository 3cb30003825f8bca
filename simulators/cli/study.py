"""shm-sim study"""

from dataclasses import asdict
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from shm.cli import options
from shm.cli.output.tables import new_table, plain_console
from shm.cli.runner import print_json, printable
from shm.errors import file_errors, require_range
from shm.formats.spreadsheet import to_csv
from shm.motion.conditioning import condition
from simulators.parallel import on_cluster
from simulators.studies.study import Inputs, Outcome

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the cases on this Dask cluster: tcp://host:8786.")
]


class Study(StrEnum):
    RC = "rc"
    RC_UNLOADING = "rc-unloading"
    STOREY_REMOVAL = "storey-removal"
    WOOD = "wood"
    FORCE_REDUCTION = "force-reduction"
    UNCERTAINTY = "uncertainty"


@options.takes_reader
def study(
    name: Annotated[Study, typer.Argument(metavar="NAME", help=f"One of {', '.join(Study)}.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Records. Without any, motions are synthetic."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="For the CSV files and plots. Default study-NAME.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the synthetic motions and random draws.")] = 1,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer cases, for a first look.")] = False,
    scheduler: Scheduler = None,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
) -> None:
    """Run a study, and set our figures beside the paper's where there is one."""
    require_range("--seed", seed, 0, 2**31)
    components = reader.horizontals(files) if files else []
    directory = out or Path(f"study-{name}")
    with file_errors(directory, "give --out a directory that you can write"):
        directory.mkdir(parents=True, exist_ok=True)
        inputs = Inputs(tuple(map(condition, components)), seed, quick)
        with on_cluster(scheduler):
            outcome: Outcome = import_module(f"simulators.studies.{name.replace('-', '_')}").run(inputs)
        _save(outcome, directory)
    if as_json:
        print_json({"findings": outcome.findings})
    else:
        _print(outcome, directory)


def _save(outcome: Outcome, directory: Path) -> None:
    for name, rows in {**outcome.tables, "findings": [asdict(f) for f in outcome.findings]}.items():
        (directory / f"{name}.csv").write_bytes(to_csv(rows))
    for name, figure in outcome.figures.items():
        figure.savefig(directory / f"{name}.png", dpi=120)


def _print(outcome: Outcome, directory: Path) -> None:
    table = new_table("Quantity", "Ours", "Paper", text_columns=1)
    for finding in outcome.findings:
        paper = "" if finding.paper is None else f"{finding.paper:.4g}"
        table.add_row(printable(finding.quantity), f"{finding.ours:.4g}", paper)
    plain_console().print(table, f"\nThe tables and plots are in {printable(str(directory))}.", sep="")
