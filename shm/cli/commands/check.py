"""shm check"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.errors import InputError
from shm.motion.record import DIRECTIONS
from shm.results.damage import drift_text
from shm.structures.registry import STRUCTURES, structure_of
from shm.structures.strength import Assumption

if TYPE_CHECKING:
    from shm.config.buildings import BuildingSettings
    from shm.config.settings import Settings

_MOST_LISTED, _MOST_NAMED = 20, 5


@dataclass(frozen=True)
class CheckedBuilding:
    id: str
    structure: str
    storeys: int
    period: dict[str, float]
    """By direction [s]: an RC building's Ty, and a house's first period."""
    damage_thresholds: dict[str, float]
    sensors: list[dict[str, Any]]
    warnings: list[str]
    assumed: Assumption | None
    """The strength in x, unless it was given: a yield coefficient, or a house's wall strength."""


def check(
    config: options.ServiceConfig = Path("shm.toml"),
    as_json: options.Json = False,
    each: Annotated[bool, typer.Option("--all", help="List every building, however many there are.")] = False,
) -> None:
    """Validate a configuration, and show each building as it will be assessed."""
    from shm.config.access import check_access
    from shm.config.loader import load_with_warnings

    settings, passed_over = load_with_warnings(config)
    check_access(settings)
    buildings = [_checked(building) for building in settings.buildings]
    warnings = [] if buildings else ["There are no buildings to monitor."]
    warnings += [*passed_over, *_of_estimates(settings)]
    for index, recipient in enumerate(settings.alerts):
        try:
            recipient.url()
        except InputError as error:  # only a warning, because the service may run with another environment
            warnings.append(f"alerts[{index}]: {error} before the service starts.")
    if as_json:
        print_json({"buildings": buildings, "warnings": warnings})
        return
    listed = (
        buildings
        if each or len(buildings) <= _MOST_LISTED
        else [b for b in buildings if b.sensors][:_MOST_LISTED]
    )
    if listed:
        _print(listed)
    _print_assumptions(buildings)
    if len(listed) < len(buildings):
        typer.echo(f"{len(buildings) - len(listed)} building(s) are not listed one by one; --all lists them.")
    for warning in (*(f"{b.id}: {warning}" for b in listed for warning in b.warnings), *warnings):
        typer.echo(f"Warning: {printable(warning)}")
    typer.echo(f"{printable(str(config))} is valid: {len(buildings)} building(s).")


def _checked(building: "BuildingSettings") -> CheckedBuilding:
    structure, scale = structure_of(building.model), building.scale
    at_rest = (structure.by_formula(name, 0 * structure.band(name), 0.0, scale) for name in DIRECTIONS)
    caveats = [found for direction in at_rest for found in structure.range_caveats(direction)]
    return CheckedBuilding(
        building.id,
        structure.name,
        building.model.storeys,
        {name: float(structure.period(name)) for name in DIRECTIONS},
        asdict(scale),
        [sensor.model_dump() for sensor in building.sensors],
        list(dict.fromkeys(map(str, caveats))) if building.sensors else [],
        structure.assumption("x"),
    )


def _print(buildings: list[CheckedBuilding]) -> None:
    from shm.cli.output.tables import new_table, plain_console

    table = new_table("Building", "Structure", "Period x, y (s)", "Thresholds", "Sensors", text_columns=5)
    for building in buildings:
        periods = ", ".join(f"{value:.2f}" for value in building.period.values())
        table.add_row(
            building.id,
            f"{building.structure}, {building.storeys}-storey",
            f"{STRUCTURES[building.structure].period_symbol} {periods}",
            " ".join(map(drift_text, building.damage_thresholds.values())),
            " ".join(f"{sensor['id']}:{sensor['floor']}" for sensor in building.sensors) or "none",
        )
    plain_console().print(table, "")


def _print_assumptions(buildings: list[CheckedBuilding]) -> None:
    """A row for each class, however many buildings it has."""
    from shm.cli.output.tables import new_table, plain_console

    classes: dict[tuple[str, str, float], list[float]] = {}
    for building in buildings:
        if own := building.assumed:
            classes.setdefault((building.structure, own.source, own.deviation), []).append(own.median)
    table = new_table(
        "Structure", "Strength assumed from", "Buildings", "Median", "Deviation", text_columns=2
    )
    for (structure, source, deviation), medians in sorted(
        classes.items(), key=lambda item: (item[0][0], min(item[1]))
    ):
        span = " to ".join(dict.fromkeys(f"{value:.2f}" for value in (min(medians), max(medians))))
        table.add_row(structure, source, str(len(medians)), span, f"{deviation:.2f}")
    if classes:
        plain_console().print(table)
        typer.echo("A strength is the yield coefficient, or for wood the wall strength. It is lognormal.\n")


def _of_estimates(settings: "Settings") -> Iterator[str]:
    from shm.history.cover import beyond_reach

    bare = [building for building in settings.buildings if not building.sensors]
    far = set() if settings.shakemap else beyond_reach(bare, settings.sensed)
    unplaced = [site.id for site in settings.sites if None in site.place[:2]] if bare else []
    guessed = [
        b.id
        for b in settings.buildings
        if settings.default_sensors is None
        and "sensors" not in b.model_fields_set
        and structure_of(b.model).assumption("x")
    ]
    for names, text in (
        (unplaced, "have no coordinates, so they neither get estimates nor help them"),
        (sorted(far - set(unplaced)), "have no sensor within reach, so only a ShakeMap can rank them"),
        (guessed, "are taken to have a base sensor; if they have none, set default_sensors = []"),
    ):
        if names:
            listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
            yield f"{len(names)} building(s) {text}: {listed}."
