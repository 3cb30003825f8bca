"""Messages for mistakes in shm.toml. They name the key but never quote its value, which may be a secret."""

import difflib
import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from shm.config.settings import Settings
from shm.errors import InputError

Location = Sequence[str | int]

_SECRETS = {
    ("mqtt", "password"): "SHM_MQTT_PASSWORD",
    ("influxdb", "token"): "SHM_INFLUXDB_TOKEN",
    ("http", "token"): "SHM_WRITE_TOKEN",
    ("http", "read_token"): "SHM_READ_TOKEN",
    ("http", "write_token"): "SHM_WRITE_TOKEN",
}
_KINDS = {
    "bool_type": "true or false",
    "dict_type": "a table",
    "float_type": "a number without quotes",
    "int_type": "a whole number without quotes",
    "list_type": "a list",
    "model_type": "a table",
    "path_type": "a path in quotes",
    "string_type": "text in quotes",
}


def describe(error: ValidationError, document: dict[str, Any], within: Location = ()) -> str:
    """The one mistake to mend first. An unknown key comes first, as it may explain a missing one.

    ``within`` is the part of the document that was validated.
    """
    found = [(_keys(details, document, within), details) for details in error.errors()]
    unknown = [pair for pair in found if pair[1]["type"] == "extra_forbidden"]
    first = (unknown or found)[0][0]
    # A key that takes several forms fails once for each; the form that was matched deepest is the one meant.
    keys, details = max(
        (pair for pair in unknown or found if pair[0][: len(first)] == first),
        key=lambda pair: (len(pair[0]), pair[1]["type"] not in _KINDS),
    )
    problem = _problem(keys, details)
    if (named := re.match(r"(\w+)(?::| is| lists| must) ", problem)) and named[1] in _known(keys):
        keys, problem = [*keys, named[1]], problem.removeprefix(named[1]).lstrip(": ")
        return f"{_place(keys, document)}{': ' if ':' in named[0] else ' '}{problem}"
    return f"{_place(keys, document)}: {problem}"


def _problem(keys: Location, details: ErrorDetails) -> str:
    kind = details["type"]
    if kind == "extra_forbidden":
        return _unknown_key(keys)
    if kind == "missing":
        return "this key is required; add it"
    if kind == "value_error":
        cause = details["ctx"]["error"]
        return (
            str(cause) if isinstance(cause, InputError) else "this is malformed; see `shm init` for its form"
        )
    if kind == "string_pattern_mismatch":
        return "use only letters, digits, _ and -"
    if kind == "list_type" and len(keys) == 1:
        return f"write each as [[{keys[0]}]], with double brackets"
    if kind in _KINDS:
        return f"give {_KINDS[kind]}"
    return re.sub(r"^\w+ should", "it must", details["msg"])


def _unknown_key(keys: Location) -> str:
    key, known = str(keys[-1]), _known(keys[:-1])
    if variable := _SECRETS.get((str(keys[0]), key)):
        return f"secrets stay out of this file; remove the key and set {variable} in the environment"
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"unknown key; did you mean {close[0]}?"
    return f"unknown key; this table takes {', '.join(known)}"


def _keys(details: ErrorDetails, document: dict[str, Any], within: Location) -> list[str | int]:
    """The error's location, without the names that pydantic adds for the forms of a union."""
    keys: list[str | int] = []
    value: Any = document
    for part in (*within, *details["loc"]):
        if part in value if isinstance(value, dict) else isinstance(value, list) and isinstance(part, int):
            keys.append(part)
            value = value[part]
    return [*keys, details["loc"][-1]] if details["type"] == "missing" else keys


def _place(keys: Location, document: dict[str, Any]) -> str:
    """As in ``buildings[2] (annex).storeys``."""
    place = ""
    value: Any = document
    for key in keys:
        value = value[key] if isinstance(key, int) else value.get(key)
        place += f"[{key}]" if isinstance(key, int) else f".{key}"
        if isinstance(key, int) and isinstance(value, dict) and isinstance(value.get("id"), str):
            place += f" ({value['id']})"
    return place.removeprefix(".")


def _known(keys: Location) -> list[str]:
    """The keys of the table at a location; none if it is not a table."""
    section: type[BaseModel] | None = Settings
    for key in keys:
        if section and isinstance(key, str):
            field = section.model_fields.get(key)
            section = next(_sections(field.annotation), None) if field else None
    return list(section.model_fields) if section else []


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    for argument in get_args(annotation):
        yield from _sections(argument)
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
