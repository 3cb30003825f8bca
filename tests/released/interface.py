"""Everything that a user's program can depend on, one fact to a line.

After adding to the interface, renew the list with: python -m tests.released.interface
It only ever adds lines, because what has been released must keep working.
"""

import dataclasses
import inspect
import re
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from prometheus_client import CollectorRegistry

import shm
import simulators
from shm.api_service import ApiService
from shm.caveats import INFORMING, UNDERSTATING
from shm.cli.main import app as shm_app
from shm.config.settings import Settings
from shm.runtime.metrics import Metrics
from shm.store.notes import kinds
from shm.web.app import PAGES, create_app
from simulators.cli.main import app as simulator_app

LIST = Path(__file__).with_name("interface.txt")


def released():
    return set(LIST.read_text("utf-8").splitlines())


def current():
    return {*_python(), *_commands(), *_http(), *_settings(), *_metrics(), *_codes()}


def lost():
    """What was required may have become optional."""
    now = current()
    loosened = {line + " (required)" for line in now} | {re.sub(r" = .*\)$", ")", line) for line in now}
    return released() - now - loosened


def returned_types():
    """The classes of shm that a caller can be handed by a public name, however deep in a result."""
    found, pending = set(), [getattr(shm, name) for name in shm.__all__ if name != "__version__"]
    while pending:
        item = pending.pop()
        if inspect.isfunction(item):
            pending.append(get_type_hints(item).get("return"))
        elif dataclasses.is_dataclass(item) and item not in found:
            found.add(item)
            hints = get_type_hints(item)
            pending += [hints[field.name] for field in dataclasses.fields(item)]
        else:
            pending += get_args(item)
    return found


def _python():
    public = {name: getattr(shm, name) for name in shm.__all__}
    for name, item in ({kind.__name__: kind for kind in returned_types()} | public).items():
        yield f"python {name}"
        if inspect.isfunction(item) or (dataclasses.is_dataclass(item) and name in public):
            yield from _parameters(name, item)
        if dataclasses.is_dataclass(item):
            yield from (f"python {name}.{field.name}" for field in dataclasses.fields(item))
            for member in (own for own in dir(item) if not own.startswith("_")):
                yield f"python {name}.{member}"
                if inspect.isroutine(own := getattr(item, member)) and callable(own):
                    yield from _parameters(f"{name}.{member}", getattr(item, member))


def _parameters(name, function):
    own = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(own):
        place = "keyword" if p.kind is p.KEYWORD_ONLY else "rest" if p.kind is p.VAR_POSITIONAL else position
        default = "" if p.default is p.empty else f" = {p.default!r}"
        yield f"python {name}({place}: {p.name}{default})"


def _commands():
    pending = [(app.info.name, typer.main.get_command(app)) for app in (shm_app, simulator_app)]
    while pending:
        name, command = pending.pop()
        yield f"command {name}"
        for option in command.params:
            for flag in option.opts:
                value = "" if getattr(option, "is_flag", False) else " VALUE"
                yield f"command {name} {flag}{value}{' (required)' * option.required}"
        pending += [(f"{name} {own}", sub) for own, sub in getattr(command, "commands", {}).items()]


def _http():
    document = create_app(Settings(), None, health=None, registry=CollectorRegistry()).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"route {method.upper()} {path}"
            for p in operation.get("parameters", ()):
                yield from _facts(f"{route} ?{p['name']}{' (required)' * p['required']}", p["schema"])
            bodies = {"takes": operation.get("requestBody", {})}
            bodies |= {status: body for status, body in operation["responses"].items() if status < "300"}
            for role, body in bodies.items():
                for media, content in body.get("content", {}).items():
                    yield from _facts(f"{route} {role} {media}", content.get("schema", {}))
    yield from _schemas("json", document["components"]["schemas"])
    for pages in PAGES:
        yield from (f"page {min(route.methods)} {route.path}" for route in pages(Settings(), None).routes)


def _settings():
    schema = Settings.model_json_schema()
    yield from _schemas("setting", {"Settings": schema, **schema["$defs"]})
    for package in (shm, simulators):
        for path in Path(package.__file__).parent.rglob("*.py"):
            yield from (f"variable {name}" for name in re.findall(r'"(SHM_\w+)"', path.read_text("utf-8")))


def _schemas(prefix, schemas):
    for name, schema in schemas.items():
        for key, field in schema.get("properties", {}).items():
            default = f" = {field['default']}" if isinstance(field.get("default"), str | int | float) else ""
            yield from _facts(f"{prefix} {name}.{key}{default}", field)


def _facts(subject, schema):
    """One for each form that a value may have, so that a new form or choice changes no old line."""
    for form in schema.get("anyOf", [schema]):
        if "items" in form:
            yield from _facts(f"{subject} list of", form["items"])
        elif choices := form.get("enum") or ("const" in form and [form["const"]]):
            yield from (f"{subject} {choice!r}" for choice in choices)
        else:
            yield f"{subject} {form.get('$ref', form.get('type', 'any')).rpartition('/')[2]}"


def _metrics():
    alone = ApiService(Settings.model_validate({"influxdb": {"url": "http://127.0.0.1:1"}}))
    for registry in (Metrics().registry, alone._registry):
        for name, metric in registry._names_to_collectors.items():
            if name.startswith("shm_") and not name.endswith("_created"):
                yield " ".join(["metric", name, *metric._labelnames])


def _codes():
    yield from (f"caveat {code}" for code in UNDERSTATING | INFORMING)
    yield from (f"note {kind}" for kind in kinds())


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in sorted(released() | current())), "utf-8")
