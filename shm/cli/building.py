"""The options that describe a building, for every command that needs one."""

import re
from dataclasses import dataclass, replace
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from shm.assessment.verdict import assess
from shm.cli.options import Command, number, numbers, with_options
from shm.errors import InputError, errors_at
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.results.damage import DamageScale
from shm.structures.parameters import Parameter as StructureParameter
from shm.structures.parameters import PerDirection
from shm.structures.protocol import Building
from shm.structures.registry import DEFAULT_STRUCTURE, STRUCTURES, make_building, parameters, structure_of
from shm.structures.uncertainty import Uncertainty

Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Take the building from shm.toml.")
]
BuildingId = Annotated[
    str | None, typer.Option("--building", metavar="ID", help="Which building, if shm.toml has several.")
]
StructureName = Annotated[
    str | None,
    typer.Option("--structure", metavar="|".join(STRUCTURES), help=f"Default {DEFAULT_STRUCTURE}."),
]
DamageThresholds = Annotated[
    str | None,
    typer.Option(
        "--damage-thresholds",
        metavar="PRESET|DRIFTS",
        help="A preset such as hazus-c1m-moderate, or four drifts. Default: the structure's.",
    ),
]


@dataclass(frozen=True)
class ChosenBuilding:
    id: str | None
    """Known only when the building comes from shm.toml."""
    model: Building
    scale: DamageScale
    uncertainty: Uncertainty

    def assess(self, record: Record) -> Assessment:
        return replace(assess(record, self.model, self.scale, self.uncertainty), building=self.id)


def choose_building(
    *,
    structure: StructureName = None,
    damage_thresholds: DamageThresholds = None,
    config: Config = None,
    building: BuildingId = None,
    **values: Any,
) -> ChosenBuilding:
    """The building that the options describe, either by its ``values`` or by its entry in shm.toml."""
    given = {
        name: _value(name, text)
        for name, text in values.items()
        if text is not None and (text is not False or parameters()[name].choices)
    }
    scale = None if damage_thresholds is None else _scale(damage_thresholds)
    if config is not None:
        if structure is not None or given:
            first = next(iter(given), "structure")
            raise InputError(f"{_flag(first)} cannot be used with --config; give one or the other")
        return _configured(config, building, scale)
    if building is not None:
        raise InputError("--building names an entry of shm.toml; give the file with --config")
    if structure is None and not given:
        raise InputError("describe the building with --storeys and --yield-coefficient, or give --config")
    try:
        model = make_building(DEFAULT_STRUCTURE if structure is None else structure, given)
        return ChosenBuilding(None, model, scale or structure_of(model).scale, Uncertainty())
    except InputError as error:
        # The message names fields, and the user typed flags.
        keys = r"^storeys|^structure|^year|^country|\b[a-z]+_[a-z]+\b"
        raise InputError(re.sub(keys, lambda key: _flag(key[0]), str(error))) from None


def takes_building(command: Command) -> Command:
    """Give a command the options of ``choose_building`` in place of its parameter ``chosen``."""
    structure, *rest, _ = signature(choose_building).parameters.values()
    described = (_option(own) for own in parameters().values() if own.help)
    return with_options(command, "chosen", choose_building, [structure, *described, *rest])


def _option(own: StructureParameter) -> Parameter:
    either = own.form == "flag" and bool(own.choices)
    names = _flag(own.name) + f"/{_flag('no_' + own.name)}" * either
    option = typer.Option(names, metavar=own.metavar or None, help=own.help)
    kind = {"flag": bool | None if either else bool, "whole": int | None}.get(own.form, str | None)
    default = False if own.form == "flag" and not either else None
    return Parameter(own.name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


def _value(name: str, text: Any) -> Any:
    flag = _flag(name)
    match parameters()[name].form:
        case "number":
            return number(flag, text)
        case "per_direction":
            return _per_direction(flag, text)
        case "per_storey":
            listed = numbers(flag, text)
            return listed[0] if len(listed) == 1 else listed
        case "list" | "list_per_direction":
            return numbers(flag, text)
    return text


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _configured(config: Path, building: str | None, scale: DamageScale | None) -> ChosenBuilding:
    from shm.config.loader import load_settings  # its models are slow to build

    settings = load_settings(config)
    if building is None and len(settings.buildings) != 1:
        raise InputError(f"{config}: it has {len(settings.buildings)} buildings; name one with --building")
    with errors_at(config):
        entry = settings.buildings[0] if building is None else settings.building(building)
    return ChosenBuilding(entry.id, entry.model, scale or entry.scale, entry.spread)


def _per_direction(flag: str, text: str) -> PerDirection:
    if "=" not in text and "," not in text:
        return number(flag, text)
    pairs = [part.partition("=") for part in text.split(",")]
    if sorted(name.strip() for name, _, _ in pairs) != ["x", "y"]:
        raise InputError(f"{flag}: write one number such as 0.4, or both directions as x=0.4,y=0.5")
    return {name.strip(): number(flag, value) for name, _, value in pairs}


def _scale(text: str) -> DamageScale:
    limits = None if text[:1].isalpha() else numbers("--damage-thresholds", text)
    with errors_at("--damage-thresholds"):
        if limits is not None and len(limits) != 4:
            raise InputError("give four drifts, where slight, moderate, severe and collapse begin")
        return DamageScale.preset(text) if limits is None else DamageScale(*limits)
