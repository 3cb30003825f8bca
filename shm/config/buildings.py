"""The [[buildings]] tables."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, create_model, model_validator

from shm.config.section import Id, Section
from shm.config.sensors import SensorSettings
from shm.errors import InputError, errors_at
from shm.formats.stations import VS30_LIMITS
from shm.results.damage import DamageScale
from shm.structures.era import chance_of_ductility
from shm.structures.parameters import Form
from shm.structures.protocol import Building
from shm.structures.registry import (
    DEFAULT_STRUCTURE,
    STRUCTURES,
    make_building,
    parameters,
    structure_of,
    takes,
)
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
    vs30: float | None = Field(default=None, ge=VS30_LIMITS[0], le=VS30_LIMITS[1])
    address: str | None = Field(default=None, max_length=300)
    use: str | None = Field(default=None, max_length=100)
    importance: float = Field(default=1.0, ge=0.1, le=100)
    """It weighs the rank."""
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

    free_field: ClassVar[bool] = False

    @cached_property
    def model(self) -> Building:
        """The structure that is assessed. Without a sensor it is ranked even if its year is not known."""
        given = self.__dict__
        values = {name: value for name in _keys if (value := given[name]) is not None}
        if not self.sensors and "year" not in values and takes(self.structure, "undated"):
            values.setdefault("undated", True)
        if not _UNSHARED.isdisjoint(map(type, values.values())):
            return make_building(self.structure, values)
        return _shared_model(self.structure, tuple(values.items()))

    @cached_property
    def predates_modern_code(self) -> bool:
        dated: Any = self.model
        return getattr(dated, "year", None) is not None and chance_of_ductility(dated) < 0.5

    @cached_property
    def place(self) -> tuple[float | None, float | None, float | None]:
        return self.latitude, self.longitude, self.vs30

    @cached_property
    def scale(self) -> DamageScale:
        if not self.damage_thresholds:
            return structure_of(self.model).scale
        with errors_at("damage_thresholds"):
            if isinstance(self.damage_thresholds, Thresholds):
                return DamageScale(**self.damage_thresholds.model_dump())
            return DamageScale.preset(self.damage_thresholds)

    @cached_property
    def spread(self) -> Uncertainty:
        if not self.uncertainty.model_fields_set:
            return _USUAL
        with errors_at("uncertainty"):
            given = self.uncertainty.model_dump(exclude_none=True)
            return Uncertainty(**given) if given else _USUAL

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        storeys, _, _ = self.model.storeys, self.scale, self.spread  # building them runs their own checks
        if len(self.sensors) > 1:
            require_distinct("sensors", (sensor.id for sensor in self.sensors))
        for sensor in self.sensors:
            if sensor.floor > storeys:
                raise InputError(f"sensors: {sensor.id} has floor {sensor.floor}, but the roof is {storeys}")
        if self.sensors and not any(sensor.floor == 0 for sensor in self.sensors):
            raise InputError("sensors: none has floor = 0; the verdict needs the motion at the base")
        return self


_USUAL = Uncertainty()
_UNSHARED = {list, dict}  # they cannot be keys


@lru_cache(maxsize=65536)
def _shared_model(structure: str, values: tuple[tuple[str, Any], ...]) -> Building:
    """A city has far fewer kinds of building than buildings."""
    return make_building(structure, dict(values))


def with_defaults(table: Any, country: str | None, sensors: list[SensorSettings] | None) -> Any:
    """A [[buildings]] table, with the values of the whole file where it has none of its own."""
    if not isinstance(table, dict):
        return table
    defaults: dict[str, Any] = {} if sensors is None else {"sensors": sensors}
    if country and takes(table.get("structure", DEFAULT_STRUCTURE), "country"):
        defaults["country"] = country
    return defaults | table


def require_distinct(key: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(f"{key}: the id {name!r} is used {count} times; give each its own")
