"""The [[buildings]] tables."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, create_model, model_validator

from shm.config.section import Id, Section
from shm.config.sensors import SensorSettings
from shm.errors import InputError, errors_at
from shm.results.damage import DamageScale
from shm.structures.parameters import Form
from shm.structures.protocol import Building
from shm.structures.registry import DEFAULT_STRUCTURE, STRUCTURES, make_building, parameters
from shm.structures.uncertainty import Uncertainty

if TYPE_CHECKING:
    StructureName = str
else:
    StructureName = Literal[tuple(STRUCTURES)]

_FORMS: dict[Form, Any] = {
    "whole": int,
    "number": float,
    "flag": bool,
    "text": str,
    "per_direction": float | dict[str, float],
    "per_storey": float | list[float],
    "list": list[float],
    "list_per_direction": list[float] | dict[str, list[float]],
}


class Thresholds(Section):
    slight: float
    moderate: float
    severe: float
    collapse: float


class UncertaintySettings(Section):
    strength: float | None = None
    yield_drift: float | None = None
    unloading_exponent: list[float] | None = None
    members: int | None = None
    seed: int | None = None


class _Named(Section):
    id: Id
    name: str | None = Field(default=None, max_length=200)
    groups: list[Id] = Field(default_factory=list)
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    structure: StructureName = DEFAULT_STRUCTURE


_keys: dict[str, Any] = {name: (_FORMS[own.form] | None, None) for name, own in parameters().items()}
if TYPE_CHECKING:
    _Described = _Named
else:
    _Described = create_model("_Described", __base__=_Named, **_keys)


class BuildingSettings(_Described):
    damage_thresholds: str | Thresholds | None = None
    uncertainty: UncertaintySettings = UncertaintySettings()
    sensors: list[SensorSettings] = Field(default_factory=lambda: [SensorSettings(id="base")])

    @cached_property
    def model(self) -> Building:
        """The structure that is assessed."""
        return make_building(self.structure, {name: getattr(self, name) for name in _keys})

    @cached_property
    def scale(self) -> DamageScale:
        with errors_at("damage_thresholds"):
            if isinstance(self.damage_thresholds, Thresholds):
                return DamageScale(**self.damage_thresholds.model_dump())
            if self.damage_thresholds:
                return DamageScale.preset(self.damage_thresholds)
            return STRUCTURES[self.structure].thresholds

    @cached_property
    def spread(self) -> Uncertainty:
        with errors_at("uncertainty"):
            return Uncertainty(**self.uncertainty.model_dump(exclude_none=True))

    def in_country(self, country: str | None) -> Self:
        """With this country, if its structure takes one and it names none."""
        if country is None or getattr(self.model, "country", "") is not None:
            return self
        copy = self.model_copy(update={"country": country})
        vars(copy).pop("model")
        return copy

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        storeys, _, _ = self.model.storeys, self.scale, self.spread  # building them runs their own checks
        require_distinct("sensors", (sensor.id for sensor in self.sensors))
        for sensor in self.sensors:
            if sensor.floor > storeys:
                raise InputError(f"sensors: {sensor.id} has floor {sensor.floor}, but the roof is {storeys}")
        if not any(sensor.floor == 0 for sensor in self.sensors):
            raise InputError("sensors: none has floor = 0; the verdict needs the motion at the base")
        return self


def require_distinct(key: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(f"{key}: the id {name!r} is used {count} times; give each its own")
