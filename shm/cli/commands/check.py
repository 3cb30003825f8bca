"""shm check"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.errors import InputError
from shm.motion.record import DIRECTIONS
from shm.results.damage import drift_text
from shm.structures.registry import STRUCTURES, structure_of

if TYPE_CHECKING:
    from shm.config.buildings import BuildingSettings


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


def check(
    config: options.ServiceConfig = Path("shm.toml"),
    as_json: options.Json = False,
) -> None:
    """Validate a configuration, and show each building as it will be assessed."""
    from shm.config.access import check_access
    from shm.config.loader import load_with_ignored_columns

    settings, ignored = load_with_ignored_columns(config)
    check_access(settings)
    buildings = [_checked(building) for building in settings.buildings]
    warnings = [] if buildings else ["There are no buildings to monitor."]
    if ignored:
        warnings.append(f"These columns of {settings.buildings_csv} are not used: {', '.join(ignored)}.")
    for index, recipient in enumerate(settings.alerts):
        try:
            recipient.url()
        except InputError as error:  # only a warning, because the service may run with another environment
            warnings.append(f"alerts[{index}]: {error} before the service starts.")
    if as_json:
        print_json({"buildings": buildings, "warnings": warnings})
        return
    if buildings:
        _print(buildings)
    for warning in (*(f"{b.id}: {warning}" for b in buildings for warning in b.warnings), *warnings):
        typer.echo(f"Warning: {printable(warning)}")
    typer.echo(f"{printable(str(config))} is valid: {len(buildings)} building(s).")


def _checked(building: "BuildingSettings") -> CheckedBuilding:
    structure, scale = structure_of(building.model), building.scale
    at_rest = (structure.by_formula(name, 0 * structure.band(name), 0.0, scale) for name in DIRECTIONS)
    caveats = [found for direction in at_rest for found in structure.range_caveats(direction)]
    return CheckedBuilding(
        building.id,
        building.structure,
        building.model.storeys,
        {name: float(structure.period(name)) for name in DIRECTIONS},
        asdict(scale),
        [sensor.model_dump() for sensor in building.sensors],
        list(dict.fromkeys(map(str, caveats))),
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
            " ".join(f"{sensor['id']}:{sensor['floor']}" for sensor in building.sensors),
        )
    plain_console().print(table, "")
