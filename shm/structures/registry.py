"""Every kind of structure, and making a building from the values that a user gave."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from shm.errors import InputError
from shm.structures.parameters import Parameter
from shm.structures.protocol import Building, Structure
from shm.structures.rc.structure import Rc
from shm.structures.typical.masonry import Masonry
from shm.structures.typical.rc_wall import RcWall
from shm.structures.typical.steel import Steel
from shm.structures.typical.wood_frame import WoodFrame
from shm.structures.wood.structure import Wood

STRUCTURES: dict[str, type[Structure[Any]]] = {
    each.name: each for each in (Rc, RcWall, Steel, Masonry, Wood, WoodFrame)
}
DEFAULT_STRUCTURE = Rc.name


def parameters() -> dict[str, Parameter]:
    """The parameters of all structures. Where two share a name, the first describes it."""
    found: dict[str, Parameter] = {}
    for own in (own for structure in STRUCTURES.values() for own in structure.parameters):
        if found.setdefault(own.name, own).form != own.form:
            raise TypeError(f"two structures give {own.name} different forms; rename one of them")
    return found


def structure_of(building: Building) -> Structure[Any]:
    for structure in STRUCTURES.values():
        if isinstance(building, structure.kind):
            return structure(building)
    kinds = ", ".join(structure.kind.__name__ for structure in STRUCTURES.values())
    raise InputError(f"the building is a {type(building).__name__}; give one of {kinds}")


def takes(structure: object, name: str) -> bool:
    found = STRUCTURES.get(structure) if isinstance(structure, str) else None
    return found is not None and name in found.kind.__dataclass_fields__


def required(structure: type[Structure[Any]]) -> list[str]:
    return [f.name for f in fields(structure.kind) if f.default is MISSING and f.default_factory is MISSING]


def make_building(structure: str, values: Mapping[str, Any]) -> Building:
    """Values that are None are left at their defaults. One that belongs to another structure is refused."""
    if structure not in STRUCTURES:
        raise InputError(f"structure is {structure!r}; give one of {', '.join(STRUCTURES)}")
    given = {name: value for name, value in values.items() if value is not None}
    structure, completed = STRUCTURES[structure].completed(given)
    kind, needed, given = STRUCTURES[structure].kind, required(STRUCTURES[structure]), dict(completed)
    own = {field.name for field in fields(kind)}
    storeys = None if "storeys" in own else given.pop("storeys", None)  # it follows from another value
    for name in sorted(given.keys() - own):
        raise InputError(
            f"{name} is not used when the structure is {structure}; remove it, or change the structure"
        )
    for name in (name for name in needed if name not in given):
        raise InputError(f"{name} is required when the structure is {structure}; add it")
    building: Building = kind(**given)
    if storeys not in (None, building.storeys):
        raise InputError(
            f"storeys is {storeys}, but that {needed[0]} has {building.storeys}; correct one of them"
        )
    return building
