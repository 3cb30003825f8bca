"""shm estimate"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from shm.city import estimate as estimate_city
from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.errors import InputError
from shm.results.city import BuildingEstimate, CityEstimate
from shm.results.damage import URGENCY, at_least


def estimate(
    buildings: Annotated[Path, typer.Argument(metavar="BUILDINGS.csv")],
    stations: Annotated[Path | None, typer.Option(metavar="CSV", help="What each station recorded.")] = None,
    shakemap: Annotated[Path | None, typer.Option(metavar="XML", help="A ShakeMap's grid.xml.")] = None,
    uncertainty: Annotated[Path | None, typer.Option(metavar="XML", help="Its uncertainty.xml.")] = None,
    country: Annotated[
        str | None, typer.Option(metavar="JP|US", help="Whose building codes the years refer to.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Rank buildings that have no sensor, from the stations around them or a ShakeMap."""
    if stations is None and shakemap is None:
        raise InputError("give the shaking with --stations, --shakemap, or both")
    found = estimate_city(
        buildings, stations=stations, shakemap=shakemap, uncertainty=uncertainty, country=country
    )
    if as_json:
        print_json(found)
    else:
        _print(found)


def _print(found: CityEstimate) -> None:
    from shm.cli.output.tables import damage_text, new_table, plain_console

    headings = "#", "Building", "Kind", "Estimate", "Moderate\nor worse", "PGV\ncm/s"
    table = new_table(*headings, text_columns=4)
    for rank, item in enumerate(found.items, 1):
        named = filter(None, [f"{item.id} {item.name or ''}".strip(), item.address])
        table.add_row(
            str(rank),
            "\n".join(map(printable, named)),
            _kind(item),
            damage_text(item.damage),
            f"{at_least(item.probabilities, 'moderate'):.0%}" if item.probabilities else "",
            f"{100 * item.shaking.pgv.median:.0f}" if item.shaking else "",
        )
    plain_console().print(table, "")
    counts = Counter(item.damage for item in found.items)
    typer.echo(", ".join(f"{level} {counts[level]}" for level in reversed(URGENCY) if counts[level]))
    typer.echo(
        "These are estimates: no building's own shaking was recorded."
        + " The map is a scenario." * found.drill
    )
    doubts = Counter(warning for item in found.items for warning in item.warnings)
    for warning in (*found.warnings, *(f"{text} ({count} building(s))" for text, count in doubts.items())):
        typer.echo(f"Warning: {printable(warning)}")


def _kind(item: BuildingEstimate) -> str:
    return f"{item.structure}, {item.storeys}-storey" + (f", {item.year}" if item.year else "")
