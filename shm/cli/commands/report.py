"""shm report"""

from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from shm.cli import options
from shm.cli.building import ChosenBuilding, takes_building
from shm.cli.commands.assess import for_building
from shm.cli.commands.export import reading, write_new
from shm.cli.runner import printable
from shm.errors import InputError, errors_at


class Language(StrEnum):
    EN = "en"
    JA = "ja"


@takes_building
@options.takes_reader
def _of_files(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="EVENT_ID|FILE", help="A stored event, or the files of one record."),
    ],
    chosen: ChosenBuilding,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new .html file. Default: named after the source.")
    ] = None,
    language: Annotated[Language, typer.Option(help="Of the report.")] = Language.EN,
    floors: options.Floors = None,
    reader: options.Reader = options.DEFAULT_READER,
) -> None:
    """Write a printable report in one HTML file, of a stored event or of record files.

    An event needs only --config, and the service may be running. Files take the options of `shm assess`.
    """
    from shm.history import evidence
    from shm.web.pages import event_view

    record = for_building(reader.record(sources, floors), chosen, sources)
    html = event_view.report(evidence.of_record(chosen.assess(record), record), language.value, chosen.id)
    write_new(output or Path(f"{sources[0].stem}.html"), html.encode(errors="replace"))


@wraps(_of_files, assigned=("__doc__", "__annotations__"))
def report(**values: Any) -> None:
    rest = dict(values)
    sources, config, output, language = (
        rest.pop(name) for name in ("sources", "config", "output", "language")
    )
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: end the name in .html; for a PDF, print the report from a browser")
    if len(sources) > 1 or sources[0].exists() or "@" in sources[0].name or any(rest.values()):
        _of_files(**values)
    else:
        _of_event(printable(str(sources[0])), config or Path("shm.toml"), output, language)


def _of_event(event_id: str, config: Path, output: Path | None, language: Language) -> None:
    from shm.cluster.assignment import holding
    from shm.config.loader import load_settings
    from shm.store.sqlite.location import DATABASE
    from shm.web.pages import event_view

    with errors_at(f"{event_id} is not a file, so it was taken as an event"):
        settings = holding(load_settings(config), event_id)
        with reading(settings.data_dir / DATABASE) as store:
            if (event := store.event(event_id)) is None:
                raise InputError("there is no such event; /api/v1/events lists them")
            html = event_view.event_report(settings, store, event, language.value)
    write_new(output or Path(f"{event_id}.html"), html.encode(errors="replace"))
