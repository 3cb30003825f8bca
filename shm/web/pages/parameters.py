"""An assessment's parameters under their names, not their keys."""

from collections.abc import Mapping
from typing import Any

from shm.i18n import Words
from shm.results.damage import drift_text
from shm.structures.registry import STRUCTURES, parameters

NAMES = {
    "structure": "Structure",
    "yield_period": "Yield period (s)",
    "yield_drift": "Drift at yield",
    "unloading_exponent": "Unloading exponent γ",
    "removed_storeys": "Storeys removed",
    "storey_strengths": "Storey strengths (N)",
    "storey_stiffnesses": "Storey stiffnesses (N/m)",
    "floor_masses": "Floor masses (kg)",
    "seismic_index": "Seismic index Is",
    "undated": "Year not known",
}
_UNSAID_IF_NOTHING = ("removed_storeys", "storey_model", "undated")


def described(_: Words, values: Mapping[str, Any]) -> list[tuple[str, str]]:
    known, rows = parameters(), []
    for key, value in values.items():
        own = known.get(key)
        if key == "uncertainty":
            rows.append(
                (_("Doubt of strength and yield drift"), f"{value['strength']:g}, {value['yield_drift']:g}")
            )
        elif value or key not in _UNSAID_IF_NOTHING:
            choices = (
                {name: each.title for name, each in STRUCTURES.items()}
                if key == "structure"
                else own and own.choices
            )
            text = drift_text(value) if key == "yield_drift" else _written(_, value, choices or {})
            if key == "wood_type":  # the paper's own name for it
                text = f"{value}: {text}"
            rows.append(
                (_(NAMES.get(key) or (own and own.label) or key.replace("_", " ").capitalize()), text)
            )
    return rows


def _written(_: Words, value: object, choices: Mapping[str, str]) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name} {_written(_, own, choices)}" for name, own in value.items())
    if isinstance(value, list):
        return ", ".join(_written(_, own, choices) for own in value)
    if isinstance(value, bool):
        return _("Yes" if value else "No")
    if isinstance(value, str):
        return " · ".join(map(_, choices[value].split(" · "))) if value in choices else value
    return f"{value:g}"
