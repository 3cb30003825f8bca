"""shm-sim scenario"""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from shm.cli.options import numbers
from shm.cli.output.tables import new_table, plain_console
from shm.cli.runner import printable
from shm.errors import InputError
from shm.formats.spreadsheet import to_csv
from shm.results.damage import LEVELS
from simulators.cli.study import Scheduler
from simulators.parallel import on_cluster
from simulators.scenario.estimate import MOTION_VARIATION, SiteDamage, estimate
from simulators.scenario.export import as_row, to_geojson
from simulators.scenario.inventory import read_inventory
from simulators.scenario.shaking import Earthquake, Kind

_FILES = ("damage.csv", "damage.geojson", "damage.png")
_NAMED = 5  # sites in one warning


def _print_example(wanted: bool) -> None:
    if wanted:
        example = resources.files("simulators.scenario").joinpath("example.csv")
        typer.echo(example.read_text(encoding="utf-8"), nl=False)
        raise typer.Exit


def scenario(
    file: Annotated[Path, typer.Argument(metavar="INVENTORY", help="A CSV file; --example prints one.")],
    magnitude: Annotated[float | None, typer.Option(metavar="MW", help="The moment magnitude.")] = None,
    epicentre: Annotated[str | None, typer.Option(metavar="LAT,LON", help="In decimal degrees.")] = None,
    depth_km: Annotated[float | None, typer.Option(metavar="KM", help="The depth of the source.")] = None,
    kind: Annotated[Kind | None, typer.Option("--type", help="Crustal unless given.")] = None,
    variation: Annotated[
        float, typer.Option(metavar="RATIO", help="The response's coefficient of variation at one PGV.")
    ] = MOTION_VARIATION,
    output: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help=f"Also write {', '.join(_FILES)} there.")
    ] = None,
    scheduler: Scheduler = None,
    example: Annotated[
        bool,
        typer.Option(
            "--example", callback=_print_example, is_eager=True, help="Print an inventory and exit."
        ),
    ] = False,
) -> None:
    """Estimate the damage to an inventory of buildings, from an earthquake or from each site's PGV."""
    earthquake = _earthquake(magnitude, epicentre, depth_km, kind)
    inventory = read_inventory(file)
    if output and any((output / name).resolve() == file.resolve() for name in _FILES):
        raise InputError(f"{file}: the results would replace the inventory; give --output another folder")
    with on_cluster(scheduler):
        results = estimate(inventory, earthquake, variation)
    if output:
        _write(output, results, earthquake)
    _print(results)
    if inventory.ignored:
        typer.echo(f"Columns not used: {printable(', '.join(inventory.ignored))}")
    if output:
        typer.echo(f"Wrote {', '.join(_FILES)} in {printable(str(output))}")


def _earthquake(
    magnitude: float | None, epicentre: str | None, depth_km: float | None, kind: Kind | None
) -> Earthquake | None:
    if all(value is None for value in (magnitude, epicentre, depth_km, kind)):
        return None
    if magnitude is None or epicentre is None or depth_km is None:
        raise InputError("an earthquake needs all of --magnitude, --epicentre and --depth-km")
    place = numbers("--epicentre", epicentre)
    if len(place) != 2:
        raise InputError(
            f"--epicentre: {epicentre!r} is not a latitude and a longitude; write it like 35.2,135.9"
        )
    return Earthquake(magnitude, place[0], place[1], depth_km, kind or Kind.CRUSTAL)


def _write(folder: Path, results: Sequence[SiteDamage], earthquake: Earthquake | None) -> None:
    from simulators.scenario.map import to_png

    contents = (to_csv(map(as_row, results)), to_geojson(results), to_png(results, earthquake))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in zip(_FILES, contents, strict=True):
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: {error.strerror}; give --output a folder that you can write to"
        ) from None


def _print(results: Sequence[SiteDamage]) -> None:
    table = new_table("#", "Site", "PGV\ncm/s", "Count", *(level.title() for level in LEVELS), text_columns=2)
    warned: dict[str, list[str]] = {}
    for rank, result in enumerate(results, 1):
        name = printable(result.site.name)
        expected = (f"{result.expected[level]:.1f}" for level in LEVELS)
        table.add_row(str(rank), name, f"{result.shaking.pgv * 100:.0f}", str(result.count), *expected)
        for warning in result.warnings:
            warned.setdefault(warning, []).append(name)
    totals = (f"{sum(result.expected[level] for result in results):.1f}" for level in LEVELS)
    table.add_section()
    table.add_row("", "Total", "", str(sum(result.count for result in results)), *totals, style="bold")
    plain_console().print(table)
    typer.echo("\nExpected numbers of buildings; the sites with most at moderate or worse come first.")
    for warning, names in warned.items():
        others = f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
        typer.echo(f"Warning ({', '.join(names[:_NAMED])}{others}): {warning}")
